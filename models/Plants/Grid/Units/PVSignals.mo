within Plants.Grid.Units;
connector PVSignals "Data and signals of a PV plant"
  extends Signals;
  parameter Types.ApparentPower rating(min = 0) "Rated power of the inverters"
    annotation(__cosim_settable = true);
  parameter Types.Power peak_power(min = 0) = rating "What the modules give at 1000 W/m2, after all losses"
    annotation(__cosim_settable = true);
  parameter Types.PerUnit droop(min = 0) = 0.04 "Rise in frequency that takes away a power of `rating`. 0 is none";
  parameter Types.Frequency deadband(min = 0) = 0.2 "Rise in frequency that it does not answer";
  parameter Types.PerUnit voltage_droop(min = 0) = 0 "Rise in voltage at which it absorbs a reactive power of `rating`. 0 is none";
  parameter Types.Time reconnect_time(min = 0) = 60 "How long the grid must be sound before it returns";
  input Types.Irradiance irradiance(start = 0) "On the modules' plane";
  input Types.Power power_limit(start = 1e12) "Curtails it";
  output Types.Power power "Active power delivered";
  output Types.ReactivePower reactive_power "Reactive power delivered";
  output Types.Power available_power "What it could give: peak_power × irradiance / 1000, up to `rating`";
  output Types.Energy curtailed_energy "What it could have given so far, and did not";
end PVSignals;
