within Plants.Blocks;
block Protection "Relays for voltage, frequency and its rate of change. The default settings are assumed."
  /* Each curve is a list of stages, each with a setting and a time. A stage acts once the value has been beyond its
     setting for that time without a break. A stage with a setting of 0 is off. */
  parameter String name = "a unit" "What the summary calls the unit";
  parameter Types.Frequency f_rated = f_nominal "Nominal frequency";
  parameter Types.PerUnit under_voltage[:] = {0.3, 0.8} "Settings of the under-voltage stages";
  parameter Types.Time under_voltage_time[:] = {0.3, 3} "Their times";
  parameter Types.PerUnit over_voltage[:] = {1.3, 1.15} "Settings of the over-voltage stages";
  parameter Types.Time over_voltage_time[:] = {0.2, 3} "Their times";
  parameter Types.Frequency under_frequency[:] = {0.9 * f_rated, 0.94 * f_rated} "Settings of the under-frequency stages"
    annotation(__cosim_settable = true);
  parameter Types.Time under_frequency_time[:] = {0.5, 10} "Their times";
  parameter Types.Frequency over_frequency[:] = {1.1 * f_rated, 1.06 * f_rated} "Settings of the over-frequency stages"
    annotation(__cosim_settable = true);
  parameter Types.Time over_frequency_time[:] = {0.5, 10} "Their times";
  parameter Real rocof[:](each unit = "Hz/s") = {5} "Settings of the stages for the rate of change of frequency, either way";
  parameter Types.Time rocof_time[:] = {0.5} "Their times";
  parameter Types.Time T_rocof(min = 1e-3) = 0.1 "Filter of the rate of change";
  input Types.PerUnit voltage "Measured voltage";
  input Types.Frequency frequency "Measured frequency";
  input Boolean armed = true "Whether the unit is on line";
  output Boolean acts = cause > 0 "Whether a stage acts now. The unit must latch this";
  Types.Frequency lagged(nominal = 1) "Frequency less the nominal one, behind T_rocof";
protected
  constant Types.PerUnit v_block = 0.5 "Below this voltage no frequency can be measured";
  Real blocked = if armed then voltage - v_block else -1 "Below 0 while the frequency relays are blocked";
  Stages low_voltage(n = size(under_voltage, 1), setting = under_voltage, T = under_voltage_time, way = -1, value = voltage, enabled = if armed then 1 else -1);
  Stages high_voltage(n = size(over_voltage, 1), setting = over_voltage, T = over_voltage_time, way = 1, value = voltage, enabled = if armed then 1 else -1);
  Stages low_frequency(n = size(under_frequency, 1), setting = under_frequency, T = under_frequency_time, way = -1, value = frequency, enabled = blocked);
  Stages high_frequency(n = size(over_frequency, 1), setting = over_frequency, T = over_frequency_time, way = 1, value = frequency, enabled = blocked);
  Stages fast(n = size(rocof, 1), setting = rocof, T = rocof_time, way = 1, value = abs(frequency - f_rated - lagged) / T_rocof, enabled = blocked);
  Integer cause = if low_voltage.acts then 1 elseif high_voltage.acts then 2 elseif low_frequency.acts then 3
    elseif high_frequency.acts then 4 elseif fast.acts then 5 else 0 "Which relay acts";
initial equation
  lagged = frequency - f_rated;
equation
  T_rocof * der(lagged) = frequency - f_rated - lagged;
  assert(cause <> 1, "Event: the under-voltage relay of " + name + " tripped", AssertionLevel.warning);
  assert(cause <> 2, "Event: the over-voltage relay of " + name + " tripped", AssertionLevel.warning);
  assert(cause <> 3, "Event: the under-frequency relay of " + name + " tripped", AssertionLevel.warning);
  assert(cause <> 4, "Event: the over-frequency relay of " + name + " tripped", AssertionLevel.warning);
  assert(cause <> 5, "Event: the relay for rate of change of frequency of " + name + " tripped", AssertionLevel.warning);
end Protection;
