within Plants.Grid.Energy;
model Port "Takes a plant's power, as far as the loads can use it"
  extends Units.Metered;
  extends Member;
  Units.PortSignals unit;
equation
  unit.voltage = metered_voltage;
  unit.angle = metered_angle;
  unit.frequency = metered_frequency;
  forming = false;
  base = if unit.online then Blocks.clip(unit.power, -unit.rating, unit.rating) else 0;
  slope = 0;
  lower = base;
  upper = base;
  unit.delivered_power = given;
  unit.delivered_reactive_power = 0;
  unit.online = live and not unit.trip;
end Port;
