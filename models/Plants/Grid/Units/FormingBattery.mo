within Plants.Grid.Units;
model FormingBattery "Shepherd cells behind a grid-forming converter"
  extends Pack;
  extends Converters.REGFM_A1(
    name = label, rating = unit.rating, tripped = told or faulted, secondary = 0,
    mp = if unit.droop > 0 then unit.droop else 0.01, mq = unit.voltage_droop, Qmax = 1, Qmin = -1,
    power_setpoint = rating * (order + steered / mp), max_power = cells.most, min_power = cells.least,
    reactive_power_setpoint = asStarted(unit.reactive_power_setpoint, untouched_reactive_power, Q_start));
  parameter Types.ReactivePower untouched_reactive_power "Start value of reactive_power_setpoint";
  parameter Types.PerUnit over_current[:] = {1.25} "Settings of the stages for the current over the rated one";
  parameter Types.Time over_current_time[:] = {10} "Their times";
  input Types.Frequency frequency "Filtered frequency at its bus";
  input Types.PerUnit secondary_share "Order from secondary control, over its rating";
  input Types.PerUnit mean_load "Of the isochronous units of its island";
  input Types.PerUnit steered "Adds to its reference of speed";
  output Boolean isochronous = forming and not unit.droop > 0 "Whether it shares load with those";
  output Types.PerUnit shared_load = power_filter.y + order - Blocks.clip(order, cells.least / rating, cells.most / rating)
    "What it counts with in that. At a limit it does not hold back the others";
  Blocks.Protection relays(name = label, f_rated = f_rated, voltage = voltage, frequency = frequency, armed = forming);
  Types.PerUnit order "Set point over the rating, behind a lag";
protected
  constant Types.Time T_order = 0.2 "Of that lag";
  Boolean told = unit.trip and not initial() "Whether it is told to trip. The power flow comes first";
  Boolean faulted = not told and (pre(faulted) or pre(acts)) "Whether its protection keeps it off";
  Boolean spent = (if forming then cells.beyond else -1) > 0 "Whether the grid has taken the cells beyond their limits";
  Boolean acts = relays.acts or hot.acts or spent "Whether its protection acts now";
  Blocks.Stages hot(n = size(over_current, 1), setting = over_current, T = over_current_time, way = 1, value = current, enabled = if forming then 1 else -1);
initial equation
  order = power / rating;
  pre(faulted) = false;
  pre(acts) = false;
equation
  T_order * der(order) = (if unit.droop > 0 then target / rating + secondary_share else Blocks.clip(mean_load, -1.5, 1.5)) - order;
  unit.power = power;
  unit.reactive_power = reactive_power;
  unit.online = forming;
  assert(not hot.acts, "Event: the over-current relay of " + label + " tripped", AssertionLevel.warning);
  assert(not spent, "Event: " + label + " reached a state of charge of " + String(unit.soc) + ", and its protection tripped", AssertionLevel.warning);
end FormingBattery;
