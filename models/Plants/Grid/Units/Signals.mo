within Plants.Grid.Units;
connector Signals "What every named unit has"
  input Boolean trip(start = false) "Opens its breaker at once. Setting this also resets its protection";
  output Types.PerUnit voltage "Voltage at its bus";
  output Types.Angle angle "Angle at its bus, in a frame that turns with its island. It is not wrapped";
  output Types.Frequency frequency "Filtered frequency at its bus";
  output Boolean online "Whether it is connected to a bus that has a voltage";
end Signals;
