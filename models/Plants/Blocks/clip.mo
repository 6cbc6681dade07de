within Plants.Blocks;
function clip "Limits a value to a range, without events"
  input Real value;
  input Real lower;
  input Real upper;
  output Real limited;
algorithm
  limited := min(max(value, lower), upper);
end clip;
