within Plants.Wind;
model SmallTurbines "Equal household turbines in one wind, as a power curve that follows the air's density"
  parameter Types.PerUnit count(min = 0) = 7 "Number of turbines";
  parameter Types.Power rated_power(min = 0) = 6e3 "Of each";
  parameter Types.Velocity cut_in(min = 0) = 3 "Lowest wind with any power";
  parameter Types.Velocity rated_wind(min = 0) = 12 "Wind at rated power, at 15 degC";
  parameter Types.Velocity cut_out(min = 0) = 25 "Highest wind with any power";
  input Types.Velocity wind_speed(start = 0) "At the hubs";
  input Types.Temperature temperature(start = 288.15) "Air temperature";
  output Types.Power rating(nominal = 1e4) = count * rated_power "Of all together";
  output Types.Power power(nominal = 1e4) = noEvent(if wind_speed > cut_out then 0 else rating * share) "Of all together";
protected
  Types.PerUnit share =
    Blocks.clip((288.15 / temperature * wind_speed ^ 3 - cut_in ^ 3) / (rated_wind ^ 3 - cut_in ^ 3), 0, 1);
end SmallTurbines;
