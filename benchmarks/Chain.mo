model Chain "Nonlinear lags in a row"
  parameter Integer n = 1 "Number of states";
  input Real u;
  output Real y = x[n];
  Real x[n](each start = 0, each fixed = true);
equation
  der(x[1]) = u - x[1];
  for k in 2:n loop
    der(x[k]) = tanh(x[k - 1]) - x[k];
  end for;
end Chain;
