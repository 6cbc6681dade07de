within Plants.Grid.Units;
partial model Pack "What the models of a named battery share: its cells and its set point"
  extends Metered;
  parameter Types.Power untouched_power "Start value of power_setpoint";
  parameter Types.Power first_power "Set point until power_setpoint changes";
  parameter String label "What the summary calls it";
  BatterySignals unit;
  Cells cells(
    label = label, max_power = unit.max_power, max_charge_power = unit.max_charge_power, energy = unit.energy, soc_start = unit.soc_start,
    soc_min = unit.soc_min, soc_max = unit.soc_max, efficiency = unit.efficiency, power = unit.power);
protected
  Types.Power target = Blocks.clip(asStarted(unit.power_setpoint, untouched_power, first_power), cells.least, cells.most)
    "Set point within its limits";
initial equation
  assert(max(unit.max_power, unit.max_charge_power) <= unit.rating,
    label + " needs max_power and max_charge_power at most at its rating. Change them together");
equation
  unit.voltage = metered_voltage;
  unit.angle = metered_angle;
  unit.frequency = metered_frequency;
  unit.soc = cells.cell.soc;
end Pack;
