within Plants.Sites;
partial model GridTie "A bus whose imbalance the grid takes, up to its limits"
  parameter Types.Power import_limit(min = 0) = 200e3 "Beyond this, load goes unserved";
  parameter Types.Power export_limit(min = 0) = 200e3 "Beyond this, generation is curtailed";
  parameter Types.Price unserved_price(min = 0) = 10 "Added to the bill for load that is not served";
  input Types.Power generation(start = 0, nominal = 1e4) "Available from sun or wind";
  input Types.Power battery_setpoint(start = 0, nominal = 1e4) "Positive on discharge";
  input Types.Price buying_price(start = 0.2) "Paid for imports";
  input Types.Price selling_price(start = 0.1) "Earned for exports";
  output Types.Power demand "Load, served or not";
  output Types.Power battery_power "Positive on discharge";
  output Types.Power grid_power = Blocks.clip(lack, -export_limit, import_limit) "Positive on import";
  output Types.Power curtailed_power = max(grid_power - lack, 0) "Generation given up";
  output Types.Power unserved_power = max(lack - grid_power, 0) "Load not served";
  output Types.PerUnit soc "State of charge";
  output Types.Energy bought(start = 0, fixed = true) "So far";
  output Types.Energy sold(start = 0, fixed = true) "So far";
  output Types.Energy curtailed(start = 0, fixed = true) "So far";
  output Types.Energy unserved(start = 0, fixed = true) "So far";
  output Types.Energy throughput "Into and out of storage so far";
  output Types.Money cost(start = 0, fixed = true) "Of what was bought";
  output Types.Money income(start = 0, fixed = true) "From what was sold";
  output Types.Money bill = cost - income + unserved_price * unserved / kWh "So far";
protected
  constant Types.Energy kWh = 3.6e6;
  Types.Power lack = demand - generation - battery_power;
equation
  der(bought) = max(grid_power, 0);
  der(sold) = max(-grid_power, 0);
  der(curtailed) = curtailed_power;
  der(unserved) = unserved_power;
  der(cost) = buying_price * max(grid_power, 0) / kWh;
  der(income) = selling_price * max(-grid_power, 0) / kWh;
end GridTie;
