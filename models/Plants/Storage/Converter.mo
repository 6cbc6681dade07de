within Plants.Storage;
model Converter "Grid-following converter with a current loop, a current limit and losses"
  parameter Types.ApparentPower rating(min = 0) "Rated power; rated current is the limit";
  parameter Types.Time T_current(min = 0) = 0.03 "Time constant of the current loop";
  parameter Types.PerUnit switching_loss(min = 0) = 0.006 "Loss in step with current, at rated current";
  parameter Types.PerUnit conduction_loss(min = 0) = 0.012 "Loss with its square, at rated current";
  input Types.Power power_order "Active power to deliver";
  input Types.ReactivePower reactive_order "Reactive power to deliver";
  output Types.Power power = rating * (pll.vd * id + pll.vq * iq) "Active power delivered";
  output Types.ReactivePower reactive_power = rating * (pll.vq * id - pll.vd * iq) "Reactive power delivered";
  Types.Power losses "Heat in the converter";
  Types.PerUnit id "Active current delivered";
  Types.PerUnit iq "Current delivered on the q axis, negative when it supplies reactive power";
  Electrical.DCPort dc;
  Electrical.Terminal ac;
  Blocks.PhaseLockedLoop pll(vr = ac.vr, vi = ac.vi);
protected
  Types.PerUnit v = max(pll.vd, 0.1) "Voltage by which orders become currents";
  Types.PerUnit iq_order = Blocks.clip(-reactive_order / (rating * v), -1, 1) "Reactive current comes first";
  Types.PerUnit id_limit = sqrt(max(1 - iq_order ^ 2, 1e-12)) "What is left for active current";
  Types.PerUnit id_order = Blocks.clip(power_order / (rating * v), -id_limit, id_limit) "Active current order";
initial equation
  id = id_order;
  iq = iq_order;
equation
  T_current * der(id) = id_order - id;
  T_current * der(iq) = iq_order - iq;
  ac.ir = -rating / S_base * (id * pll.cosine - iq * pll.sine);
  ac.ii = -rating / S_base * (id * pll.sine + iq * pll.cosine);
  losses = rating * (switching_loss * sqrt(id ^ 2 + iq ^ 2 + 1e-24) + conduction_loss * (id ^ 2 + iq ^ 2));
  dc.i = (power + losses) / dc.v;
end Converter;
