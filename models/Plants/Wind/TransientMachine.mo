within Plants.Wind;
model TransientMachine "Wound-rotor machine with the dynamics of stator and rotor flux"
  extends Windings;
  parameter Types.Time T_open(min = 1e-4) = 0.01 "Time constant of the currents while the breaker is open; assumed";
  Types.PerUnit psi_d = l * isd + lm * ird "Stator flux, d axis";
  Types.PerUnit psi_q = l * isq + lm * irq "Stator flux, q axis";
protected
  parameter Types.AngularVelocity w = 2 * pi * f_rated "Base of the angular speed";
  Types.PerUnit frame = frequency + drift / w "Speed of the d axis";
  Types.PerUnit stator_d = vd - rs * isd + frame * psi_q "Voltage that changes the stator flux, d axis";
  Types.PerUnit stator_q = vq - rs * isq - frame * psi_d "Voltage that changes the stator flux, q axis";
  Types.PerUnit rotor_d = vrd - rr * ird - emf_d + drift / w * (lm * isq + l * irq) "Voltage that changes the rotor flux, d axis";
  Types.PerUnit rotor_q = vrq - rr * irq - emf_q - drift / w * (lm * isd + l * ird) "Voltage that changes the rotor flux, q axis";
initial equation
  0 = if connected then stator_d else isd;
  0 = if connected then stator_q else isq;
equation
  flux = (vd - rs * isd) / frequency;
  // While the breaker is open, the rotor's current is taken to keep the stator in step with the grid.
  der(ird) = if connected then (rotor_d - lm / l * stator_d) / l_transient else (vq / (frequency * lm) - ird) / T_open;
  der(irq) = if connected then (rotor_q - lm / l * stator_q) / l_transient else (-vd / (frequency * lm) - irq) / T_open;
  der(isd) = if connected then (w * stator_d - lm * der(ird)) / l else -isd / T_open;
  der(isq) = if connected then (w * stator_q - lm * der(irq)) / l else -isq / T_open;
end TransientMachine;
