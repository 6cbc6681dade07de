within Plants.Grid;
model Bus "Busbar, which can have a three-phase fault"
  extends Admittance;
  parameter Types.Voltage V_nominal(min = 0) "Nominal voltage";
  parameter Types.Resistance R_fault(min = 0) "Fault resistance";
  parameter Types.Resistance X_fault(min = 0) "Fault reactance";
  input Boolean faulted "Whether the fault is on";
  output Types.PerUnit voltage = sqrt(v_squared) "Voltage magnitude";
  output Types.Angle angle = atan2(terminal.vi, terminal.vr) "Voltage angle in the network's frame";
equation
  g = if faulted then R_fault / (R_fault ^ 2 + X_fault ^ 2) * V_nominal ^ 2 / S_base else 0;
  b = if faulted then -X_fault / (R_fault ^ 2 + X_fault ^ 2) * V_nominal ^ 2 / S_base else 0;
end Bus;
