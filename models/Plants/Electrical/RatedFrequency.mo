within Plants.Electrical;
block RatedFrequency "Warns when a plant starts on a grid whose frequency it was not built for"
  parameter Types.Frequency f_rated = f_nominal "Nominal frequency";
  input Types.Frequency frequency "Frequency at the grid connection; a dark bus has 0";
  output Types.PerUnit relative = noEvent(if frequency > 0 then frequency / f_rated else 1) "Over the nominal one; 1 in the dark";
initial equation
  assert(abs(relative - 1) < 0.15, "this plant is built for " + String(f_rated) + " Hz, and its grid is at "
    + String(frequency) + " Hz. Its results do not hold there. For a grid of another nominal frequency, set f_rated",
    AssertionLevel.warning);
end RatedFrequency;
