within Plants.Blocks;
block LimitedPI "PI controller whose output and integral stay within moving limits"
  parameter Real kp(unit = "1") "Proportional gain";
  parameter Types.Rate ki "Integral gain";
  parameter Types.Time T_limit(min = 0) = 0.1 "Time constant with which the integral meets a limit";
  parameter Real scale(unit = "1") = 1 "Typical size of the output";
  input Real error "Control error";
  input Real lower "Lower limit";
  input Real upper "Upper limit";
  output Real y "Controller output";
  Real integral(nominal = scale) "Integral part; the enclosing model initialises it";
equation
  der(integral) = clip(ki * error, (lower - integral) / T_limit, (upper - integral) / T_limit);
  y = clip(kp * error + integral, lower, upper);
end LimitedPI;
