within Plants.Wind;
function powerCoefficient "Cp(lambda, beta). Its peak is 0.438, at lambda = 6.32 and no pitch."
  input Real lambda "Tip-speed ratio";
  input Real beta "Pitch angle in degrees";
  output Real Cp;
protected
  Real inverse "1 / lambda_i";
algorithm
  inverse := 1 / (lambda + 0.08 * beta) - 0.035 / (beta ^ 3 + 1);
  Cp := 0.22 * (116 * inverse - 0.4 * beta - 5) * exp(-12.5 * inverse);
end powerCoefficient;
