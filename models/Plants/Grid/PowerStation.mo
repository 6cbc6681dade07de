within Plants.Grid;
model PowerStation "Synchronous machine with governor and voltage regulator. It starts from the power flow."
  parameter Types.ApparentPower rating(min = 0) "Rated power";
  parameter Types.Time H(min = 0) "Inertia constant";
  parameter Types.Power P0 = 0 "Active power at the start, unless it is the slack";
  parameter Types.PerUnit V0(min = 0) "Bus voltage at the start";
  parameter Types.PerUnit participation(min = 0) = 0 "Share of secondary control";
  parameter Boolean slack = false "Whether it balances the power flow and fixes the angle";
  parameter Types.Angle angle0 = 0 "Bus angle at the start, if it is the slack";
  parameter Types.Frequency f_rated = f_nominal "Nominal frequency";
  input Types.PerUnit frame_speed "Speed of the network's frame";
  input Types.Power secondary "Order from secondary control to all stations";
  input Boolean tripped "Whether its breaker is open";
  output Types.Power power = rating * machine.power "Active power delivered";
  output Real energy(unit = "J") = if tripped then 0 else H * rating "Kinetic energy on line at nominal speed";
  Electrical.Terminal terminal;
  SynchronousMachine machine(
    rating = rating,
    H = H,
    f_rated = f_rated,
    mechanical_power = governor.power,
    field_voltage = regulator.field_voltage,
    frame_speed = frame_speed,
    tripped = tripped);
  Governor governor(speed = machine.speed, secondary = participation * secondary / rating, tripped = tripped);
  VoltageRegulator regulator(voltage = sqrt(terminal.vr ^ 2 + terminal.vi ^ 2));
initial equation
  regulator.voltage = V0;
  governor.dispatch = machine.power;
  if slack then
    terminal.vi * cos(angle0) = terminal.vr * sin(angle0);
  else
    power = P0;
  end if;
equation
  connect(terminal, machine.terminal);
end PowerStation;
