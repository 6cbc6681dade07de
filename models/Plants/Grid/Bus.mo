within Plants.Grid;
model Bus "Busbar, which can have a three-phase fault"
  extends Admittance;
  parameter Types.Voltage V_nominal(min = 0) "Nominal voltage";
  parameter Types.Resistance R_fault(min = 0) "Fault resistance";
  parameter Types.Resistance X_fault(min = 0) "Fault reactance";
  input Boolean faulted "Whether the fault is on";
  input Types.PerUnit fault_scale = 1 "Scales its impedance";
  input Boolean dark = false "Whether no unit holds up its voltage. It is then earthed, so that it has one";
  output Types.PerUnit voltage = if dark then 0 else sqrt(v_squared) "Voltage magnitude";
  output Types.Angle angle = if dark then 0 else atan2(terminal.vi, terminal.vr) "Voltage angle in the network's frame";
equation
  g = if dark then 1 elseif faulted then R_fault / (R_fault ^ 2 + X_fault ^ 2) / fault_scale * V_nominal ^ 2 / S_base else 0;
  b = if faulted then -X_fault / (R_fault ^ 2 + X_fault ^ 2) / fault_scale * V_nominal ^ 2 / S_base else 0;
end Bus;
