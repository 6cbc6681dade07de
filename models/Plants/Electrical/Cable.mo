within Plants.Electrical;
model Cable "Short underground cable. The defaults are assumed, for 240 mm2 of aluminium."
  parameter Types.Length length(min = 0) "Length";
  parameter Types.Voltage V_nominal(min = 0) = 21e3 "Nominal voltage";
  parameter Types.PerUnit circuits(min = 0) = 1 "Such cables in parallel; it need not be whole";
  parameter Types.CapacitancePerLength C_circuit(min = 0) = 0.3e-9 "Capacitance of each circuit";
  parameter Types.Frequency f_rated = f_nominal "Nominal frequency";
  parameter Types.ResistancePerLength R(min = -1) = -1 "Resistance; -1 takes 0.125 Ohm/km for each circuit";
  parameter Types.ResistancePerLength X(min = -1) = -1 "Reactance; -1 takes 0.11 Ohm/km at 50 Hz for each circuit";
  parameter Types.CapacitancePerLength C(min = -1) = -1 "Capacitance; -1 takes C_circuit for each circuit";
  extends Feeder(
    r = givenOr(R, 0.125e-3 / circuits) * length * S_base / V_nominal ^ 2,
    x = givenOr(X, 0.11e-3 * f_rated / f_nominal / circuits) * length * S_base / V_nominal ^ 2,
    b = 2 * pi * f_rated * givenOr(C, C_circuit * circuits) * length * V_nominal ^ 2 / S_base);
end Cable;
