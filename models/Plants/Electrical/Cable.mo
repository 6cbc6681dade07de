within Plants.Electrical;
model Cable "Short underground cable. The defaults are assumed, for 240 mm2 of aluminium."
  parameter Types.Length length(min = 0) "Length";
  parameter Types.Voltage V_nominal(min = 0) = 21e3 "Nominal voltage";
  parameter Types.PerUnit circuits(min = 0) = 1 "Such cables in parallel; it need not be whole";
  parameter Types.CapacitancePerLength C_circuit(min = 0) = 0.3e-9 "Capacitance of each circuit";
  parameter Types.Frequency f_rated = f_nominal "Nominal frequency";
  parameter Types.ResistancePerLength R(min = 0) = 0.125e-3 / circuits "Resistance"
    annotation(__cosim_settable = true);
  parameter Types.ResistancePerLength X(min = 0) = 0.11e-3 * (f_rated / f_nominal) / circuits "Reactance"
    annotation(__cosim_settable = true);
  parameter Types.CapacitancePerLength C(min = 0) = C_circuit * circuits "Capacitance"
    annotation(__cosim_settable = true);
  extends Feeder(
    r = R * length * S_base / V_nominal ^ 2,
    x = X * length * S_base / V_nominal ^ 2,
    b = 2 * pi * f_rated * C * length * V_nominal ^ 2 / S_base);
end Cable;
