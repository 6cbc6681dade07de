within Plants.Storage;
block Protection "The power that a battery allows, by its current limits and its state of charge"
  parameter Types.Current discharge_current(min = 0) "Largest discharge current";
  parameter Types.Current charge_current(min = 0) "Largest charge current";
  parameter Types.PerUnit soc_empty(min = 0, max = 1) = 0.05 "Discharge ends here";
  parameter Types.PerUnit soc_full(min = 0, max = 1) = 0.98 "Charge ends here";
  parameter Types.PerUnit taper(min = 0) = 0.02 "Span of charge over which the current falls to zero";
  parameter Types.PerUnit efficiency(min = 0, max = 1) = 0.98 "Allowance for the converter's losses";
  input Types.PerUnit soc "State of charge";
  input Types.Voltage voltage "Battery voltage";
  output Types.Power discharge_limit "Most AC power out";
  output Types.Power charge_limit "Most AC power in";
equation
  discharge_limit = efficiency * voltage * discharge_current * Blocks.clip((soc - soc_empty) / taper, 0, 1);
  charge_limit = voltage * charge_current * Blocks.clip((soc_full - soc) / taper, 0, 1);
end Protection;
