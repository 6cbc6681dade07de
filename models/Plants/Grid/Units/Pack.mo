within Plants.Grid.Units;
partial model Pack "Shepherd cells behind a converter's losses, and the power that their charge allows"
  parameter Types.Power untouched_power "Start value of power_setpoint";
  parameter Types.Power first_power "Set point until power_setpoint changes";
  parameter String label "What the summary calls it";
  BatterySignals unit;
  Storage.ShepherdCell cell(soc_start = unit.soc_start, current = direct / (cells * cell.voltage));
protected
  constant Types.PerUnit taper = 0.01 "Span of charge over which a limit falls to zero";
  parameter Real cells = unit.energy / (3600 * cell.Q * (cell.E0 - cell.K * cell.Q)) "From the resting voltage at half charge";
  Types.Power direct = max(unit.power / unit.efficiency, unit.power * unit.efficiency) "Power from the cells";
  Types.Power most = unit.max_power * Blocks.clip((cell.soc - unit.soc_min) / taper, 0, 1) "Largest power now";
  Types.Power least = -unit.max_charge_power * Blocks.clip((unit.soc_max - cell.soc) / taper, 0, 1) "Least power now";
  Types.Power target = Blocks.clip(asStarted(unit.power_setpoint, untouched_power, first_power), least, most)
    "Set point within its limits";
initial equation
  assert(unit.soc_min < unit.soc_max, label + " needs soc_min below soc_max");
  assert(max(unit.max_power, unit.max_charge_power) <= unit.rating,
    label + " needs max_power and max_charge_power at most at its rating. Change them together");
  assert(unit.energy >= 300 * unit.max_power,
    label + " would be empty in under 5 minutes, and its cells cannot give such a current. An energy without a unit is in J");
equation
  unit.soc = cell.soc;
end Pack;
