within Plants.Storage;
model BatteryPlant "Four equal Li-ion units, by default of 4 MW and 2320 kWh in all, with P and Q controlled at the grid connection"
  constant Integer n = 4 "Number of units";
  parameter Types.Power rated_power(min = 0) = 4e6 "Rated active power";
  // It is structural, so that capacity can both follow it and be set.
  parameter Types.Energy energy(min = -1) = -1 "Energy at the nominal voltage; -1 leaves it to capacity" annotation(Evaluate = true);
  parameter Types.Charge_Ah capacity(min = 0) = if energy < 0 then 3280 else energy / (3600 * 707)
    "Capacity; 3280 Ah at 707 V is 2320 kWh";
  parameter Types.Current discharge_current(min = 0) = 1600 * rated_power / 1e6 "Largest discharge current"
    annotation(__cosim_settable = true);
  parameter Types.Current charge_current(min = 0) = 820 * rated_power / 1e6 "Largest charge current"
    annotation(__cosim_settable = true);
  parameter Types.Frequency f_rated(min = 1) = f_nominal "Nominal frequency" annotation(Evaluate = true);
  parameter Types.PerUnit soc_start(min = 0, max = 1) = 0.5 "State of charge at the start";
  parameter Types.Time T_power(min = 0) = 1 "Lag of the active power control";
  parameter Types.Time T_reactive(min = 0) = 0.5 "Lag of the reactive power control";
  parameter Types.Time T_losses(min = 0) = 0.5 "Filter on the measured losses of cable and transformers";
  parameter Types.Frequency f_low = f_rated * 46 / 50 "Below this frequency the plant stops exchanging power";
  parameter Types.Frequency f_high = f_rated * 53 / 50 "Above this frequency the plant stops exchanging power";
  final parameter Types.Voltage nominal_voltage = 707 * sum(unit.battery.series) / (214 * n) "Nominal voltage of the batteries";
  final parameter Types.Energy rated_energy = 3600 * capacity * nominal_voltage "Energy at the nominal voltage";

  input Types.Power power_setpoint(start = 0) "Active power to deliver, positive on discharge";
  input Types.ReactivePower reactive_power_setpoint(start = 0) "Reactive power to deliver";
  input Types.PerUnit grid_voltage(start = 1) "Voltage at the grid connection";
  input Types.Angle grid_angle(start = 0) = 0 "Angle of that voltage in the grid's frame; it may wrap"
    annotation(__cosim_settable = true);
  input Types.Frequency grid_frequency(start = f_rated) "Frequency at the grid connection";
  output Types.Power power = connection.power "Active power delivered, positive on discharge";
  output Types.ReactivePower reactive_power = connection.reactive_power "Reactive power delivered";
  output Types.Power dispatched_power = power - sum(unit.support) "Active power without frequency response";
  output Types.PerUnit soc = sum(unit.battery.soc) / n "State of charge";
  output Types.Voltage voltage = sum(unit.battery.dc.v) / n "Battery voltage";
  output Types.Current current = -sum(unit.battery.dc.i) "Battery current, positive on discharge";

  Boolean enabled = grid_frequency > f_low and grid_frequency < f_high "Frequency protection";
  Types.Power active_losses "Taken by cable and transformers, and made up by the units";
  Types.ReactivePower reactive_losses "Taken by cable and transformers, and made up by the units";
  Types.ReactivePower reactive_order "Reactive set point after its lag";
  BatteryUnit unit[n](
    each rated_power = rated_power / n,
    each capacity = capacity / n,
    each discharge_current = discharge_current / n,
    each charge_current = charge_current / n,
    each soc_start = soc_start,
    each T_power = T_power,
    each tripped = protection.tripped,
    each power_setpoint = if active then active_order / n else 0,
    each fast_power = if active then support.power / n else 0,
    each reactive_order = if active then (reactive_order + support.reactive_power + reactive_losses) / n else 0);
  GridSupport support(f_rated = f_rated, frequency = grid_frequency, voltage = grid_voltage);
  // The frequency has its own limits, f_low and f_high.
  Electrical.PlantProtection protection(
    name = "the battery",
    f_rated = f_rated,
    under_frequency = {0}, under_frequency_time = {0},
    over_frequency = {0}, over_frequency_time = {0},
    rocof = {0}, rocof_time = {0},
    voltage = grid_voltage,
    frequency = grid_frequency);
  Electrical.Cable cable(length = 500, circuits = rated_power / 4e6, f_rated = f_rated);
  Electrical.GridConnection connection(voltage = grid_voltage, angle = grid_angle);
protected
  Electrical.RatedFrequency rated(f_rated = f_rated, frequency = grid_frequency);
  Boolean active = enabled and not protection.tripped "Whether the plant follows its orders";
  Types.Power active_order = Blocks.clip(power_setpoint, -rated_power, rated_power) + active_losses
    "Set point of all units together";
initial equation
  assert(rated_power > 0 and capacity > 0, "a battery needs a rated_power and an energy above zero");
  assert(energy < 0 or abs(rated_energy - energy) <= 0.005 * energy, "energy is " + String(energy / 3.6e6)
    + " kWh, but capacity and the cells in series make " + String(rated_energy / 3.6e6) + " kWh. Give either energy or those");
  assert(rated_power <= 6 * rated_energy / 3600, "rated_power would empty the battery in " + String(rated_energy / rated_power / 60)
    + " min. Its cells cannot give that power. Give it more energy", AssertionLevel.warning);
  der(active_losses) = 0;
  der(reactive_losses) = 0;
  der(reactive_order) = 0;
equation
  assert(enabled, "Event: the frequency protection stopped the battery, at " + String(grid_frequency) + " Hz", AssertionLevel.warning);
  T_losses * der(active_losses) = sum(unit.converter.power) - power - active_losses;
  T_losses * der(reactive_losses) = sum(unit.converter.reactive_power) - reactive_power - reactive_losses;
  T_reactive * der(reactive_order) =
    Blocks.clip(reactive_power_setpoint, -rated_power, rated_power) - reactive_order;
  for k in 1:n loop
    connect(unit[k].terminal, cable.plant);
  end for;
  connect(cable.grid, connection.terminal);
end BatteryPlant;
