within Plants.Grid.Units;
connector SourceSignals "Data and signals of a port that is a voltage source, which a plant in another FMU steers"
  extends Signals;
  parameter Types.ApparentPower rating(min = 1) "Base of its reactance and its current limit";
  parameter Types.PerUnit reactance(min = 0.01) = 0.15 "Between the source and the bus";
  parameter Types.PerUnit max_current(min = 0.1) = 1.5 "Limit of the current";
  parameter Types.Time H(min = 0.01) = 0.5 "Its weight in the centre of inertia, as an inertia constant";
  input Types.PerUnit source_voltage(start = 1) "Voltage behind the reactance";
  input Types.Frequency source_frequency(start = f_nominal) "Frequency of that voltage";
  input Types.Angle source_angle(start = 0) "Adds to the angle that the frequency gives";
  output Types.Power power "Active power delivered";
  output Types.ReactivePower reactive_power "Reactive power delivered";
end SourceSignals;
