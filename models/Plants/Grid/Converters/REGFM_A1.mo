within Plants.Grid.Converters;
model REGFM_A1 "Grid-forming converter: a voltage behind a reactance, with droops, and limits of power and current"
  /* The standard model has no breaker. Off line, this one shifts its frequency and lifts its voltage
     until they match the bus. On line, both offsets fade, so it takes up its load gently. */
  extends Interfaces.Unit;
  extends DroopControl(
    p = power / rating, q = reactive_power / rating, v = voltage, active = forming, v_offset = lift,
    p_order = (power_setpoint + participation * secondary) / rating, q_order = reactive_power_setpoint / rating,
    p_high = max_power / rating, p_low = min_power / rating);
  parameter Types.PerUnit ImaxF = 1.5 "Limit of the current";
  parameter Types.PerUnit XL = 0.15 "Coupling reactance";
  parameter Types.PerUnit Re(min = 0) = 0 "Coupling resistance";
  parameter Types.Time T_load(min = 1e-3) = 2 "Time constant with which it takes up its load after closing";
  parameter Types.PerUnit max_voltage(min = 0) = 0.02 "Largest voltage across the breaker for closing";
  parameter Types.Frequency max_frequency(min = 0) = 0.05 "Largest difference in frequency for closing";
  parameter Types.PerUnit min_speed(min = 0) = 0.5 "Below this frequency it trips";
  parameter Types.PerUnit max_speed(min = 0) = 1.5 "Above this frequency it trips";
  input Types.Power power_setpoint = P_start "Active power at nominal frequency";
  input Types.ReactivePower reactive_power_setpoint = Q_start "Reactive power at the voltage of the start";
  input Types.Power max_power = Pmax * rating "A further upper limit of the active power, which may move";
  input Types.Power min_power = Pmin * rating "A further lower limit of the active power, which may move";
  output Types.PerUnit current = sqrt(ir ^ 2 + ii ^ 2 + 1e-20) "Current over rated current";
  Types.PerUnit shift(nominal = 0.01) "Offset of the frequency, for synchronising";
  Types.PerUnit lift "Offset of the voltage, for synchronising";
protected
  parameter Types.Power P_start(fixed = false) "Active power at the start";
  parameter Types.ReactivePower Q_start(fixed = false) "Reactive power at the start";
  parameter Types.PerUnit ir0(fixed = false) "Current delivered at the start, real part";
  parameter Types.PerUnit ii0(fixed = false) "Current delivered at the start, imaginary part";
  Types.PerUnit er = E * cos(rotor_angle) "Inner voltage, real part";
  Types.PerUnit ei = E * sin(rotor_angle) "Inner voltage, imaginary part";
  Types.PerUnit across = (er - terminal.vr) ^ 2 + (ei - terminal.vi) ^ 2 "Squared voltage between that and the bus";
  Types.PerUnit y = if forming then 1 / (Re ^ 2 + XL ^ 2) / sqrt(max(across / (Re ^ 2 + XL ^ 2) / ImaxF ^ 2, 1)) else 0
    "Admittance over impedance, scaled down to keep the current within ImaxF";
  // With the currents as unknowns of their own, the power flow is solved before the states.
  Types.PerUnit ir = if initial() then ir0 else y * (Re * (er - terminal.vr) + XL * (ei - terminal.vi)) "Current delivered, real part";
  Types.PerUnit ii = if initial() then ii0 else y * (Re * (ei - terminal.vi) - XL * (er - terminal.vr)) "Current delivered, imaginary part";
  Types.PerUnit beat = 1 + slip - island_speed "Its speed less the island's";
initial equation
  assert(not tripped, name + " must be on line at the start. Trip it with an event");
  assert(VFlag == 0 or VFlag == 1, "REGFM_A1 of " + name + ": VFlag must be 0 or 1");
  assert(XL > 0 and ImaxF > 0 and mp > 0, "REGFM_A1 of " + name + ": XL, ImaxF and mp must be above 0");
  assert(Emax > Emin and Pmax >= Pmin and Qmax >= Qmin, "REGFM_A1 of " + name + ": none of Emax, Pmax and Qmax may be below its lower limit");
  assert(min({at_Pmax.error, -at_Pmin.error, at_Qmax.error, -at_Qmin.error, ImaxF - current, Emax - E_start, E_start - Emin}) > -1e-6,
    name + " does not start at rest: P = " + String(power / rating) + ", Q = " + String(reactive_power / rating) + " and E = "
    + String(E_start) + " are beyond a limit of REGFM_A1", AssertionLevel.warning);
  P_start = power;
  Q_start = reactive_power;
  E_start = sqrt((terminal.vr + Re * ir - XL * ii) ^ 2 + (terminal.vi + Re * ii + XL * ir) ^ 2);
  rotor_angle = atan2(terminal.vi + Re * ii + XL * ir, terminal.vr + Re * ir - XL * ii);
  shift = 0;
  lift = 0;
equation
  terminal.ir = -rating / S_base * ir;
  terminal.ii = -rating / S_base * ii;
  // The power flow is at nominal frequency, whatever the set point.
  slip = if initial() then 0 else droop_slip + shift;
  der(rotor_angle) = 2 * pi * f_rated * (1 + slip - frame_speed);
  der(shift) = if forming then -shift / T_load
    elseif live then -pace * (2 * beat + pace * (ei * terminal.vr - er * terminal.vi) / (2 * pi * f_rated)) else -pace * shift;
  der(lift) = if forming then -lift / T_load elseif live then pace * (Blocks.clip(voltage, 0.8, 1.2) - command) else -pace * lift;
  forming = breaker.closed;
  // A droop behind a filter acts as a rotor with H = TPf / (2 mp).
  energy = if forming then rating * max(TPf, T_least) / (2 * mp) else 0;
  permitted = (if forming then 2 elseif live then max(across / max_voltage ^ 2, abs(beat) * f_rated / max_frequency) else 0) < 1;
  protection = forming and max(min_speed - 1 - slip, 1 + slip - max_speed) > 0;
  assert(not protection, "Event: " + name + " reached " + String(f_rated * (1 + slip)) + " Hz, and its frequency relay tripped",
    AssertionLevel.warning);
end REGFM_A1;
