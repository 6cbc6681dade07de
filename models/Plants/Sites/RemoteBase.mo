within Plants.Sites;
model RemoteBase "An islanded base: diesel, a battery, ten vehicles and a dump load (Peters et al.)"
  parameter Types.Energy battery_capacity(min = 1) = 75 * 3.6e6 "Of the main battery";
  parameter Types.Power battery_rate(min = 1) = 7.5e3 "Most that its energy rises by";
  parameter Types.Power battery_discharge_rate(min = 1) = 3.8e3 "Most that it falls by";
  parameter Types.Energy vehicle_capacity(min = 1) = 10 * 3.6e6 "Of each vehicle";
  parameter Types.Power vehicle_rate(min = 1) = 1e3 "Most that each one's energy rises by";
  parameter Types.Power vehicle_discharge_rate(min = 1) = 0.5e3 "Most that it falls by";
  parameter Types.PerUnit rating_factor(min = 0.01) = 1 "Scales every store's rate limits";
  parameter Types.PerUnit capacity_factor(min = 0.01) = 1 "Scales every store's capacity";
  parameter Types.PerUnit loss(min = 0, max = 0.9) = 0.105 "Lost each way, over the change of energy; 81% there and back";
  input Types.Power load(start = 0, nominal = 1e4) "Of the buildings";
  input Types.Power generation(start = 0, nominal = 1e4) "From the sun";
  input Types.Power battery_setpoint(start = 0, nominal = 1e3) "Positive on discharge";
  input Types.Power fleet_setpoint(start = 0, nominal = 1e3) "Positive on discharge";
  input Types.PerUnit present[2](each start = 1) "1 while a crew is plugged in, and 0 while it is away";
  output Types.Power diesel_power = diesel.power "Of the generator";
  output Types.Power battery_power = battery.power "Positive on discharge";
  output Types.Power fleet_power = fleet.power "Positive on discharge";
  output Types.Power dumped_power = max(diesel.power - diesel.demand, 0) "Surplus";
  output Types.Power unserved_power = max(diesel.demand - diesel.power, 0) "Load not served";
  output Types.PerUnit soc = battery.soc "Of the main battery";
  output Types.PerUnit crew_soc[2] = fleet.soc "Of each crew's vehicles";
  output Types.Volume_L fuel = diesel.fuel "So far";
  output Types.Energy dumped(start = 0, fixed = true) "So far";
  output Types.Energy unserved(start = 0, fixed = true) "So far";
  output Types.Energy throughput = battery.throughput + fleet.throughput "Into and out of all stores so far";
  Thermal.DieselGenerator diesel(demand = load - generation - battery.power - fleet.power);
  Storage.EnergyStore battery(
    capacity = capacity_factor * battery_capacity,
    charge_power = rating_factor * battery_rate * (1 + loss),
    discharge_power = rating_factor * battery_discharge_rate * (1 - loss),
    charge_efficiency = 1 / (1 + loss),
    discharge_efficiency = 1 - loss,
    load_loss = 0.01,
    soc_min = 0.2,
    soc_max = 0.8,
    power_setpoint = battery_setpoint);
  Fleet fleet(
    capacity = capacity_factor * vehicle_capacity,
    charge_rate = rating_factor * vehicle_rate,
    discharge_rate = rating_factor * vehicle_discharge_rate,
    loss = loss,
    present = present,
    power_setpoint = fleet_setpoint);
equation
  der(dumped) = dumped_power;
  der(unserved) = unserved_power;
end RemoteBase;
