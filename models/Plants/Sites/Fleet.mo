within Plants.Sites;
model Fleet "Ten plug-in vehicles in two crews. The emptiest is charged first, and the fullest gives first."
  constant Integer n = 10 "Number of vehicles; the first half are the first crew";
  parameter Types.Energy capacity(min = 1) = 10 * 3.6e6 "Of each";
  parameter Types.Power charge_rate(min = 1) = 1e3 "Most that each one's energy rises by";
  parameter Types.Power discharge_rate(min = 1) = 0.5e3 "Most that it falls by";
  parameter Types.PerUnit loss(min = 0, max = 0.9) = 0.105 "Lost each way, over the change of energy";
  parameter Types.Time period(min = 0) = 3600 "Time between rankings";
  input Types.Power power_setpoint(start = 0, nominal = 1e3) "Of all together, positive on discharge";
  input Types.PerUnit present[2](each start = 1) "1 while a crew is plugged in, and 0 while it is away";
  output Types.Power power(nominal = 1e3) = sum(vehicle.power) "Positive on discharge";
  output Types.PerUnit soc[2] = {sum(level[1:5]), sum(level[6:n])} / 5 "Of each crew";
  output Types.Energy throughput = sum(vehicle.throughput) "Into and out of all vehicles so far";
  Storage.EnergyStore vehicle[n](
    each capacity = capacity,
    each charge_power = charge_rate * (1 + loss),
    each discharge_power = discharge_rate * (1 - loss),
    each charge_efficiency = 1 / (1 + loss),
    each discharge_efficiency = 1 - loss,
    each load_loss = 0.01,
    each soc_min = 0.4,
    each soc_max = 0.6,
    power_setpoint = share);
protected
  constant Real number[n] = 1:n "Breaks ties";
  discrete Real rank[n](start = number, each fixed = true) "Charge when last ranked";
  Types.PerUnit level[n] = vehicle.soc;
  Types.PerUnit plugged[n];
  Types.Power fuller[n, n] "What vehicle j can give, if it is fuller than k";
  Types.Power emptier[n, n] "What vehicle j can take, if it is emptier than k";
  Types.Power share[n] "Each one's set point";
equation
  when sample(0, period) then
    rank = level + 1e-6 * number;
  end when;
  for k in 1:n loop
    plugged[k] = if k <= 5 then present[1] else present[2];
    for j in 1:n loop
      fuller[k, j] = noEvent(if rank[j] > rank[k] then plugged[j] * vehicle[j].most_out else 0);
      emptier[k, j] = noEvent(if rank[j] < rank[k] then plugged[j] * vehicle[j].most_in else 0);
    end for;
    share[k] = plugged[k] * (max(power_setpoint - sum(fuller[k, :]), 0) + min(power_setpoint + sum(emptier[k, :]), 0));
  end for;
end Fleet;
