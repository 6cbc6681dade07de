within Plants.Grid;
model IslandGrid "Synthetic island grid: 14 substations on two 63 kV loops, with a plant port at Sainte-Rose"
  /* The outline follows Guadeloupe, but every number is assumed: no network data was available.

     West loop: 1 Jarry, 2 Baie-Mahault, 3 Sainte-Rose, 4 Pointe-Noire, 5 Bouillante,
                6 Basse-Terre, 7 Capesterre, 8 Petit-Bourg, and back to Jarry.
     East loop: Jarry, 9 Les Abymes, 10 Morne-a-l'Eau, 11 Le Moule, 12 Saint-Francois,
                13 Sainte-Anne, 14 Le Gosier, and back to Jarry.

     Bus k is the 63 kV bus of substation k, and bus 14 + k its 21 kV bus. The network's frame
     turns with the centre of inertia, so angles stay bounded while the frequency is off. */
  constant Integer n = 14 "Number of substations";
  constant Integer n_lines = 15 "Number of lines";
  constant Integer n_stations = 4 "Number of power stations: diesel, steam, gas turbine, geothermal";
  constant Integer sainte_rose = 3 "Substation of the plant port";

  parameter Types.Power load(min = 0) = 170e6 "Total load at nominal voltage and frequency";
  parameter Types.PerUnit load_share[n] =
    {0.16, 0.09, 0.05, 0.03, 0.03, 0.09, 0.05, 0.06, 0.14, 0.06, 0.06, 0.05, 0.05, 0.08} "Share of each substation";
  final parameter Types.Power substation_load[n] = load * load_share "Load of each substation";
  parameter Types.ReactivePower capacitors[n] =
    {4.8e6, 2.4e6, 1.2e6, 0, 0, 3.6e6, 2.4e6, 2.4e6, 4.8e6, 2.4e6, 0, 1.2e6, 2.4e6, 2.4e6} "Capacitor banks";
  parameter Types.ApparentPower transformer_rating[n] =
    {36e6, 20e6, 20e6, 10e6, 10e6, 20e6, 20e6, 20e6, 36e6, 20e6, 20e6, 20e6, 20e6, 20e6}
    "Rating of each of a substation's two transformers";
  parameter Types.Length line_length[n_lines] =
    {6e3, 16e3, 18e3, 13e3, 17e3, 20e3, 19e3, 10e3, 7e3, 11e3, 13e3, 15e3, 15e3, 14e3, 9e3} "Line lengths";
  parameter Types.Resistance fault_resistance(min = 0) = 0.2 "Resistance of the fault";
  parameter Types.Resistance fault_reactance(min = 0) = 1 "Reactance of the fault";
  parameter Types.ApparentPower wind_rating(min = 0) = 9.2e6 "Rated current of the wind port, as power";
  parameter Types.ApparentPower battery_rating(min = 0) = 4.4e6 "Rated current of the battery port, as power";
  parameter Real secondary_gain(unit = "W/(Hz.s)", min = 0) = 2e6 "Integral gain of secondary control";
  parameter Types.Power secondary_reserve(min = 0) = 60e6 "Range of secondary control, each way";

  input Types.Power wind_power(start = 0) "Active power of the wind farm into Sainte-Rose";
  input Types.ReactivePower wind_reactive_power(start = 0) "Reactive power of the wind farm";
  input Types.Power battery_power(start = 0) "Active power of the battery into Sainte-Rose";
  input Types.ReactivePower battery_reactive_power(start = 0) "Reactive power of the battery";
  input Types.PerUnit load_factor(start = 1) "Scales every load";
  input Boolean fault(start = false) "Whether the three-phase fault is on";
  input Integer fault_bus(start = 17, min = 1, max = 28) "Bus of the fault; 17 is the port's";
  input Boolean line_trip[n_lines](each start = false) "Opens a line at both ends";
  input Boolean generator_trip[n_stations](each start = false) "Disconnects a power station";
  output Types.PerUnit port_voltage = substation[sainte_rose].low_bus.voltage "Voltage at Sainte-Rose, 21 kV";
  output Types.Frequency frequency = meter.frequency "Filtered frequency at Sainte-Rose";
  output Types.PerUnit voltage[2 * n] "Bus voltages";
  output Types.Angle angle[2 * n] "Bus angles, with Jarry's as zero";
  output Types.PerUnit loading[n_lines] = line.loading "Line currents over their limits";
  output Types.Power generation[n_stations] = station.power "Active power of each station";

  Types.Power demand = sum(substation.consumers.power) "Active power of all loads";
  Types.Power losses = sum(line.losses) + sum(substation.transformers.losses) "Losses of the network";
  Types.PerUnit system_speed = 1 + sum(station.energy .* station.machine.slip) / max(sum(station.energy), 1)
    "Speed of the centre of inertia";
  Substation substation[n](
    load = substation_load,
    capacitors = capacitors,
    transformer_rating = transformer_rating,
    each R_fault = fault_resistance,
    each X_fault = fault_reactance,
    each frequency = system_speed,
    each load_factor = load_factor * shedding.remaining);
  Line line[n_lines](length = line_length, tripped = line_trip);
  PowerStation station[n_stations](
    rating = {170e6, 75e6, 50e6, 19e6},
    H = {2.5, 4.0, 5.0, 3.5},
    P0 = {0, 48e6, 18e6, 14e6},
    V0 = {1.03, 1.03, 1.027, 1.01},
    participation = {0.6, 0.15, 0.25, 0},
    slack = {true, false, false, false},
    governor(T_engine = {0.5, 4.0, 0.8, 4.0}),
    tripped = generator_trip,
    each frame_speed = system_speed,
    each secondary = secondary_control.y);
  Blocks.LimitedPI secondary_control(
    kp = 0,
    ki = secondary_gain * f_nominal,
    T_limit = 1,
    scale = 1e7,
    error = 1 - system_speed,
    lower = -secondary_reserve,
    upper = secondary_reserve);
  Injection wind(rating = wind_rating, power = wind_power, reactive_power = wind_reactive_power);
  Injection battery(rating = battery_rating, power = battery_power, reactive_power = battery_reactive_power);
  FrequencyMeter meter(frame_speed = system_speed);
  LoadShedding shedding(frequency = f_nominal * system_speed);
initial equation
  secondary_control.integral = 0;
equation
  assert(fault_resistance > 0 or fault_reactance > 0, "a fault needs an impedance above zero");
  assert(fault_bus >= 1 and fault_bus <= 2 * n, "fault_bus is " + String(fault_bus) + ", and the buses are 1 to 28");
  assert(sum(station.energy) > 0, "every power station has tripped, so the grid is dark");
  for k in 1:n loop
    substation[k].high_faulted = fault and fault_bus == k;
    substation[k].low_faulted = fault and fault_bus == n + k;
    voltage[k] = substation[k].high_bus.voltage;
    voltage[n + k] = substation[k].low_bus.voltage;
    angle[k] = substation[k].high_bus.angle - substation[1].high_bus.angle;
    angle[n + k] = substation[k].low_bus.angle - substation[1].high_bus.angle;
  end for;
  for k in 1:7 loop
    connect(line[k].a, substation[k].high);
    connect(line[k].z, substation[k + 1].high);
  end for;
  connect(line[8].a, substation[8].high);
  connect(line[8].z, substation[1].high);
  connect(line[9].a, substation[1].high);
  for k in 9:14 loop
    connect(line[k].z, substation[k].high);
    connect(line[k + 1].a, substation[k].high);
  end for;
  connect(line[15].z, substation[1].high);
  connect(station[1].terminal, substation[1].high);
  connect(station[2].terminal, substation[11].high);
  connect(station[3].terminal, substation[2].high);
  connect(station[4].terminal, substation[5].high);
  connect(wind.terminal, substation[sainte_rose].low);
  connect(battery.terminal, substation[sainte_rose].low);
  connect(meter.terminal, substation[sainte_rose].low);
end IslandGrid;
