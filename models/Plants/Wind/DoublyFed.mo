within Plants.Wind;
partial model DoublyFed "What both doubly fed generators share: current control, oriented on the stator voltage"
  parameter Types.Power rating(min = 0) "Rated power, the base of its per-unit values";
  parameter Types.Frequency f_rated = f_nominal "Nominal frequency";
  parameter Types.Time T_current(min = 0) = 0.03 "Time constant of the rotor current loops";
  parameter Types.Time T_link(min = 0) = 0.05 "Time constant of the DC link's control";
  parameter Types.PerUnit current_limit(min = 0) = 1.15 "Largest rotor current";
  parameter Types.PerUnit voltage_limit(min = 0) = 0.5 "Largest rotor voltage on each axis";
  parameter Types.PerUnit link_limit(min = 0) = 0.35 "Largest current of the grid-side converter";
  parameter Types.PerUnit converter_loss(min = 0) = 0.006 "Loss of both converters at rated rotor current";
  parameter Types.PerUnit dip_gain(min = 0) = 2 "Reactive current for each unit of voltage below dip_voltage";
  parameter Types.PerUnit dip_voltage = 0.9 "Voltage support starts below this";
  input Types.PerUnit torque_order "Braking torque to make";
  input Types.ReactivePower reactive_order "Reactive power to deliver";
  input Types.PerUnit frequency "Grid frequency";
  input Boolean connected "Whether the stator breaker is closed";
  output Types.ReactivePower reactive_power = rating * (pll.vq * id - pll.vd * iq) "Reactive power delivered";
  Types.PerUnit link_current "Active current that the grid-side converter delivers";
  Flange flange;
  Electrical.Terminal terminal;
  Blocks.PhaseLockedLoop pll(vr = terminal.vr, vi = terminal.vi);
  replaceable model Machine = InductionMachine constrainedby Windings;
  Machine machine(
    rating = rating,
    f_rated = f_rated,
    drift = pll.drift,
    vd = pll.vd,
    vq = pll.vq,
    vrd = vrd,
    vrq = vrq,
    frequency = frequency,
    connected = connected);
  // Each controller's zero cancels the rotor's pole, which leaves a lag of T_current.
  Blocks.LimitedPI d_control(
    kp = machine.l_transient / T_current,
    ki = machine.rr / T_current,
    error = in_control * (ird_order - machine.ird),
    lower = -voltage_limit - machine.emf_d,
    upper = voltage_limit - machine.emf_d);
  Blocks.LimitedPI q_control(
    kp = machine.l_transient / T_current,
    ki = machine.rr / T_current,
    error = in_control * (irq_order - machine.irq),
    lower = -voltage_limit - machine.emf_q,
    upper = voltage_limit - machine.emf_q);
protected
  Types.PerUnit v = max(pll.vd, 0.1) "Voltage by which orders become currents";
  Types.PerUnit flux = max(machine.flux, 0.1) "Flux by which the torque order becomes a current";
  Types.PerUnit reactive_current = reactive_order / (rating * v) + dip_gain * max(dip_voltage - v, 0)
    "Reactive current to deliver";
  Types.PerUnit irq_order = if connected then
    Blocks.clip(-(machine.l * reactive_current + machine.flux) / machine.lm, -current_limit, current_limit) else 0
    "Magnetises the machine and sets reactive power; it comes first";
  Types.PerUnit ird_order = if connected then
    min(torque_order * machine.l / (machine.lm * flux), sqrt(max(current_limit ^ 2 - irq_order ^ 2, 1e-12))) else 0
    "Sets the torque";
  Types.PerUnit vrd "Rotor voltage, d axis";
  Types.PerUnit vrq "Rotor voltage, q axis";
  Types.PerUnit in_control "1 while the converter feeds the rotor, and otherwise 0";
  Types.PerUnit rotor_power = in_control * (vrd * machine.ird + vrq * machine.irq
    + converter_loss * (machine.ird ^ 2 + machine.irq ^ 2)) "Power that the rotor circuit takes from the link";
  Types.PerUnit link_order "Active current that the grid-side converter is to deliver";
  Types.PerUnit id = link_current - machine.isd "Current delivered, d axis";
  Types.PerUnit iq = -machine.isq "Current delivered, q axis";
initial equation
  assert(abs(machine.rating - rating) <= 1e-6 * rating, getInstanceName()
    + ".machine.rating differs from the generator's, so its power is wrong. Size the turbine by rated_power alone", AssertionLevel.warning);
  machine.ird = ird_order;
  machine.irq = irq_order;
  d_control.integral = machine.rr * machine.ird;
  q_control.integral = machine.rr * machine.irq;
  link_current = link_order;
equation
  T_link * der(link_current) = link_order - link_current;
  terminal.ir = -rating / S_base * (id * pll.cosine - iq * pll.sine);
  terminal.ii = -rating / S_base * (id * pll.sine + iq * pll.cosine);
  connect(flange, machine.flange);
end DoublyFed;
