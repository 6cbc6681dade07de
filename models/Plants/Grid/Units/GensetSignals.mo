within Plants.Grid.Units;
connector GensetSignals "Data and signals of a genset"
  extends Signals;
  parameter Types.ApparentPower rating(min = 1) "Rated power of the generator"
    annotation(__cosim_settable = true);
  parameter Types.Power max_power(min = 1) = 0.8 * rating "Largest lasting power of the engine"
    annotation(__cosim_settable = true);
  parameter Types.Power min_power(min = 0) = 0.3 * max_power "Least set point"
    annotation(__cosim_settable = true);
  parameter Types.PerUnit overload(min = 1) = 1.1 "Largest power of the engine, over max_power";
  parameter Types.PerUnit droop(min = 0) = 0.04 "Fall in speed for a rise in power of `rating`. 0 is isochronous";
  parameter Types.PerUnit voltage_droop(min = 1e-3) = 0.04 "Fall in voltage for a rise in reactive power of `rating`";
  parameter Types.Time H(min = 0.01) = 1.5 "Inertia constant of engine and generator";
  parameter Types.Time start_time(min = 0) = 60 "From the order to start until it begins to synchronise";
  parameter Types.Time ramp_time(min = 0.1) = 30 "In which its set point can move by max_power";
  parameter Types.Time min_run_time(min = 0) = 3600 "For controllers: how long it should run once it has started";
  parameter Types.Time min_stop_time(min = 0) = 0 "For controllers: how long it should rest once it has stopped";
  parameter Types.Money start_cost(min = 0) = 2e-5 * max_power "For controllers: wear of one start"
    annotation(__cosim_settable = true);
  parameter Real fuel_idle(unit = "L/(kW.h)", min = 0) = 0.03 "Fuel at no load, for each kW of max_power";
  parameter Real fuel_slope(unit = "L/(kW.h)") = 0.24 "Further fuel for the energy that it gives";
  parameter Real fuel_square(unit = "L/(kW.h)") = 0 "Further fuel with the square of its load, for each kW of max_power";
  constant Boolean running = true "Whether it is on line at the start";
  input Boolean run(start = running) "True starts it. False unloads and stops it";
  input Types.Power power_setpoint(start = 0) "Active power at nominal frequency";
  input Types.PerUnit voltage_setpoint(start = 1) "Voltage at the reactive power of the start";
  output Types.Power power "Active power delivered";
  output Types.ReactivePower reactive_power "Reactive power delivered";
  output Types.Volume_L fuel "Burnt so far";
  output Integer state "0 stopped, 1 starting, 2 synchronising, 3 on line, 4 unloading, 5 tripped";
  output Integer starts "Starts so far";
end GensetSignals;
