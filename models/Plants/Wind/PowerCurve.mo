within Plants.Wind;
model PowerCurve "The steady power of Turbine's rotor and control, averaged over the gusts about a mean wind"
  parameter Types.Power rated_power(min = 0) = 2e6 "Rated power";
  parameter Types.Length radius(min = 0) = 41 "Rotor radius";
  parameter Types.Velocity tip_speed(min = 0) = 60.19 "Speed of the blade tips at synchronous speed";
  parameter Types.PerUnit best_lambda(min = 0) = 6.325 "Tip-speed ratio to track";
  parameter Types.PerUnit min_speed(min = 0) = 0.7 "Lowest speed in production";
  parameter Types.PerUnit rated_speed(min = 0) = 1.2 "Speed that pitch control holds";
  parameter Types.PerUnit efficiency(min = 0) = 0.975 "Share of the shaft's power that reaches the grid";
  parameter Types.PerUnit wind_gain(min = 0) = 1 "The free wind over what the anemometer reads";
  parameter Types.PerUnit turbulence(min = 0, max = 0.4) = 0 "Standard deviation of the wind over its mean";
  parameter Types.Density air_density(min = 0) = 1.225 "Air density at 15 degC";
  input Types.Velocity wind_speed(start = 8) "Mean wind";
  input Real temperature(unit = "K", start = 288.15) "Air temperature";
  output Types.Power power = sum(steady) / 9 "Mean power";
protected
  constant Real gust[9] = {-1.705, -0.976, -0.592, -0.283, 0, 0.283, 0.592, 0.976, 1.705}
    "Means of the nine equally likely parts of a normal distribution";
  Types.Velocity wind[9] "Wind in each part";
  Types.PerUnit speed[9] "Rotor speed there";
  Types.Power steady[9] "Power there";
  Real swept(unit = "kg/m") = air_density * 288.15 / temperature * pi * radius ^ 2 / 2 "Power of the wind at 1 m/s";
equation
  for k in 1:9 loop
    wind[k] = wind_gain * wind_speed * (1 + turbulence * gust[k]);
    speed[k] = Blocks.clip(best_lambda * wind[k] / tip_speed, min_speed, rated_speed);
    steady[k] = Blocks.clip(efficiency * speed[k] * rotorTorque(speed[k], wind[k], 0, tip_speed, swept), 0, rated_power);
  end for;
end PowerCurve;
