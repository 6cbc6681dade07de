within Plants.Wind;
model DFIG "Doubly fed generator for RMS studies: a stiff DC link, and converters that ride through every dip"
  extends DoublyFed;
equation
  in_control = 1;
  vrd = machine.emf_d + d_control.y;
  vrq = machine.emf_q + q_control.y;
  // Beyond the limit, the link's chopper takes the rest.
  link_order = Blocks.clip(-rotor_power / v, -link_limit, link_limit);
end DFIG;
