within Plants.Grid.Units;
partial model Follower "A converter that follows the grid. After a trip it returns once the grid has been sound for a time."
  extends Injection(connected = online);
  parameter String label "What the summary calls it";
  parameter Types.Frequency f_rated "Nominal frequency";
  parameter Types.Time T_sound "How long the grid must be sound";
  input Boolean live "Whether a unit holds up the voltage of its island";
  input Boolean tripped "Whether it is told to disconnect";
  input Types.Frequency frequency "Filtered frequency at its bus";
  Blocks.Protection relays(name = label, f_rated = f_rated, voltage = voltage, frequency = frequency, armed = online);
protected
  Types.PerUnit voltage = sqrt(v_squared + 1e-20) "Bus voltage";
  Boolean online = live and not (tripped or waiting) "Whether it gives current";
  Boolean acts = relays.acts "Whether its protection acts now";
  Boolean waiting = not live or pre(acts) or (pre(waiting) and not pre(sound)) "Whether it waits for a sound grid";
  Boolean sound = timer.acts "Whether that has come";
  Blocks.Stages timer(setting = {1}, T = {T_sound}, way = -1, enabled = if waiting then 1 else -1,
    value = max(abs(voltage - 1) / 0.15, abs(frequency / f_rated - 1) / 0.05));
initial equation
  pre(acts) = false;
  pre(waiting) = false;
  pre(sound) = false;
  pre(online) = not tripped;
equation
  assert(online or not pre(online), "Event: " + label + " was disconnected", AssertionLevel.warning);
  assert(pre(online) or not online, "Event: " + label + " was connected", AssertionLevel.warning);
end Follower;
