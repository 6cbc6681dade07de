within Plants.Grid.Units;
function asStarted "A set point that nobody has changed stands for the value at which the unit started"
  /* That value depends on the load at the start, so it cannot be an input's start value. */
  input Real setpoint;
  input Real untouched "The input's start value, with digits that no user would give";
  input Real started;
  output Real y;
algorithm
  y := if abs(setpoint - untouched) <= 1e-13 * abs(untouched) then started else setpoint;
end asStarted;
