within Plants.Sites;
model Community "Houses that share a battery and a grid tie (Tedesco et al.)"
  extends GridTie(import_limit = 10e3, export_limit = 40e3);
  input Types.Power houses(start = 0, nominal = 1e4) "Their load";
  parameter Types.Energy capacity(min = 1) = 144 * 3.6e6 "When new";
  parameter Types.Power rated_power(min = 1) = 5e3 "Each way";
  parameter Types.PerUnit charge_efficiency(min = 0) = 0.99 "At low power; assumed";
  parameter Types.PerUnit discharge_efficiency(min = 0.01) = 0.99 "At low power; assumed";
  final parameter Types.PerUnit retention = exp(-3600 * battery.self_discharge) "Share of the charge that an hour leaves";
  output Types.Energy stored = capacity * soc "In the battery";
  output Types.Energy remaining = battery.lifetime_throughput - throughput "Throughput until it is worn out";
  Storage.EnergyStore battery(
    capacity = capacity,
    charge_power = rated_power,
    discharge_power = rated_power,
    charge_efficiency = charge_efficiency,
    discharge_efficiency = discharge_efficiency,
    self_discharge = -log(0.9997) / 3600,
    lifetime_throughput = 2.5e5 * 3.6e6,
    fade = 0.2,
    power_setpoint = battery_setpoint);
equation
  demand = houses;
  battery_power = battery.power;
  soc = battery.soc;
  throughput = battery.throughput;
end Community;
