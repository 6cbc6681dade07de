within Plants.Electrical;
model Cable "Short underground cable. The defaults are assumed, for 240 mm2 of aluminium."
  parameter Types.Length length(min = 0) "Length";
  parameter Types.Voltage V_nominal(min = 0) = 21e3 "Nominal voltage";
  parameter Types.ResistancePerLength R(min = 0) = 0.125e-3 "Resistance";
  parameter Types.ResistancePerLength X(min = 0) = 0.11e-3 "Reactance";
  parameter Types.CapacitancePerLength C(min = 0) = 0.3e-9 "Capacitance";
  extends Feeder(
    r = R * length * S_base / V_nominal ^ 2,
    x = X * length * S_base / V_nominal ^ 2,
    b = 2 * pi * f_nominal * C * length * V_nominal ^ 2 / S_base);
end Cable;
