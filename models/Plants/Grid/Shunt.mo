within Plants.Grid;
model Shunt "Capacitor bank, or with a negative rating a reactor"
  extends Admittance;
  parameter Types.ReactivePower rating "Reactive power supplied at nominal voltage";
  parameter Types.Power loss = 0 "Active power drawn at nominal voltage";
equation
  g = loss / S_base;
  b = rating / S_base;
end Shunt;
