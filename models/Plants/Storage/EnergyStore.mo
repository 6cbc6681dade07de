within Plants.Storage;
model EnergyStore "A battery and its converter as a balance of energy, for steps of minutes or hours"
  parameter Types.Energy capacity(min = 1) = 20 * 3.6e6 "When new";
  parameter Types.Power charge_power(min = 1) = 5e3 "Most power in, at the terminals";
  parameter Types.Power discharge_power(min = 1) = 5e3 "Most power out, at the terminals";
  parameter Types.PerUnit charge_efficiency(min = 0) = 0.95 "At low power";
  parameter Types.PerUnit discharge_efficiency(min = 0.01) = 0.95 "At low power";
  parameter Types.PerUnit load_loss(min = 0) = 0.02 "Further loss with the square of power, at the most power in";
  parameter Types.Rate self_discharge(min = 0) = 0 "Share of the stored energy that is lost each second";
  parameter Types.PerUnit soc_start(min = 0, max = 1) = 0.5 "State of charge at the start";
  parameter Types.PerUnit soc_min(min = 0, max = 1) = 0 "Discharge ends here";
  parameter Types.PerUnit soc_max(min = 0, max = 1) = 1 "Charge ends here, when new";
  parameter Types.Energy lifetime_throughput(min = 1) = 1e4 * capacity "Energy in and out over its life";
  parameter Types.PerUnit fade(min = 0, max = 1) = 0 "Share of the capacity that is gone by then";
  parameter Types.Time T_taper(min = 0) = 60 "Time constant with which it nears a limit of charge";
  input Types.Power power_setpoint(start = 0, nominal = 1e3) "Positive on discharge";
  output Types.Power power(nominal = 1e3) = Blocks.clip(power_setpoint, -most_in, most_out) "Positive on discharge";
  output Types.PerUnit soc(start = soc_start, fixed = true) "Stored energy over the capacity when new";
  output Types.Energy throughput(start = 0, fixed = true, nominal = capacity) "Energy in and out so far";
  Types.Power most_in = Blocks.clip((soc_max * health - soc) * capacity / T_taper, 0, charge_power) "Allowed now";
  Types.Power most_out = Blocks.clip((soc - soc_min) * capacity / T_taper, 0, discharge_power) "Allowed now";
  Types.PerUnit health = 1 - fade * min(throughput / lifetime_throughput, 1) "Share of the capacity that is left";
equation
  capacity * der(soc) = -charge_efficiency * min(power, 0) - max(power, 0) / discharge_efficiency
    - load_loss * power ^ 2 / charge_power - self_discharge * capacity * soc;
  der(throughput) = abs(power);
end EnergyStore;
