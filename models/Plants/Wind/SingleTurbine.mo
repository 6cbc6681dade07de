within Plants.Wind;
model SingleTurbine "One RMS turbine on a test bench, which sets the voltage at its stator"
  // It is structural, so that turbine.rated_power can both follow it and be set.
  parameter Types.Power turbine_rating(min = 1) = 2e6 "Rated power" annotation(Evaluate = true);
  parameter Types.Frequency f_rated(min = 1) = f_nominal "Nominal frequency" annotation(Evaluate = true);
  final parameter Types.Power rated_power = turbine.rated_power "Rated power, as the turbine has it";
  input Types.Velocity wind_speed(start = 8) "Wind at the hub";
  input Types.PerUnit grid_voltage(start = 1) "Voltage at the stator";
  input Types.Angle grid_angle(start = 0) = 0 "Angle of that voltage in the grid's frame; it may wrap"
    annotation(__cosim_settable = true);
  input Types.Frequency grid_frequency(start = f_rated) = f_rated "Frequency at the stator"
    annotation(__cosim_settable = true);
  output Types.Power power = connection.power "Active power delivered";
  output Types.ReactivePower reactive_power = connection.reactive_power "Reactive power delivered";
  output Types.PerUnit speed = turbine.shaft.generator_speed "Generator speed over synchronous speed";
  replaceable model Unit = Turbine;
  Unit turbine(
    rated_power = turbine_rating,
    f_rated = f_rated,
    wind_speed = wind_speed,
    power_limit = 2 * turbine.rated_power,
    reactive_order = 0,
    frequency = rated.relative,
    tripped = protection.tripped,
    transformer(resistance = 0, reactance = 0));
  Electrical.PlantProtection protection(name = "the turbine", f_rated = f_rated, voltage = grid_voltage, frequency = grid_frequency);
  Electrical.GridConnection connection(voltage = grid_voltage, angle = grid_angle);
protected
  Electrical.RatedFrequency rated(f_rated = f_rated, frequency = grid_frequency);
equation
  connect(turbine.terminal, connection.terminal);
end SingleTurbine;
