within Plants.Thermal;
model DieselGenerator "A set that never stops, with the fuel curve of Peters et al., equation (8)"
  parameter Types.Power rated_power(min = 1) = 55e3 "Rated power";
  parameter Types.PerUnit min_load(min = 0.02, max = 1) = 0.05 "Least share of the rating";
  input Types.Power demand(start = 0, nominal = 1e4) "What the bus lacks";
  output Types.Power power(nominal = 1e4) = Blocks.clip(demand, min_load * rated_power, rated_power) "Delivered";
  output Types.Volume_L fuel(start = 0, fixed = true) "Burnt so far";
  Types.PerUnit efficiency = 0.3658 - 0.0561 * share + 0.0828 * log(share + 0.01) "From fuel to electricity";
protected
  constant Real fuel_per_energy(unit = "L/J") = 0.1011 / 3.6e6 "Inverse of the heating value";
  Types.PerUnit share = power / rated_power;
equation
  der(fuel) = fuel_per_energy * power / efficiency;
end DieselGenerator;
