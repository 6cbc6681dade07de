within Plants.Grid.Energy;
block Balance "Finds the frequency at which the members meet the demand. What they cannot meet is lost."
  parameter Integer n = 1 "Number of members";
  input Types.Power demand "Of the loads, with the losses";
  input Types.Power fixed "Generation that is no member";
  input Types.Power base[n];
  input Types.Power slope[n];
  input Types.Power lower[n];
  input Types.Power upper[n];
  input Boolean forming[n];
  output Boolean live = sum({if forming[j] then 1 else 0 for j in 1:n}) > 0 "Whether a unit holds up the voltage";
  output Types.PerUnit sag = sagFor(Blocks.clip(net, sum(lower), sum(upper)), base, slope, lower, upper) "Fall in frequency";
  output Types.PerUnit taken = 1 - max(sum(lower) - net, 0) / max(sum({max(lower[j], 0) for j in 1:n}) + fixed, 1e-3)
    "Share of the generation that does not answer frequency, which is used";
  output Types.PerUnit fed = 1 - min(lack / max(drawn, 1e-3), 1) "Share of the charging that does not answer frequency, which is supplied";
  output Types.Power unmet = if live then max(lack - drawn, 0) else demand "Demand that is not met";
protected
  Types.Power net = if live then demand - fixed else 0 "What the members are to give";
  Types.Power lack = max(net - sum(upper), 0) "What they cannot give";
  Types.Power drawn = -sum({min(upper[j], 0) for j in 1:n}) "What members take, whatever the frequency";
end Balance;
