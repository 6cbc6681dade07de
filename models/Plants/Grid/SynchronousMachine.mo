within Plants.Grid;
model SynchronousMachine "Two-axis machine behind its step-up transformer, per unit of its rating"
  parameter Types.ApparentPower rating(min = 0) "Rated power";
  parameter Types.Time H(min = 0) "Inertia constant";
  parameter Types.PerUnit D(min = 0) = 15 "Torque of the damper windings per unit of slip against the system";
  parameter Types.PerUnit xd(min = 0) = 1.8 "Synchronous reactance, d axis";
  parameter Types.PerUnit xq(min = 0) = 1.6 "Synchronous reactance, q axis";
  parameter Types.PerUnit xd_transient(min = 0) = 0.28 "Transient reactance, d axis";
  parameter Types.PerUnit xq_transient(min = 0) = 0.45 "Transient reactance, q axis";
  parameter Types.PerUnit x_transformer(min = 0) = 0.1 "Reactance of the step-up transformer";
  parameter Types.Time Td0(min = 0) = 5 "Open-circuit transient time constant, d axis";
  parameter Types.Time Tq0(min = 0) = 0.8 "Open-circuit transient time constant, q axis";
  parameter Types.Frequency f_rated = f_nominal "Nominal frequency";
  input Types.PerUnit mechanical_power "Power from the prime mover";
  input Types.PerUnit field_voltage "Field voltage";
  input Types.PerUnit frame_speed "Speed of the network's frame";
  input Boolean tripped "Whether its breaker is open";
  output Types.PerUnit speed = 1 + slip "Rotor speed";
  output Types.PerUnit power = -(terminal.vr * terminal.ir + terminal.vi * terminal.ii) * S_base / rating
    "Active power delivered";
  Types.PerUnit slip(nominal = 0.1) "Rotor speed less the nominal one";
  Types.Angle angle "Rotor angle in the network's frame";
  Types.PerUnit eq "Transient voltage, q axis";
  Types.PerUnit ed "Transient voltage, d axis";
  Types.PerUnit id "Current delivered, d axis";
  Types.PerUnit iq "Current delivered, q axis";
  Electrical.Terminal terminal;
protected
  Types.PerUnit vd = terminal.vr * sin(angle) - terminal.vi * cos(angle) "Bus voltage, d axis";
  Types.PerUnit vq = terminal.vr * cos(angle) + terminal.vi * sin(angle) "Bus voltage, q axis";
  Types.PerUnit x_axis = (xq + x_transformer) * S_base / rating "Behind this the voltage lies on the q axis";
initial equation
  assert(not tripped, "a machine must be on line at the start. Trip it with an event");
  slip = 0;
  // The same as der(ed) = 0, but with no second solution half a turn away.
  angle = atan2(terminal.vi - x_axis * terminal.ir, terminal.vr + x_axis * terminal.ii);
  der(eq) = 0;
equation
  id = (eq - vq) * (if tripped then 0 else 1 / (xd_transient + x_transformer));
  iq = (vd - ed) * (if tripped then 0 else 1 / (xq_transient + x_transformer));
  terminal.ir = -rating / S_base * (id * sin(angle) + iq * cos(angle));
  terminal.ii = -rating / S_base * (iq * sin(angle) - id * cos(angle));
  Td0 * der(eq) = field_voltage - eq - (xd - xd_transient) * id;
  Tq0 * der(ed) = -ed + (xq - xq_transient) * iq;
  2 * H * der(slip) = mechanical_power / speed - power - D * (speed - frame_speed);
  der(angle) = if tripped then 0 else 2 * pi * f_rated * (speed - frame_speed);
end SynchronousMachine;
