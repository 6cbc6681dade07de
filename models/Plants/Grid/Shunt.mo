within Plants.Grid;
model Shunt "Capacitor bank"
  extends Admittance;
  parameter Types.ReactivePower rating "Reactive power supplied at nominal voltage";
equation
  g = 0;
  b = rating / S_base;
end Shunt;
