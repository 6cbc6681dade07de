within Plants.Grid.Units;
model Port "Takes the power of a plant in another FMU, within a limit of current"
  extends Metered;
  extends Follower(rating = unit.rating, power = unit.power, reactive_power = unit.reactive_power, tripped = unit.trip, T_sound = unit.reconnect_time);
  PortSignals unit;
protected
  Blocks.Stages limited(setting = {1.02}, T = {2}, way = 1, enabled = if online then voltage - 0.9 else -1, value = excess);
equation
  unit.voltage = metered_voltage;
  unit.angle = metered_angle;
  unit.frequency = metered_frequency;
  unit.delivered_power = accepted_power;
  unit.delivered_reactive_power = S_base * b * v_squared;
  unit.online = online;
  assert(not limited.acts, "the plant at " + label + " gives more than the port's rating allows, so a part of its power is lost. Raise that rating",
    AssertionLevel.warning);
end Port;
