within Plants.Wind;
function rotorTorque "Aerodynamic torque, per unit"
  input Real speed "Rotor speed, per unit";
  input Real wind "Wind speed in m/s";
  input Real beta "Pitch angle in degrees";
  input Real tip_speed "Speed of the blade tips at 1 per unit, in m/s";
  input Real swept "Power of the wind through the rotor at 1 m/s, per unit";
  output Real torque;
protected
  Real turning = max(speed, 0.05);
  Real blowing = max(wind, 0.1);
  Real lambda = tip_speed * turning / blowing;
algorithm
  // The formula has no torque at standstill. The second term lets a stalled rotor start.
  torque := swept * blowing ^ 3 / turning * (powerCoefficient(lambda, beta) + 0.01 * lambda * max(1 - lambda / 2, 0));
end rotorTorque;
