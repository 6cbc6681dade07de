within Plants.Grid.Energy;
model PV "Gives what is available, less curtailment and its answer to a high frequency"
  extends Member;
  extends Units.Modules;
equation
  forming = false;
  slope = if unit.droop > 0 then unit.rating / unit.droop else 0;
  base = upper + slope * unit.deadband / f_rated;
  lower = if unit.droop > 0 then 0 else upper;
  upper = if unit.online then allowed else 0;
  unit.power = given;
  unit.reactive_power = 0;
  unit.online = live and not unit.trip;
end PV;
