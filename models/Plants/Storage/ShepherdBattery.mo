within Plants.Storage;
model ShepherdBattery "Pack of equal cells"
  extends ShepherdCell(soc_start = 0.5, current = -dc.i * Q / capacity);
  parameter Types.PerUnit series(min = 1) = 214 "Cells in series";
  parameter Types.Charge_Ah capacity(min = 0) = 820 "Pack capacity";
  Electrical.DCPort dc;
equation
  dc.v = series * voltage;
end ShepherdBattery;
