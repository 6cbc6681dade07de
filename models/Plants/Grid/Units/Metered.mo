within Plants.Grid.Units;
partial model Metered "What a named unit reports of its bus."
  input Types.PerUnit metered_voltage "Voltage";
  input Types.Angle metered_angle "Angle";
  input Types.Frequency metered_frequency "Filtered frequency";
end Metered;
