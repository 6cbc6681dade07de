within Plants.Wind;
model DetailedDFIG "Doubly fed generator with flux dynamics, DC link, chopper and crowbar. Converters are averaged."
  extends DoublyFed(redeclare model Machine = TransientMachine);
  parameter Types.Time H_link(min = 0) = 0.006 "Energy in the link's capacitor, over rated power";
  parameter Types.PerUnit link_gain(min = 0) = 0.15 "Power to the grid for each unit of link voltage";
  parameter Types.PerUnit chopper_voltage(min = 1) = 1.1 "The chopper starts to conduct here";
  parameter Types.PerUnit chopper_gain(min = 0) = 10 "Its power for each unit of link voltage above that";
  parameter Types.PerUnit crowbar_current(min = 0) = 2 "Rotor current that fires the crowbar";
  parameter Types.PerUnit crowbar_resistance(min = 0) = 0.25 "Resistance of the crowbar";
  parameter Types.Time T_crowbar(min = 0) = 0.06 "Least time for which the crowbar stays on";
  Types.PerUnit link_voltage(start = 1, fixed = true) "Voltage of the DC link";
  Types.PerUnit rotor_current = sqrt(machine.ird ^ 2 + machine.irq ^ 2) "Size of the rotor current";
  Boolean crowbar(start = false, fixed = true) "Whether the crowbar shorts the rotor, with the converter blocked";
  discrete Types.Time fired(start = 0, fixed = true) "When the crowbar last fired";
protected
  Types.PerUnit wanted_d = machine.emf_d + d_control.y "Rotor voltage that the control asks for, d axis";
  Types.PerUnit wanted_q = machine.emf_q + q_control.y "Rotor voltage that the control asks for, q axis";
  Types.PerUnit reach = min(voltage_limit * link_voltage / sqrt(wanted_d ^ 2 + wanted_q ^ 2 + 1e-12), 1)
    "Share of it that the link's voltage allows";
equation
  crowbar = rotor_current > crowbar_current or pre(crowbar) and (time < pre(fired) + T_crowbar or rotor_current > current_limit);
  when rotor_current > crowbar_current then
    fired = time;
  end when;
  when connected then
    reinit(d_control.integral, machine.rr * machine.ird);
    reinit(q_control.integral, machine.rr * machine.irq);
  end when;
  in_control = if crowbar or not connected then 0 else 1;
  vrd = if crowbar then -crowbar_resistance * machine.ird else reach * wanted_d;
  vrq = if crowbar then -crowbar_resistance * machine.irq else reach * wanted_q;
  link_order = if connected then Blocks.clip((link_gain * (link_voltage - 1) - rotor_power) / v, -link_limit, link_limit) else 0;
  // The grid-side converter's diodes keep the link from falling far below its rated voltage.
  2 * H_link * link_voltage * der(link_voltage) = -rotor_power - pll.vd * link_current
    - chopper_gain * (link_voltage - Blocks.clip(link_voltage, 0.85, chopper_voltage));
end DetailedDFIG;
