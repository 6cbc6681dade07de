within Plants.Grid.Units;
model SourcePort "A voltage behind a reactance, with a limit of current. A plant in another FMU gives its size and frequency."
  /* The reactance is on this side, so that the network always has a solution. At the start, the power
     flow decides the angle. Off line, the port turns the angle to that of the bus, and waits for the size. */
  extends Metered;
  extends Interfaces.Unit(name = label, rating = unit.rating, tripped = told or faulted, secondary = 0);
  parameter String label "What the summary calls it";
  parameter Types.PerUnit untouched_voltage "Start value of source_voltage";
  parameter Types.PerUnit over_current[:] = {1.25} "Settings of the stages for the current over the rated one";
  parameter Types.Time over_current_time[:] = {10} "Their times";
  parameter Types.PerUnit max_voltage(min = 0) = 0.1 "Largest voltage across the breaker for closing";
  input Types.Frequency frequency "Filtered frequency at its bus";
  SourceSignals unit;
  Blocks.Protection relays(name = label, f_rated = f_rated, voltage = voltage, frequency = frequency, armed = forming);
  Types.Angle turned "Angle of the source, without source_angle";
protected
  parameter Types.Time begun(fixed = false) "Time of the start";
  parameter Types.PerUnit E_start(fixed = false, start = V0) "Voltage of the source in the power flow";
  parameter Types.PerUnit ir0(fixed = false) "Current delivered at the start, real part";
  parameter Types.PerUnit ii0(fixed = false) "Current delivered at the start, imaginary part";
  Types.PerUnit E = asStarted(unit.source_voltage, untouched_voltage, E_start) "Voltage of the source";
  Types.PerUnit dr = E * cos(rotor_angle) - terminal.vr "Voltage across the reactance, real part";
  Types.PerUnit di = E * sin(rotor_angle) - terminal.vi "Voltage across the reactance, imaginary part";
  Types.PerUnit y = if forming then 1 / sqrt(max((dr ^ 2 + di ^ 2) / unit.max_current ^ 2, unit.reactance ^ 2)) else 0
    "Admittance, scaled down to keep the current within its limit";
  Types.PerUnit ir = if initial() then ir0 else y * di "Current delivered, real part";
  Types.PerUnit ii = if initial() then ii0 else -y * dr "Current delivered, imaginary part";
  Types.PerUnit lead = sin(rotor_angle) * terminal.vr - cos(rotor_angle) * terminal.vi "About the sine of its lead";
  Boolean told = unit.trip and not initial() "Whether it is told to trip. The power flow comes first";
  Boolean faulted = not told and (pre(faulted) or pre(acts)) "Whether its protection keeps it off";
  Boolean acts = relays.acts or hot.acts "Whether its protection acts now";
  Blocks.Stages hot(n = size(over_current, 1), setting = over_current, T = over_current_time, way = 1, value = sqrt(ir ^ 2 + ii ^ 2 + 1e-20), enabled = if forming then 1 else -1);
initial equation
  E_start = sqrt((terminal.vr - unit.reactance * ii) ^ 2 + (terminal.vi + unit.reactance * ir) ^ 2);
  turned = atan2(terminal.vi + unit.reactance * ir, terminal.vr - unit.reactance * ii) - unit.source_angle;
  begun = time;
  pre(faulted) = false;
  pre(acts) = false;
equation
  unit.voltage = metered_voltage;
  unit.angle = metered_angle;
  unit.frequency = metered_frequency;
  terminal.ir = -rating / S_base * ir;
  terminal.ii = -rating / S_base * ii;
  slip = if initial() then 0 elseif forming then unit.source_frequency / f_rated - 1 else island_speed - 1;
  der(turned) = 2 * pi * f_rated * (1 + slip - frame_speed) - (if forming then 0 else 5 * lead);
  rotor_angle = turned + unit.source_angle;
  forming = breaker.closed;
  energy = if forming then unit.H * rating else 0;
  permitted = (if forming then 2 elseif live then max((dr ^ 2 + di ^ 2) / max_voltage ^ 2, abs(lead) / 0.005) else 0) < 1;
  protection = false;
  unit.power = power;
  unit.reactive_power = reactive_power;
  unit.online = forming;
  assert(initial() or not forming or noEvent(abs(slip) < 0.5 and E >= 0 and E < 2), "the plant at " + label + " gives " + String(unit.source_frequency)
    + " Hz and " + String(E) + " p.u. The port takes the whole frequency in Hz, and the voltage in per unit");
  assert(initial() or time > begun + 0.1 or noEvent(abs(unit.source_frequency / f_rated - 1) < 0.1), "the plant at " + label + " starts at "
    + String(unit.source_frequency) + " Hz on a grid of " + String(f_rated) + " Hz. Set its nominal frequency, such as f_rated", AssertionLevel.warning);
  assert(not hot.acts, "Event: the over-current relay of " + label + " tripped", AssertionLevel.warning);
end SourcePort;
