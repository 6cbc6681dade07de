within Plants.Wind;
model AggregateFarm "The wind farm as one turbine in the mean wind, counted four times"
  constant Integer n = 4 "Number of turbines that it stands for";
  input Types.Velocity wind_speed[n](each start = 8) "Wind at each hub";
  input Types.Power power_limit(start = 10e6) "Curtailment: the most active power to deliver";
  input Types.ReactivePower reactive_power_setpoint(start = 0) "Reactive power to deliver";
  input Types.PerUnit grid_voltage(start = 1) "Voltage at the grid connection";
  input Types.Frequency grid_frequency(start = 50) "Frequency at the grid connection";
  output Types.Power power = n * one.power "Active power delivered, after curtailment";
  output Types.ReactivePower reactive_power = n * one.reactive_power "Reactive power delivered";
  output Types.Power curtailed_power = n * one.curtailed_power "Estimate of the power held back";
  output Types.Power available_power = n * one.available_power "Active power without curtailment";
  // Its share of the cable has n times the impedance, and 1 / n of the capacitance.
  WindFarm one(
    n = 1,
    free_headroom = 0.16e6 / n,
    reactive_limit = 2.6e6 / n,
    cable(length = 3000 * n, C = 0.3e-9 / n ^ 2),
    wind_speed = {sum(wind_speed) / n},
    power_limit = power_limit / n,
    reactive_power_setpoint = reactive_power_setpoint / n,
    grid_voltage = grid_voltage,
    grid_frequency = grid_frequency);
end AggregateFarm;
