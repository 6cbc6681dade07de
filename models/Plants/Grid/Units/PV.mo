within Plants.Grid.Units;
model PV "PV plant with curtailment, and droops of frequency and voltage"
  extends Modules;
  extends Inverter(base = max(unit.rating, 1), reach = 1.1, tripped = unit.trip, T_sound = unit.reconnect_time);
protected
  Types.Power cut = if unit.droop > 0 then unit.rating * max(frequency - f_rated - unit.deadband, 0) / (f_rated * max(unit.droop, 1e-9)) else 0
    "What a high frequency takes away";
initial equation
  active = if tripped then 0 else allowed / base;
  reactive = 0;
equation
  order = max(allowed - cut, 0);
  reactive_order = if unit.voltage_droop > 0 then unit.rating * Blocks.clip((V_start - voltage) / max(unit.voltage_droop, 1e-9), -0.44, 0.44) else 0;
  unit.power = accepted_power;
  unit.reactive_power = S_base * b * v_squared;
  unit.online = online;
end PV;
