within Plants.Wind;
model TransientMachine "Wound-rotor machine with the dynamics of stator and rotor flux"
  extends Windings;
  Types.PerUnit psi_d = l * isd + lm * ird "Stator flux, d axis";
  Types.PerUnit psi_q = l * isq + lm * irq "Stator flux, q axis";
protected
  constant Types.AngularVelocity w = 2 * pi * f_nominal "Base of the angular speed";
  Types.PerUnit stator_d = vd - rs * isd + frequency * psi_q "Voltage that changes the stator flux, d axis";
  Types.PerUnit stator_q = vq - rs * isq - frequency * psi_d "Voltage that changes the stator flux, q axis";
initial equation
  stator_d = 0;
  stator_q = 0;
equation
  assert(connected, "this machine has no stator breaker. Keep the wind between cut-in and cut-out");
  flux = (vd - rs * isd) / frequency;
  l_transient * der(ird) = vrd - rr * ird - emf_d - lm / l * stator_d;
  l_transient * der(irq) = vrq - rr * irq - emf_q - lm / l * stator_q;
  l * der(isd) + lm * der(ird) = w * stator_d;
  l * der(isq) + lm * der(irq) = w * stator_q;
end TransientMachine;
