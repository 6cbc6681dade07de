within Plants.Wind;
function pitchFor "The pitch angle, in degrees, at which the rotor gives no more than a torque"
  input Real torque;
  input Real speed;
  input Real wind;
  input Real tip_speed;
  input Real swept;
  output Real beta;
protected
  Real span;
algorithm
  beta := 0;
  span := 90;
  for halving in 1:36 loop
    span := span / 2;
    beta := if rotorTorque(speed, wind, beta + span, tip_speed, swept) > torque then beta + span else beta;
  end for;
  beta := if rotorTorque(speed, wind, 0, tip_speed, swept) > torque + 1e-9 then beta else 0;
end pitchFor;
