within Plants.Grid.Units;
partial model Inverter "A follower whose powers lag behind their orders. After a trip its active power returns along a ramp."
  extends Follower(rating = 1.1 * base, power = base * active, reactive_power = base * reactive);
  parameter Types.ApparentPower base "Rated power. Its current limit allows that down to 0.91 p.u.";
  parameter Types.PerUnit reach = 1 "Largest apparent power over the rated one";
  parameter Types.Time T_power(min = 1e-3) = 0.05 "Lag of the active power";
  parameter Types.Time T_reactive(min = 1e-3) = 0.5 "Lag of the reactive power";
  parameter Types.Time T_return(min = 1e-3) = 30 "In which its limit of power returns to its rating";
  Types.PerUnit active "Active power over the rating";
  Types.PerUnit reactive "Reactive power over the rating";
protected
  parameter Types.PerUnit V_start(fixed = false, start = 1) "Voltage at the start, which its droop counts from";
  Types.Power order "Active power to give";
  Types.ReactivePower reactive_order "Reactive power to give";
  discrete Types.Time joined "When it was last connected";
  Types.PerUnit room = if online then min((time - pre(joined)) / T_return, 1) else 0 "Limit of both powers";
  Types.PerUnit left = min(room, sqrt(max(reach ^ 2 - active ^ 2, 1e-6))) "Limit of the reactive power. Active power comes first";
initial equation
  V_start = voltage;
  pre(joined) = -1e30;
equation
  when online then
    joined = time;
  end when;
  T_power * der(active) = Blocks.clip(order / base, -room, room) - active;
  T_reactive * der(reactive) = Blocks.clip(reactive_order / base, -left, left) - reactive;
end Inverter;
