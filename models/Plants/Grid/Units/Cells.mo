within Plants.Grid.Units;
block Cells "Shepherd cells behind a converter's losses, and the power that their charge allows"
  parameter String label = "the battery" "What the summary calls it";
  parameter Types.Power max_power "Largest lasting power on discharge";
  parameter Types.Power max_charge_power "Largest lasting power on charge";
  parameter Types.Energy energy "Capacity";
  parameter Types.PerUnit soc_start "State of charge at the start";
  parameter Types.PerUnit soc_min "Discharge ends here";
  parameter Types.PerUnit soc_max "Charge ends here";
  parameter Types.PerUnit efficiency "Of the converter, each way";
  input Types.Power power "Active power that the converter delivers";
  output Types.Power most = max_power * Blocks.clip((cell.soc - soc_min) / taper, 0, 1) "Largest power now";
  output Types.Power least = -max_charge_power * Blocks.clip((soc_max - cell.soc) / taper, 0, 1) "Least power now";
  output Types.PerUnit beyond = max(0.5 * soc_min - cell.soc, cell.soc - soc_max - taper) "Above 0 if the charge is far beyond a limit";
  Storage.ShepherdCell cell(soc_start = soc_start, current = max(power / efficiency, power * efficiency) / (count * cell.voltage));
protected
  constant Types.PerUnit taper = 0.01 "Span of charge over which a limit falls to zero";
  parameter Real count = energy / (3600 * cell.Q * (cell.E0 - cell.K * cell.Q)) "Of cells, from the resting voltage at half charge";
initial equation
  assert(soc_min < soc_max and beyond <= 0, label + " needs soc_min below soc_max, and soc_start between them");
  assert(energy >= 360 * max_power,
    label + " would be empty in under 6 minutes, and its cells cannot give such a current. An energy without a unit is in J");
end Cells;
