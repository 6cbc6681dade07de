within Plants.Thermal;
model Microturbine "Speed loop of a single-shaft gas turbine (Rowen 1983), as in Dieulot et al. 2015"
  /* The paper's shaft is a lag with no load on it. Here it is an inertia, which the generator
     brakes with the set point. T_shaft and T_fuel are not published: they are calibrated, so that
     the loop has the poles of the paper's fourth-order model. */
  parameter Types.Power rated_power(min = 0) = 30e3 "Rated power";
  parameter Types.PerUnit governor_gain(min = 0) = 25 "Fuel command for each unit of speed; a droop of 4%";
  parameter Types.Time T_governor(min = 0) = 0.05 "Time constant of the governor";
  parameter Types.Time T_valve(min = 0) = 0.05 "Time constant of the valve positioner";
  parameter Types.Time T_fuel(min = 0) = 0.6 "Time constant of the fuel system";
  parameter Types.Time T_shaft(min = 0) = 9.5 "Twice the inertia constant";
  parameter Types.PerUnit min_command = -0.1 "Lowest fuel command, which keeps the flame alight";
  parameter Types.PerUnit max_fuel(min = 0) = 1.5 "Largest fuel flow";
  input Types.Power power_setpoint(start = 15e3, nominal = 1e4) "Load that the generator puts on the shaft";
  output Types.Power power(nominal = 1e4) = rated_power * speed * torque "Power of the turbine";
  output Types.PerUnit speed(start = 1) "Shaft speed";
  output Types.PerUnit fuel_flow "Fuel flow";
  Types.PerUnit command "Fuel command";
  Types.PerUnit valve "Valve position";
  Types.PerUnit torque = 1.3 * (fuel_flow - idle_fuel) + 0.5 * (1 - speed) "Turbine torque";
protected
  constant Types.PerUnit idle_fuel = 0.23 "Fuel flow that drives the compressor alone";
  Types.PerUnit load = max(power_setpoint, 0) / rated_power "Set point";
initial equation
  der(command) = 0;
  der(valve) = 0;
  der(fuel_flow) = 0;
  der(speed) = 0;
equation
  assert(speed > 0.5, "the microturbine has stalled under its load");
  T_governor * der(command) = governor_gain * (1 - speed) - command;
  T_valve * der(valve) = min((1 - idle_fuel) * speed * max(command, min_command) + idle_fuel, max_fuel) - valve;
  T_fuel * der(fuel_flow) = valve - fuel_flow;
  T_shaft * der(speed) = torque - load / speed;
end Microturbine;
