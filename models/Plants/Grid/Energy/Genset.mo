within Plants.Grid.Energy;
model Genset "It waits for its start time, and then follows its set point at once"
  extends Member;
  extends Units.Engine(sequence(tripped = unit.trip, closed = sequence.wanted, unloaded = true));
equation
  forming = sequence.wanted;
  base = if unit.droop > 0 then target else 0;
  slope = unit.rating / max(unit.droop, least_droop);
  lower = 0;
  upper = if forming then unit.max_power else 0;
  unit.power = given;
  unit.reactive_power = 0;
  unit.online = forming;
end Genset;
