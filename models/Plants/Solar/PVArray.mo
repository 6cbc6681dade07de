within Plants.Solar;
model PVArray "Modules at their maximum power point, and an inverter. It has no dynamics."
  parameter Types.Power rated_power(min = 0) = 17.28e3 "At 1000 W/m2 and 25 degC";
  parameter Types.PerUnit derating(min = 0) = 1 "What dirt, wiring and mismatch leave";
  parameter Real temperature_coefficient(unit = "1/K") = -0.004 "Change of power with the cells' temperature";
  parameter Real heating(unit = "K.m2/W", min = 0) = 25 / 800 "Warming of the cells; a NOCT of 45 degC";
  parameter Types.PerUnit standby_loss(min = 0) = 0.002 "Inverter's loss whenever it runs, over the rating";
  parameter Types.PerUnit conduction_loss(min = 0) = 0.02 "Inverter's loss with the square of power, at the rating";
  input Types.Irradiance irradiance(start = 0) "On the modules' plane";
  input Types.Temperature temperature(start = 293.15) "Air temperature";
  output Types.Power power(nominal = 1e4) =
    rated_power * Blocks.clip(direct - standby_loss - conduction_loss * direct ^ 2, 0, 1) "AC power";
  output Types.Power rating(nominal = 1e4) = derating * rated_power "After derating";
  Types.Temperature cell_temperature = temperature + heating * irradiance "Cell temperature";
protected
  Types.PerUnit direct = derating * irradiance / 1000 * (1 + temperature_coefficient * (cell_temperature - 298.15))
    "DC power over the rating";
end PVArray;
