within Plants.Storage;
model ShepherdBattery "Pack of Li-ion cells: modified Shepherd model (Tremblay and Dessaint 2009)"
  parameter Types.Voltage E0(min = 0) = 3.366 "Cell constant voltage";
  parameter Types.Resistance R(min = 0) = 0.01 "Cell internal resistance";
  parameter Real K(unit = "V/(A.h)", min = 0) = 0.0076 "Cell polarisation constant";
  parameter Types.Voltage A(min = 0) = 0.26422 "Amplitude of the exponential zone";
  parameter Real B(unit = "1/(A.h)", min = 0) = 26.5487 "Inverse charge of the exponential zone";
  parameter Types.Charge_Ah Q(min = 0) = 2.3 "Cell capacity";
  parameter Types.Time T_filter(min = 0) = 30 "Time constant of the filtered current";
  parameter Types.PerUnit series(min = 1) = 214 "Cells in series";
  parameter Types.Charge_Ah capacity(min = 0) = 820 "Pack capacity";
  parameter Types.PerUnit soc_start(min = 0, max = 1) = 0.5 "State of charge at the start";
  Electrical.DCPort dc;
  output Types.PerUnit soc = 1 - it / Q "State of charge";
  Types.Charge_Ah it "Charge taken from a cell";
  Types.Current i(nominal = 1) = -dc.i * Q / capacity "Cell current, positive on discharge";
  Types.Current i_filtered(nominal = 1) "Filtered cell current";
  Types.Resistance R_polarisation "Polarisation resistance";
initial equation
  it = (1 - soc_start) * Q;
  i_filtered = i;
equation
  assert(soc_start > 0.01, "the Shepherd model needs soc_start above 0.01");
  der(it) = i / 3600;
  T_filter * der(i_filtered) = i - i_filtered;
  // Printed forms have +R i and it - 0.1 Q: a negative resistance, and a pole at 90% charge.
  R_polarisation = K * Q / noEvent(if i_filtered >= 0 then Q - it else it + 0.1 * Q);
  dc.v = series * (E0 - R * i - K * Q / (Q - it) * it - R_polarisation * i_filtered + A * exp(-B * it));
end ShepherdBattery;
