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
  constant Integer route[n_lines + 1] = {1, 2, 3, 4, 5, 6, 7, 8, 1, 9, 10, 11, 12, 13, 14, 1} "Substations along the lines";
  constant Integer site[n_stations] = {1, 11, 2, 5} "Substation of each power station";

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
  parameter Types.PerUnit sync_voltage(min = 0) = 0.2 "Largest voltage across a line that joins two islands";
  parameter Types.Frequency sync_frequency(min = 0) = 0.1 "Largest difference in their frequencies";
  parameter Types.PerUnit loop_voltage(min = 0) = 1 "Largest voltage across a line that closes within one island";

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
  output Types.PerUnit voltage[2 * n] "Bus voltages"
    annotation(__cosim_elements = {
      "Voltage at Jarry, 63 kV", "Voltage at Baie-Mahault, 63 kV", "Voltage at Sainte-Rose, 63 kV", "Voltage at Pointe-Noire, 63 kV",
      "Voltage at Bouillante, 63 kV", "Voltage at Basse-Terre, 63 kV", "Voltage at Capesterre, 63 kV", "Voltage at Petit-Bourg, 63 kV",
      "Voltage at Les Abymes, 63 kV", "Voltage at Morne-a-l'Eau, 63 kV", "Voltage at Le Moule, 63 kV", "Voltage at Saint-Francois, 63 kV",
      "Voltage at Sainte-Anne, 63 kV", "Voltage at Le Gosier, 63 kV", "Voltage at Jarry, 21 kV", "Voltage at Baie-Mahault, 21 kV",
      "Voltage at Sainte-Rose, 21 kV", "Voltage at Pointe-Noire, 21 kV", "Voltage at Bouillante, 21 kV", "Voltage at Basse-Terre, 21 kV",
      "Voltage at Capesterre, 21 kV", "Voltage at Petit-Bourg, 21 kV", "Voltage at Les Abymes, 21 kV", "Voltage at Morne-a-l'Eau, 21 kV",
      "Voltage at Le Moule, 21 kV", "Voltage at Saint-Francois, 21 kV", "Voltage at Sainte-Anne, 21 kV", "Voltage at Le Gosier, 21 kV"});
  output Types.Angle angle[2 * n] "Bus angles, with Jarry's as zero";
  output Types.PerUnit loading[n_lines] = line.loading "Line currents over their limits";
  output Types.Power generation[n_stations] = station.power "Active power of each station"
    annotation(__cosim_elements = {"Active power of diesel", "Active power of steam", "Active power of gas turbine", "Active power of geothermal"});

  Types.Power demand = sum(substation.consumers.power) "Active power of all loads";
  Types.Power losses = sum(line.losses) + sum(substation.transformers.losses) "Losses of the network";
  Types.PerUnit system_speed = 1 + sum(station.energy .* station.machine.slip) / max(sum(station.energy), 1)
    "Speed of the centre of inertia";
  Integer island[n] = islands.island "Island of each substation, or 0 if it is dark";
  Substation substation[n](
    load = substation_load,
    capacitors = capacitors,
    transformer_rating = transformer_rating,
    each R_fault = fault_resistance,
    each X_fault = fault_reactance,
    frequency = islands.node_speed,
    load_factor = load_factor * shedding.kept,
    dark = {island[k] == 0 for k in 1:n});
  Line line[n_lines](length = line_length, tripped = not switchgear.closed);
  PowerStation station[n_stations](
    name = {"the diesel station", "the steam station", "the gas turbine", "the geothermal station"},
    rating = {170e6, 75e6, 50e6, 19e6},
    H = {2.5, 4.0, 5.0, 3.5},
    P0 = {0, 48e6, 18e6, 14e6},
    V0 = {1.03, 1.03, 1.027, 1.01},
    participation = {0.6, 0.15, 0.25, 0},
    slack = {true, false, false, false},
    governor(T_engine = {0.5, 4.0, 0.8, 4.0}),
    tripped = generator_trip,
    each frame_speed = system_speed,
    island_speed = islands.node_speed[site],
    island_angle = islands.mean_angle,
    each switchings = islands.switchings,
    live = {island[site[j]] > 0 for j in 1:n_stations},
    turn = switchgear.turn,
    secondary = cat(1, {secondary_control.y}, other_control.y));
  Blocks.LimitedPI secondary_control(
    kp = 0,
    ki = secondary_gain * f_nominal,
    T_limit = 1,
    scale = 1e7,
    error = 1 - islands.node_speed[site[1]],
    lower = -secondary_reserve,
    upper = secondary_reserve);
  Injection wind(rating = wind_rating, power = wind_power, reactive_power = wind_reactive_power, connected = island[sainte_rose] > 0);
  Injection battery(rating = battery_rating, power = battery_power, reactive_power = battery_reactive_power, connected = island[sainte_rose] > 0);
  FrequencyMeter meter(frame_speed = system_speed, island_speed = islands.node_speed[sainte_rose], dark = island[sainte_rose] == 0);
  IslandShedding shedding(n_islands = n_stations, n_loads = n, speed = islands.speed, island = island);
  Types.Frequency island_frequency[n] = {if island[k] == 0 then 0 else f_nominal * islands.node_speed[k] for k in 1:n}
    "Frequency of the centre of inertia of each bus's island, or 0 if it is dark";
  Types.Power total_demand = load_factor * sum(substation_load) "What the loads ask for";
  Types.Power lost_load = load_factor * sum({substation_load[k] * (if island[k] == 0 then 1 else 1 - shedding.kept[k]) for k in 1:n})
    "Demand that is shed or dark";
protected
  // Each station integrates the error of its own island. While the grid is whole, all agree.
  Blocks.LimitedPI other_control[n_stations - 1](
    each kp = secondary_control.kp,
    each ki = secondary_control.ki,
    each T_limit = secondary_control.T_limit,
    each scale = 1e7,
    error = {1 - islands.node_speed[site[j]] for j in 2:n_stations},
    each lower = -secondary_reserve,
    each upper = secondary_reserve);
  Islands islands(
    n_nodes = n,
    n_branches = n_lines,
    n_units = n_stations,
    a = route[1:n_lines],
    z = route[2:n_lines + 1],
    at = site,
    closed = switchgear.closed,
    forming = station.forming,
    slipped = station.slipped,
    energy = station.energy,
    slip = station.slip,
    angle = station.rotor_angle);
  Switchgear switchgear(
    n_branches = n_lines,
    n_units = n_stations,
    name = {"line " + String(k) for k in 1:n_lines},
    max_voltage = sync_voltage,
    max_slip = sync_frequency / f_nominal,
    max_loop_voltage = loop_voltage,
    tripped = line_trip,
    across = line.across,
    island_a = island[route[1:n_lines]],
    island_z = island[route[2:n_lines + 1]],
    slip = islands.node_speed[route[1:n_lines]] - islands.node_speed[route[2:n_lines + 1]],
    ready = station.breaker.ready);
  Watch watch(
    n_buses = 2 * n,
    n_islands = n_stations,
    number = 1:2 * n,
    count = islands.count,
    island = cat(1, island, island),
    speed = islands.speed,
    v_squared = cat(1, substation.high.vr .^ 2 + substation.high.vi .^ 2, substation.low.vr .^ 2 + substation.low.vi .^ 2));
initial equation
  secondary_control.integral = 0;
  other_control.integral = zeros(n_stations - 1);
equation
  assert(fault_resistance > 0 or fault_reactance > 0, "a fault needs an impedance above zero");
  assert(fault_bus >= 1 and fault_bus <= 2 * n, "fault_bus is " + String(fault_bus) + ", and the buses are 1 to 28");
  for k in 1:n loop
    substation[k].high_faulted = fault and fault_bus == k;
    substation[k].low_faulted = fault and fault_bus == n + k;
    voltage[k] = substation[k].high_bus.voltage;
    voltage[n + k] = substation[k].low_bus.voltage;
    angle[k] = if island[k] == 0 then 0 else substation[k].high_bus.angle - substation[1].high_bus.angle;
    angle[n + k] = if island[k] == 0 then 0 else substation[k].low_bus.angle - substation[1].high_bus.angle;
  end for;
  for k in 1:n_lines loop
    connect(line[k].a, substation[route[k]].high);
    connect(line[k].z, substation[route[k + 1]].high);
  end for;
  for j in 1:n_stations loop
    connect(station[j].terminal, substation[site[j]].high);
  end for;
  connect(wind.terminal, substation[sainte_rose].low);
  connect(battery.terminal, substation[sainte_rose].low);
  connect(meter.terminal, substation[sainte_rose].low);
end IslandGrid;
