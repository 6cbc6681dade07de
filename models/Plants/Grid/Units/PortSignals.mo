within Plants.Grid.Units;
connector PortSignals "Data and signals of a port that takes the power of a plant in another FMU"
  extends Signals;
  parameter Types.ApparentPower rating(min = 1) "Power at its current limit and nominal voltage";
  parameter Types.Time reconnect_time(min = 0) = 60 "How long the grid must be sound before it returns";
  input Types.Power power(start = 0) "Active power that the plant gives";
  input Types.ReactivePower reactive_power(start = 0) "Reactive power that the plant gives";
  output Types.Power delivered_power "Active power that enters the grid";
  output Types.ReactivePower delivered_reactive_power "Reactive power that enters the grid";
end PortSignals;
