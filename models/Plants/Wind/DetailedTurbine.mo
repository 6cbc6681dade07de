within Plants.Wind;
model DetailedTurbine "The same bench, with flux dynamics, DC link and crowbar in the generator"
  extends SingleTurbine(redeclare model Unit = TransientTurbine);
end DetailedTurbine;
