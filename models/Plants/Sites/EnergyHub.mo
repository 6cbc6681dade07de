within Plants.Sites;
model EnergyHub "A building, greenhouses and three equal batteries on a grid tie (Hernández-Hernández et al. 2017)"
  extends GridTie;
  constant Integer n = 3 "Number of batteries";
  input Types.Power building(start = 0, nominal = 1e4) "Its load";
  input Types.Power greenhouses(start = 0, nominal = 1e4) "Their load";
  parameter Types.Energy capacity(min = 1) = 60 * 3.6e6 "Of all batteries";
  parameter Types.Power rated_power(min = 1) = 20e3 "Of all batteries, each way; assumed";
  parameter Types.PerUnit charge_efficiency(min = 0) = 0.8 "At low power";
  parameter Types.PerUnit discharge_efficiency(min = 0.01) = 0.7 "At low power";
  parameter Types.PerUnit soc_start(min = 0, max = 1) = 0.5 "Assumed";
  parameter Types.PerUnit soc_min(min = 0, max = 1) = 0.2 "Assumed";
  parameter Types.PerUnit soc_max(min = 0, max = 1) = 0.9 "Assumed";
  Storage.EnergyStore battery[n](
    each capacity = capacity / n,
    each charge_power = rated_power / n,
    each discharge_power = rated_power / n,
    each charge_efficiency = charge_efficiency,
    each discharge_efficiency = discharge_efficiency,
    each soc_start = soc_start,
    each soc_min = soc_min,
    each soc_max = soc_max,
    each power_setpoint = battery_setpoint / n);
equation
  demand = building + greenhouses;
  battery_power = sum(battery.power);
  soc = sum(battery.soc) / n;
  throughput = sum(battery.throughput);
end EnergyHub;
