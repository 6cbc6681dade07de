within Plants.Storage;
model ShepherdCell "One Li-ion cell: modified Shepherd model (Tremblay and Dessaint 2009)"
  parameter Types.Voltage E0(min = 0) = 3.366 "Constant voltage";
  parameter Types.Resistance R(min = 0) = 0.01 "Internal resistance";
  parameter Real K(unit = "V/(A.h)", min = 0) = 0.0076 "Polarisation constant";
  parameter Types.Voltage A(min = 0) = 0.26422 "Amplitude of the exponential zone";
  parameter Real B(unit = "1/(A.h)", min = 0) = 26.5487 "Inverse charge of the exponential zone";
  parameter Types.Charge_Ah Q(min = 0) = 2.3 "Capacity";
  parameter Types.Time T_filter(min = 0) = 30 "Time constant of the filtered current";
  parameter Types.PerUnit soc_start(min = 0, max = 1) = 1 "State of charge at the start";
  input Types.Current current(start = 0, nominal = 1) "Current, positive on discharge";
  output Types.Voltage voltage(nominal = 1) "Voltage between the poles";
  output Types.PerUnit soc = 1 - it / Q "State of charge";
  Types.Charge_Ah it "Charge taken";
  Types.Current i_filtered(nominal = 1) "Filtered current";
  Types.Resistance R_polarisation "Polarisation resistance";
initial equation
  it = (1 - soc_start) * Q;
  i_filtered = current;
equation
  assert(soc_start > 0.01, "the Shepherd model needs soc_start above 0.01");
  assert(soc > 0, "the cell is empty");
  der(it) = current / 3600;
  T_filter * der(i_filtered) = current - i_filtered;
  // Printed forms have +R i and it - 0.1 Q: a negative resistance, and a pole at 90% charge.
  R_polarisation = K * Q / noEvent(if i_filtered >= 0 then Q - it else it + 0.1 * Q);
  voltage = E0 - R * current - K * Q / (Q - it) * it - R_polarisation * i_filtered + A * exp(-B * it);
end ShepherdCell;
