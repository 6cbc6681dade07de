within Plants.Grid.Units;
connector BatterySignals "Data and signals of a battery"
  extends Signals;
  parameter Types.ApparentPower rating(min = 1) "Rated power of the converter"
    annotation(__cosim_settable = true);
  parameter Types.Power max_power(min = 1) = rating "Largest lasting power on discharge"
    annotation(__cosim_settable = true);
  parameter Types.Power max_charge_power(min = 0) = max_power "Largest lasting power on charge"
    annotation(__cosim_settable = true);
  parameter Types.Energy energy(min = 1) "Capacity, from a state of charge of 0 to 1";
  parameter Types.PerUnit soc_start(min = 0.02, max = 1) = 0.5 "State of charge at the start";
  parameter Types.PerUnit soc_min(min = 0.02, max = 1) = 0.05 "Discharge ends here";
  parameter Types.PerUnit soc_max(min = 0.02, max = 1) = 0.98 "Charge ends here";
  parameter Types.PerUnit efficiency(min = 0.5, max = 1) = 0.97 "Of the converter and its transformer, each way";
  parameter Types.PerUnit droop(min = 0) = 0.01 "Fall in frequency for a rise in power of `rating`";
  parameter Types.PerUnit voltage_droop(min = 0) = 0.05 "Fall in voltage for a rise in reactive power of `rating`";
  parameter Types.Time reconnect_time(min = 0) = 60 "If it follows the grid: how long that must be sound before it returns";
  constant Boolean forming = true "Whether it can hold up the grid by itself";
  input Types.Power power_setpoint(start = 0) "Active power at nominal frequency, positive on discharge";
  input Types.ReactivePower reactive_power_setpoint(start = 0) "Reactive power at the voltage of the start";
  output Types.Power power "Active power delivered, positive on discharge";
  output Types.ReactivePower reactive_power "Reactive power delivered";
  output Types.PerUnit soc "State of charge";
end BatterySignals;
