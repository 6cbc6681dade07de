within Plants.Wind;
partial model Windings "What both wound-rotor machines share. Currents flow into them."
  parameter Types.Power rating(min = 0) "Rated power, the base of its per-unit values";
  parameter Types.Voltage V_rated(min = 0) = 690 "Rated stator voltage";
  parameter Types.Frequency f_rated = f_nominal "Nominal frequency";
  parameter Types.Resistance Rs(min = 0) = 2.6e-3 * (2e6 / rating) "Stator resistance"
    annotation(__cosim_settable = true);
  parameter Types.Resistance Rr(min = 0) = 2.9e-3 * (2e6 / rating) "Rotor resistance, seen from the stator"
    annotation(__cosim_settable = true);
  parameter Types.Inductance L_leakage(min = 0) = 87e-6 * scale "Leakage inductance of each winding"
    annotation(__cosim_settable = true);
  parameter Types.Inductance Lm(min = 0) = 2.5e-3 * scale "Magnetising inductance"
    annotation(__cosim_settable = true);
  final parameter Types.PerUnit rs = Rs * rating / V_rated ^ 2 "Stator resistance";
  final parameter Types.PerUnit rr = Rr * rating / V_rated ^ 2 "Rotor resistance";
  final parameter Types.PerUnit lm = per_henry * Lm "Magnetising inductance";
  final parameter Types.PerUnit l = lm + per_henry * L_leakage "Self-inductance of each winding";
  final parameter Types.Time l_transient = (l - lm ^ 2 / l) / (2 * pi * f_rated) "Rotor transient inductance";
  input Types.PerUnit vd "Stator voltage, d axis";
  input Types.PerUnit vq "Stator voltage, q axis";
  input Types.PerUnit vrd "Rotor voltage, d axis";
  input Types.PerUnit vrq "Rotor voltage, q axis";
  input Types.PerUnit frequency "Stator frequency";
  input Types.AngularVelocity drift = 0 "Speed of the d axis beyond that frequency";
  input Boolean connected "Whether the stator breaker is closed";
  Types.PerUnit isd "Stator current, d axis";
  Types.PerUnit isq "Stator current, q axis";
  Types.PerUnit ird "Rotor current, d axis";
  Types.PerUnit irq "Rotor current, q axis";
  Types.PerUnit flux "Stator flux as the controls know it; it lags the voltage by 90 degrees";
  Types.PerUnit slip = if connected then frequency - flange.speed else 0 "Slip speed";
  Types.PerUnit emf_d = -slip * (lm * isq + l * irq) "Voltage induced in the rotor, d axis";
  Types.PerUnit emf_q = slip * (lm * isd + l * ird) "Voltage induced in the rotor, q axis";
  Types.PerUnit torque = lm * (isd * irq - isq * ird) "Braking torque";
  Flange flange;
protected
  parameter Real per_henry(unit = "1/H") = 2 * pi * f_rated * rating / V_rated ^ 2 "Reactance of an inductance, per unit";
  parameter Types.PerUnit scale = 2e6 / rating * f_nominal / f_rated "Factor on an inductance that keeps its reactance in per unit";
equation
  flange.torque = torque;
end Windings;
