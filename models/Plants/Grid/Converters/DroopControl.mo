within Plants.Grid.Converters;
partial model DroopControl "The control of REGFM_A1, per unit of its rating: droops, and regulators at the limits of power"
  parameter Integer VFlag = 1 "1 regulates the terminal voltage, and 0 sets the inner voltage directly";
  parameter Types.Time TPf(min = 0) = 0.01 "Filter of the active power";
  parameter Types.Time TQf(min = 0) = 0.01 "Filter of the reactive power";
  parameter Types.Time TVf(min = 0) = 0.01 "Filter of the voltage";
  parameter Types.PerUnit Emax = 1.2 "Upper limit of the inner voltage";
  parameter Types.PerUnit Emin = 0 "Lower limit of the inner voltage";
  parameter Types.PerUnit Pmax = 1 "Upper limit of the active power";
  parameter Types.PerUnit Pmin = -1 "Lower limit of the active power";
  parameter Types.PerUnit Qmax = 0.6 "Upper limit of the reactive power";
  parameter Types.PerUnit Qmin = -0.6 "Lower limit of the reactive power";
  parameter Types.PerUnit mp = 0.01 "Droop of the frequency with active power";
  parameter Types.PerUnit mq(min = 0) = 0.05 "Droop of the voltage with reactive power";
  parameter Types.PerUnit kppmax(min = 0) = 0.01 "Proportional gain at the limits of active power";
  parameter Types.Rate kipmax(min = 0) = 0.1 "Integral gain at those limits";
  parameter Types.PerUnit kpqmax(min = 0) = 3 "Proportional gain at the limits of reactive power";
  parameter Types.Rate kiqmax(min = 0) = 20 "Integral gain at those limits";
  parameter Types.PerUnit kpv(min = 0) = 0 "Proportional gain of the voltage regulator";
  parameter Types.Rate kiv(min = 0) = 6 "Integral gain of the voltage regulator";
  input Types.PerUnit p "Active power delivered";
  input Types.PerUnit q "Reactive power delivered";
  input Types.PerUnit v "Terminal voltage";
  input Types.PerUnit p_order "Active power at nominal frequency";
  input Types.PerUnit q_order "Reactive power at the voltage of the start";
  input Types.PerUnit p_high "A further upper limit of the active power, which may move";
  input Types.PerUnit p_low "A further lower limit of the active power, which may move";
  input Types.PerUnit v_offset "Adds to the voltage that the droop asks for";
  input Boolean active "Whether it is on line";
  output Types.PerUnit droop_slip = mp * (p_order - power_filter.y) + at_Pmax.y + at_Pmin.y "Frequency less the nominal one";
  output Types.PerUnit E "Inner voltage";
  Types.PerUnit integral "Integral part of the voltage regulator";
  Blocks.Lag power_filter(T = TPf, u = p);
  Blocks.Lag reactive_filter(T = TQf, u = q);
  Blocks.Lag voltage_filter(T = if VFlag == 1 then TVf else 0, u = v);
  Blocks.LimitedPI at_Pmax(kp = kppmax, ki = kipmax, T_limit = T_stop, scale = 0.01, lower = -reach, upper = 0,
    error = min(Pmax, p_high) - power_filter.y);
  Blocks.LimitedPI at_Pmin(kp = kppmax, ki = kipmax, T_limit = T_stop, scale = 0.01, lower = 0, upper = reach,
    error = max(Pmin, p_low) - power_filter.y);
  Blocks.LimitedPI at_Qmax(kp = kpqmax, ki = kiqmax, T_limit = T_stop, lower = -reach, upper = 0, error = Qmax - reactive_filter.y);
  Blocks.LimitedPI at_Qmin(kp = kpqmax, ki = kiqmax, T_limit = T_stop, lower = 0, upper = reach, error = Qmin - reactive_filter.y);
protected
  constant Types.Rate pace = 5 "Natural frequency with which it meets the bus, critically damped";
  parameter Types.PerUnit E_start(fixed = false) "Inner voltage at the start";
  parameter Types.PerUnit Vref(fixed = false) "Voltage that it regulates, at the start";
  Real reach = if active then unlimited else 0 "How far the regulators at the limits can act";
  Types.PerUnit command = Vref + mq * (q_order - reactive_filter.y) + at_Qmax.y + at_Qmin.y + v_offset
    "Voltage that the droop asks for";
initial equation
  Vref = if VFlag == 1 then v else E_start;
  at_Pmax.integral = 0;
  at_Pmin.integral = 0;
  at_Qmax.integral = 0;
  at_Qmin.integral = 0;
  if VFlag == 1 then
    integral = E_start;
  end if;
equation
  if VFlag == 1 then
    der(integral) = if active then Blocks.clip(kiv * (command - voltage_filter.y), (Emin - integral) / T_stop, (Emax - integral) / T_stop)
      else pace * (Blocks.clip(command, Emin, Emax) - integral);
    E = Blocks.clip(integral + (if active then kpv * (command - voltage_filter.y) else 0), Emin, Emax);
  else
    integral = 0;
    E = Blocks.clip(command, Emin, Emax);
  end if;
end DroopControl;
