within Plants.Wind;
model InductionMachine "Wound-rotor machine without stator transients"
  extends Windings;
protected
  Types.PerUnit xs = frequency * l "Stator reactance";
  Types.PerUnit ed = vd + frequency * lm * irq "Voltage across the stator impedance, d axis";
  Types.PerUnit eq = vq - frequency * lm * ird "Voltage across the stator impedance, q axis";
  Types.PerUnit y = (if connected then 1 else 0) / (rs ^ 2 + xs ^ 2) "Squared stator admittance";
equation
  isd = y * (rs * ed + xs * eq);
  isq = y * (rs * eq - xs * ed);
  l_transient * der(ird) = vrd - rr * ird - emf_d;
  l_transient * der(irq) = vrq - rr * irq - emf_q;
  flux = -(l * isq + lm * irq);
end InductionMachine;
