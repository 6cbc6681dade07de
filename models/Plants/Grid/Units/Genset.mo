within Plants.Grid.Units;
model Genset "Diesel genset: a standard machine, governor and exciter under a controller that starts, synchronises, loads and stops it"
  /* The controller acts as a real one does, through the references of the governor and the exciter.
     Crank and warm-up are only a time. While it is stopped, its rotor idles unseen and burns nothing. */
  extends Engine(sequence(tripped = told or faulted, closed = breaker.closed, unloaded = unloaded));
  extends Interfaces.Unit(name = label, rating = unit.rating, tripped = not sequence.wanted, secondary = 0);
  parameter Types.PerUnit untouched_voltage "Start value of voltage_setpoint";
  parameter Types.PerUnit q_start "Reactive power over the rating, of the units that run on its bus at the start";
  parameter Types.PerUnit reverse_power[:] = {0.05} "Settings of the stages for the power that it takes, over its rating";
  parameter Types.Time reverse_power_time[:] = {10} "Their times";
  parameter Types.PerUnit max_voltage(min = 0) = 0.01 "Largest voltage across the breaker for closing";
  parameter Types.Frequency max_frequency(min = 0) = 0.03 "Largest difference in frequency for closing";
  input Types.Frequency frequency "Filtered frequency at its bus";
  input Types.PerUnit secondary_share "Order from secondary control, over its rating";
  input Types.PerUnit mean_load "Of the isochronous units of its island";
  input Types.PerUnit steered "Adds to its reference of speed";
  input Boolean alone "Whether no other unit holds up its island";
  output Boolean isochronous = forming and not (unit.droop > 0 or sequence.unloading) "Whether it shares load with those";
  output Types.PerUnit shared_load = driven - gap "What it counts with in that";
  replaceable Machines.GENSAL machine(Xd = 2.4, Xq = 1.4, Xpd = 0.22, Xppd = 0.15, Xl = 0.08, Tpd0 = 2.5, Tppd0 = 0.03, Tppq0 = 0.1)
    constrainedby Interfaces.Machine(
      rating = rating,
      H = unit.H,
      f_rated = f_rated,
      mechanical_power = governor.power,
      field_voltage = regulator.field_voltage,
      initial_field = regulator.field0,
      frame_speed = frame_speed,
      island_speed = island_speed,
      tripped = not (forming or initial()));
  replaceable Exciters.SEXS regulator(K = 100, TA_TB = 0.25, TB = 4, TE = 0.05, EMAX = 6) constrainedby Interfaces.Exciter(
    voltage = V_start - voltage_error - trim,
    field_current = machine.field_current,
    speed = machine.speed,
    active_current = power / (rating * voltage),
    reactive_current = reactive_power / (rating * voltage));
  Governors.DEGOV governor(
    K = 10 * min(unit.H, 3), T1 = 0, T2 = 0, T3 = 0, T4 = 0.8, T5 = 0.05, T6 = 0.1, TD = 0,
    TMIN = -0.1, TMAX = unit.overload * unit.max_power / rating,
    speed = 1 - speed_error, synchronous_speed = if forming then island_speed else machine.speed, secondary = 0, tripped = false);
  Blocks.Protection relays(name = label, f_rated = f_rated, voltage = voltage, frequency = frequency, armed = forming);
  Blocks.Lag measured(T = 0.1, u = power / rating);
  Types.PerUnit order "Power at nominal frequency, over the rating. It ramps to the set point";
  Types.PerUnit gap "By how much an isochronous set is to be above the mean load. It ramps";
  Types.PerUnit trim(nominal = 0.01) "Takes away the exciter's lasting error";
protected
  constant Types.Time T_track = 0.5 "With which a ramp meets its target";
  constant Types.Rate pace = 0.7 "With which its angle meets that of the bus";
  parameter Types.PerUnit V_start(fixed = false, start = V0) "Bus voltage at the start";
  parameter Types.Power P_start(fixed = false) "Active power at the start";
  parameter Types.PerUnit droop = if unit.droop > 0 then unit.droop else 0.04 "An isochronous set shares load, and unloads, with 4%";
  parameter Types.Rate rate = unit.max_power / (rating * unit.ramp_time) "Of its ramps";
  Boolean told = unit.trip and not initial() "Whether it is told to trip. The power flow comes first";
  Boolean faulted = not told and (pre(faulted) or pre(acts)) "Whether its protection keeps it off";
  Boolean stalled = (if forming then abs(machine.slip) else 0) > 0.5 "Whether it has stalled or run away";
  Boolean acts = relays.acts or motoring.acts or stalled "Whether its protection acts now";
  Boolean idle = (if sequence.unloading then measured.y else 1) < 0.03 "Whether it has handed over its load";
  Boolean unloaded = idle or overdue.acts "Whether it waits no longer for that";
  Blocks.Stages motoring(n = size(reverse_power, 1), setting = reverse_power, T = reverse_power_time, way = 1, value = -measured.y, enabled = if forming then 1 else -1);
  Blocks.Stages overdue(setting = {1}, T = {2 * unit.ramp_time + 30}, way = 1, value = 2, enabled = if sequence.unloading then 1 else -1);
  Blocks.Stages overloaded(setting = {1.02}, T = {3600}, way = 1, value = load, enabled = 1);
  // A droop on the electrical power would feed the rotor's swings.
  Types.PerUnit driven = governor.power - (machine.air_gap_power - machine.power) "Shaft power less the stator's losses";
  Types.PerUnit wanted_gap = Blocks.clip(Blocks.clip(mean_load, unit.min_power / rating, unit.max_power / rating) - mean_load, -0.5, 0.5)
    "Keeps it within its range while other units can make up for that";
  Types.PerUnit own = sqrt(machine.er ^ 2 + machine.ei ^ 2 + 1e-20) "Voltage on its side of the open breaker";
  Types.PerUnit wanted_voltage = asStarted(unit.voltage_setpoint, untouched_voltage, V_start) "Set point of the voltage";
  Types.PerUnit lead = if tripped then 0 else machine.ei * terminal.vr - machine.er * terminal.vi "About the sine of its lead";
  Types.PerUnit beat = machine.speed - island_speed "Its speed less the island's";
  Types.PerUnit speed_error = if initial() then 0 elseif not forming then -beat - pace * lead / (2 * pi * f_rated)
    else steered - machine.slip + droop * ((if isochronous then mean_load + gap else order) - driven) "What the governor acts on";
  Types.PerUnit voltage_error = if initial() then 0
    elseif forming then wanted_voltage - unit.voltage_droop * (reactive_power / rating - q_start) - voltage
    elseif live then Blocks.clip(voltage, 0.8, 1.2) - own else wanted_voltage - own "What the exciter acts on";
initial equation
  V_start = voltage;
  governor.dispatch = machine.air_gap_power;
  order = power / rating;
  gap = 0;
  trim = 0;
  pre(faulted) = false;
  pre(acts) = false;
  P_start = power;
  assert(abs(regulator.field_voltage - regulator.field0) < 1e-6, label + " does not start at rest: the power flow needs a field voltage of "
    + String(regulator.field0) + ", and its exciter gives " + String(regulator.field_voltage), AssertionLevel.warning);
equation
  connect(terminal, machine.terminal);
  // A ramp that is not in use follows the present state, so that it takes over without a jump.
  der(order) = if isochronous or not forming then (driven + (island_speed - 1 - steered) / droop - order) / T_track
    elseif sequence.unloading and alone then 0
    elseif sequence.unloading then -rate * Blocks.clip((machine.speed - 0.96) / 0.005, 0, 1)
    else Blocks.clip((target / rating + secondary_share - order) / T_track, -rate, rate);
  der(gap) = if isochronous then Blocks.clip((wanted_gap - gap) / T_track, -rate, rate)
    elseif unit.droop > 0 then -gap / T_track else (driven - mean_load - gap) / T_track;
  der(trim) = Blocks.clip(0.5 * Blocks.clip(voltage_error, -0.01, 0.01), (-0.06 - trim) / T_track, (0.06 - trim) / T_track);
  forming = breaker.closed;
  energy = if forming then unit.H * rating else 0;
  slip = machine.slip;
  rotor_angle = machine.angle;
  permitted = (if breaker.closed or tripped then 2 else max(abs(beat) * f_rated / max_frequency,
    if live then ((machine.er - terminal.vr) ^ 2 + (machine.ei - terminal.vi) ^ 2) / max_voltage ^ 2 else abs(voltage_error) / 0.05)) < 1;
  protection = false;
  unit.power = power;
  unit.reactive_power = reactive_power;
  unit.online = forming;
  // It waits for the end of initialisation, since the inputs may still change until then.
  assert(initial() or (P_start >= -1e-6 * rating and P_start <= unit.overload * unit.max_power), "at the start, " + label + " would have to give "
    + String(P_start / 1e3) + " kW, and its range is 0 to " + String(unit.max_power / 1e3)
    + " kW. Change which gensets have running = true, or the load or the PV at the start");
  assert(not motoring.acts, "Event: the reverse-power relay of " + label + " tripped", AssertionLevel.warning);
  assert(not stalled, "Event: " + label + " reached " + String(f_rated * machine.speed) + " Hz, and its speed relay tripped", AssertionLevel.warning);
  assert(not overdue.acts, "Event: no unit took over the load of " + label + ", so it stopped at " + String(power / 1e3) + " kW", AssertionLevel.warning);
  assert(not overloaded.acts, label + " has been above its max_power for an hour, which a real engine does not allow", AssertionLevel.warning);
end Genset;
