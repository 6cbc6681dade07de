within Plants.Grid.Units;
block Sharing "The load-sharing line of the isochronous units of each island"
  parameter Integer n = 1 "Number of units";
  parameter Types.ApparentPower rating[n];
  input Integer island[n] "Island of each unit's bus";
  input Boolean isochronous[n] "Whether a unit takes part";
  input Types.PerUnit load[n] "Its power over its rating";
  output Types.PerUnit mean[n] "Mean load of those that take part in each unit's island, or 0";
protected
  Real weight[n, n] = {if isochronous[k] and island[k] == island[j] then rating[k] else 0 for k in 1:n, j in 1:n};
equation
  for j in 1:n loop
    mean[j] = weight[j, :] * load / max(sum(weight[j, :]), 1);
  end for;
end Sharing;
