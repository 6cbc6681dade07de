within Plants.Wind;
model TransientTurbine "Turbine with the detailed generator"
  extends Turbine(redeclare model Generator = DetailedDFIG);
end TransientTurbine;
