within Plants.Electrical;
block PlantProtection "Trips a plant at its grid connection, and lets it return. The settings are assumed, in the manner of grid codes."
  extends Blocks.Protection(under_voltage = {0.25, 0.5, 0.85}, under_voltage_time = {0.3, 1.2, 3}, armed = true);
  parameter Types.Time reconnect_time(min = 0) = 60 "How long the grid must be sound before the plant returns";
  parameter Types.PerUnit sound_voltage(min = 0) = 0.1 "A sound grid is within this of its nominal voltage";
  parameter Types.PerUnit sound_frequency(min = 0) = 0.02 "And within this share of its nominal frequency";
  output Boolean tripped "Whether the plant is off the grid";
protected
  Boolean waiting(start = false, fixed = true) "Whether it is tripped, and the grid is sound";
  Boolean has_tripped(start = false, fixed = true) "Whether it ever was";
  discrete Types.Time sound_since(start = 0, fixed = true) "When the wait began";
initial equation
  pre(tripped) = voltage < 0.1; // On a dark bus the plant starts off line.
equation
  waiting = pre(tripped) and not acts
    and min(sound_voltage - abs(voltage - 1), sound_frequency - abs(frequency / f_rated - 1)) > 0;
  when waiting then
    sound_since = time;
  end when;
  tripped = acts or pre(tripped) and not (pre(waiting) and time > pre(sound_since) + reconnect_time);
  has_tripped = tripped or pre(has_tripped);
  assert(tripped or not has_tripped, "Event: " + name + " reconnected", AssertionLevel.warning);
end PlantProtection;
