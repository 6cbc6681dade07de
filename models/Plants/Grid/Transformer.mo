within Plants.Grid;
model Transformer "Two-winding transformer with a fixed tap, and without iron losses"
  parameter Types.ApparentPower rating(min = 0) "Rated power";
  parameter Types.PerUnit resistance(min = 0) = 0.005 "Resistance on its own rating";
  parameter Types.PerUnit reactance(min = 0) = 0.15 "Leakage reactance on its own rating";
  parameter Types.PerUnit ratio(min = 0) = 1 "Low-side voltage at no load, per unit of the high side's";
  output Types.Power losses = S_base * g * (dr ^ 2 + di ^ 2) "Heat in the windings";
  Electrical.Terminal high;
  Electrical.Terminal low;
protected
  parameter Types.PerUnit y = rating / S_base / (ratio ^ 2 * (resistance ^ 2 + reactance ^ 2)) "Admittance over impedance";
  parameter Types.PerUnit g = y * resistance "Series conductance, on the low side";
  parameter Types.PerUnit b = -y * reactance "Series susceptance, on the low side";
  Types.PerUnit dr = low.vr - ratio * high.vr "Voltage rise, real part";
  Types.PerUnit di = low.vi - ratio * high.vi "Voltage rise, imaginary part";
equation
  low.ir = g * dr - b * di;
  low.ii = g * di + b * dr;
  high.ir = -ratio * low.ir;
  high.ii = -ratio * low.ii;
end Transformer;
