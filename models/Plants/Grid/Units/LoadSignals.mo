within Plants.Grid.Units;
connector LoadSignals "Signals of a named load"
  input Boolean trip(start = false) "Sheds it";
  input Types.Power demand "Active power at the voltage of the power flow and nominal frequency";
  output Types.Power power "Active power drawn";
  output Types.PerUnit voltage "Voltage at its bus";
end LoadSignals;
