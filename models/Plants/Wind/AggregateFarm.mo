within Plants.Wind;
model AggregateFarm "The wind farm as one turbine in the mean wind, counted n times"
  parameter Integer n(min = 1) = 4 "Number of turbines that it stands for";
  // It is structural, so that each turbine's rated_power can both follow it and be set.
  parameter Types.Power turbine_rating(min = 1) = 2e6 "Rated power of each turbine" annotation(Evaluate = true);
  parameter Types.Frequency f_rated(min = 1) = f_nominal "Nominal frequency" annotation(Evaluate = true);
  final parameter Types.Power rated_power = n * one.rated_power "Rated power of all turbines";
  input Types.Velocity wind_speed[n](each start = 8) "Wind at each hub";
  input Types.Power power_limit(start = 1e12) "Curtailment: the most active power to deliver";
  input Types.ReactivePower reactive_power_setpoint(start = 0) "Reactive power to deliver";
  input Types.PerUnit grid_voltage(start = 1) "Voltage at the grid connection";
  input Types.Angle grid_angle(start = 0) = 0 "Angle of that voltage in the grid's frame; it may wrap"
    annotation(__cosim_settable = true);
  input Types.Frequency grid_frequency(start = f_rated) "Frequency at the grid connection";
  output Types.Power power = n * one.power "Active power delivered, after curtailment";
  output Types.ReactivePower reactive_power = n * one.reactive_power "Reactive power delivered";
  output Types.Power curtailed_power = n * one.curtailed_power "Estimate of the power held back";
  output Types.Power available_power = n * one.available_power "Active power without curtailment";
  // Its share of the cable has n times the impedance, and 1 / n of the capacitance.
  WindFarm one(
    n = 1,
    turbine_rating = turbine_rating,
    f_rated = f_rated,
    cable(length = 3000 * n, circuits = rated_power / 8e6, C_circuit = 0.3e-9 / n ^ 2),
    wind_speed = {sum(wind_speed) / n},
    power_limit = power_limit / n,
    reactive_power_setpoint = reactive_power_setpoint / n,
    grid_voltage = grid_voltage,
    grid_angle = grid_angle,
    grid_frequency = grid_frequency);
end AggregateFarm;
