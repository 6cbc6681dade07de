within Plants.Grid.Units;
model FollowingBattery "Shepherd cells behind a grid-following converter"
  extends Pack;
  extends Inverter(base = unit.rating, tripped = unit.trip, T_sound = unit.reconnect_time);
  input Types.PerUnit secondary_share "Order from secondary control, over its rating";
initial equation
  active = if tripped then 0 else target / base;
  reactive = if tripped then 0 else Blocks.clip(unit.reactive_power_setpoint / base, -1, 1);
equation
  order = Blocks.clip(target + base * (secondary_share + (if unit.droop > 0 then (1 - frequency / f_rated) / max(unit.droop, 1e-9) else 0)), cells.least, cells.most);
  reactive_order = unit.reactive_power_setpoint + (if unit.voltage_droop > 0 then base * (V_start - voltage) / max(unit.voltage_droop, 1e-9) else 0);
  unit.power = accepted_power;
  unit.reactive_power = S_base * b * v_squared;
  unit.online = online;
end FollowingBattery;
