within Plants.Wind;
model SingleTurbine "One RMS turbine on a test bench, which sets the voltage at its stator"
  input Types.Velocity wind_speed(start = 8) "Wind at the hub";
  input Types.PerUnit grid_voltage(start = 1) "Voltage at the stator";
  output Types.Power power = connection.power "Active power delivered";
  output Types.ReactivePower reactive_power = connection.reactive_power "Reactive power delivered";
  output Types.PerUnit speed = turbine.shaft.generator_speed "Generator speed over synchronous speed";
  replaceable model Unit = Turbine;
  Unit turbine(
    wind_speed = wind_speed,
    power_limit = 2 * turbine.rated_power,
    reactive_order = 0,
    frequency = 1,
    transformer(resistance = 0, reactance = 0));
  Electrical.GridConnection connection(voltage = grid_voltage);
equation
  connect(turbine.terminal, connection.terminal);
end SingleTurbine;
