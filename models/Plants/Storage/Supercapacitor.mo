within Plants.Storage;
model Supercapacitor "Six 48 V, 160 F modules in series behind a converter, as in Dieulot et al. 2015"
  parameter Types.Capacitance capacitance(min = 0) = 160 / 6 "Of the string";
  parameter Types.Voltage rated_voltage(min = 0) = 288 "Of the string, when full";
  final parameter Types.Energy capacity = capacitance * rated_voltage ^ 2 / 2 "Energy when full";
  parameter Types.Resistance resistance(min = 0) = 0.04 "Series resistance; assumed";
  parameter Types.PerUnit converter_loss(min = 0) = 0.03 "With the square of power, at the rating; assumed";
  parameter Types.Power rated_power(min = 0) = 5e3 "Of the converter";
  parameter Types.Time T_power(min = 0) = 5 "Lag of the power control";
  parameter Types.PerUnit soc_start(min = 0.3, max = 1) = 0.65 "Share of the full energy at the start";
  parameter Types.PerUnit soc_empty(min = 0.25, max = 1) = 0.45 "Protection ends discharge here";
  parameter Types.PerUnit soc_full(min = 0, max = 1) = 0.85 "Protection ends charge here";
  parameter Types.PerUnit taper(min = 0) = 0.01 "Span of charge over which protection takes the power to zero";
  input Types.Power power_setpoint(start = 0, nominal = 1e3) "Positive on discharge";
  output Types.Power power(nominal = 1e3) = Blocks.clip(order,
    -rated_power * Blocks.clip((soc_full - soc) / taper, 0, 1),
    rated_power * Blocks.clip((soc - soc_empty) / taper, 0, 1)) "Delivered, positive on discharge";
  output Types.PerUnit soc = (voltage / rated_voltage) ^ 2 "Share of the full energy";
  output Types.Voltage voltage(nominal = 10) "Across the capacitance";
  Types.Current current "Positive on discharge";
  Types.Power order(start = 0, fixed = true, nominal = 1e3) "Set point after its lag";
protected
  Types.Power drawn = power + converter_loss * power ^ 2 / rated_power "From the string's poles";
initial equation
  voltage = rated_voltage * sqrt(soc_start);
equation
  T_power * der(order) = Blocks.clip(power_setpoint, -rated_power, rated_power) - order;
  // The smaller root of (voltage - resistance * current) * current = drawn.
  current = 2 * drawn / (voltage + sqrt(voltage ^ 2 - 4 * resistance * drawn));
  capacitance * der(voltage) = -current;
end Supercapacitor;
