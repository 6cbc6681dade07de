within Plants.Grid.Energy;
model Battery "The cells and limits of the dynamic battery"
  extends Member;
  extends Units.Pack;
equation
  forming = unit.forming and not unit.trip;
  base = if unit.forming and not unit.droop > 0 then 0 else target;
  slope = if unit.forming or unit.droop > 0 then unit.rating / max(unit.droop, least_droop) else 0;
  lower = if not unit.online then 0 elseif slope > 0 then cells.least else target;
  upper = if not unit.online then 0 elseif slope > 0 then cells.most else target;
  unit.power = given;
  unit.reactive_power = 0;
  unit.online = live and not unit.trip;
end Battery;
