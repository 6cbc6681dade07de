within Plants.Grid.Units;
partial model Engine "What the dynamic model and the energy model of a genset share: its sequence, set point and fuel"
  extends Metered;
  parameter Types.Power untouched_power "Start value of power_setpoint";
  parameter Types.Power first_power "Set point until power_setpoint changes";
  parameter String label "What the summary calls it";
  GensetSignals unit;
  Sequence sequence(running = unit.running, start_time = unit.start_time, run = unit.run);
protected
  constant Real kilowatt_hour(unit = "J") = 3.6e6;
  Types.Power setpoint = asStarted(unit.power_setpoint, untouched_power, 1e30) "1e30 while it is untouched";
  Types.Power target = noEvent(if setpoint < 1e30 then Blocks.clip(setpoint, unit.min_power, unit.max_power) else first_power)
    "Set point within its limits";
  Types.PerUnit load = max(unit.power, 0) / unit.max_power "Share of the engine's power";
  Types.Volume_L fuel(start = 0, fixed = true, nominal = 100) "Burnt so far";
initial equation
  assert(unit.min_power <= unit.max_power and unit.max_power <= unit.rating,
    label + " needs min_power <= max_power <= rating. Change them together");
equation
  unit.voltage = metered_voltage;
  unit.angle = metered_angle;
  unit.frequency = metered_frequency;
  der(fuel) = if sequence.turning then
    unit.max_power / kilowatt_hour * (unit.fuel_idle + load * (unit.fuel_slope + load * unit.fuel_square)) else 0;
  unit.fuel = fuel;
  unit.state = sequence.state;
  unit.starts = sequence.starts;
end Engine;
