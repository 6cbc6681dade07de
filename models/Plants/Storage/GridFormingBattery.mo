within Plants.Storage;
model GridFormingBattery "The grid-forming battery of a side file as a plant of its own, for a port of the kind voltage-source"
  extends Grid.Converters.DroopControl(
    final VFlag = 1, final kpv = 0, mp = droop, mq = voltage_droop, Qmax = 1, Qmin = -1, p = power / rating, q = reactive_power / rating, v = grid_voltage,
    p_order = setpoint.y, q_order = Grid.Units.asStarted(reactive_power_setpoint, untouched, Q_start) / rating,
    p_high = cells.most / rating, p_low = cells.least / rating, v_offset = 0, active = connected.y > 0.5);
  parameter Types.ApparentPower rating(min = 1) = 1e6 "Rated power of the converter";
  parameter Types.Energy energy(min = 1) = 7.2e9 "Capacity";
  parameter Types.PerUnit soc_start(min = 0.02, max = 1) = 0.5 "State of charge at the start";
  parameter Types.PerUnit droop(min = 1e-4) = 0.01 "Fall in frequency for a rise in power of `rating`";
  parameter Types.PerUnit voltage_droop(min = 0) = 0.05 "Fall in voltage for a rise in reactive power of `rating`";
  parameter Types.PerUnit reactance(min = 0.01) = 0.15 "That of the port. With it, the plant starts at rest";
  parameter Types.Frequency f_rated = f_nominal "Nominal frequency";
  input Types.Power power_setpoint(start = untouched) "Active power at nominal frequency. Until it changes, that of the start";
  input Types.ReactivePower reactive_power_setpoint(start = untouched) "Reactive power at the voltage of the start, likewise";
  input Types.Power power(start = 0) "Active power that the port measures";
  input Types.ReactivePower reactive_power(start = 0) "Reactive power that the port measures";
  input Types.PerUnit grid_voltage(start = 1) "Voltage at the port's bus";
  input Boolean online(start = true) "Whether the port is on line";
  output Types.PerUnit source_voltage = Blocks.clip(integral, Emin, Emax) "Voltage behind the port's reactance";
  output Types.Frequency source_frequency = f_rated * (1 + droop_slip) "Frequency of that voltage";
  output Types.PerUnit soc = cells.cell.soc "State of charge";
  Grid.Units.Cells cells(
    max_power = rating, max_charge_power = rating, energy = energy, soc_start = soc_start, soc_min = 0.05, soc_max = 0.98, efficiency = 0.97,
    power = power);
  Blocks.Lag setpoint(T = 0.2, y0 = p, u = Blocks.clip(Grid.Units.asStarted(power_setpoint, untouched, P_start), cells.least, cells.most) / rating);
protected
  Blocks.Lag connected(T = 0.01, u = if online then 1 else 0) "Keeps its outputs from depending on an input at once";
  constant Real untouched = 0.001 "Start value of both set points";
  parameter Types.Power P_start(fixed = false) "Active power at the start";
  parameter Types.ReactivePower Q_start(fixed = false) "Reactive power at the start";
initial equation
  P_start = power;
  Q_start = reactive_power;
  E_start = sqrt((v + reactance * q / max(v, 0.1)) ^ 2 + (reactance * p / max(v, 0.1)) ^ 2);
end GridFormingBattery;
