within Plants.Wind;
model WindFarm "DFIG turbines, by default four of 2 MW, with curtailment and Q controlled at the grid connection"
  parameter Integer n(min = 1) = 4 "Number of turbines";
  // It is structural, so that each turbine's rated_power can both follow it and be set.
  parameter Types.Power turbine_rating(min = 1) = 2e6 "Rated power of each turbine" annotation(Evaluate = true);
  parameter Types.Frequency f_rated(min = 1) = f_nominal "Nominal frequency" annotation(Evaluate = true);
  parameter Types.Time T_curtail(min = 0) = 1 "Lag of curtailment";
  parameter Types.Time T_reactive(min = 0) = 0.5 "Lag of the reactive power control";
  parameter Types.Time T_losses(min = 0) = 2 "Filter on the measured losses";
  parameter Types.Power free_headroom(min = 0) = 0.02 * rated_power "Allowed above the estimate when nothing is curtailed"
    annotation(__cosim_settable = true);
  parameter Types.PerUnit marginal_efficiency(min = 0, max = 1) = 0.96 "Share of more shaft power that would reach the grid";
  parameter Types.ReactivePower reactive_limit(min = 0) = 0.325 * rated_power "Largest reactive set point"
    annotation(__cosim_settable = true);
  final parameter Types.Power rated_power = sum(turbine.rated_power) "Rated power of all turbines";

  input Types.Velocity wind_speed[n](each start = 8) "Wind at each hub";
  input Types.Power power_limit(start = 1e12) "Curtailment: the most active power to deliver";
  input Types.ReactivePower reactive_power_setpoint(start = 0) "Reactive power to deliver";
  input Types.PerUnit grid_voltage(start = 1) "Voltage at the grid connection";
  input Types.Angle grid_angle(start = 0) = 0 "Angle of that voltage in the grid's frame; it may wrap"
    annotation(__cosim_settable = true);
  input Types.Frequency grid_frequency(start = f_rated) "Frequency at the grid connection";
  output Types.Power power = connection.power "Active power delivered, after curtailment";
  output Types.ReactivePower reactive_power = connection.reactive_power "Reactive power delivered";
  output Types.Power curtailed_power = marginal_efficiency * held_back "Estimate of the power held back";
  output Types.Power available_power = power + curtailed_power "Active power without curtailment";
  output Types.PerUnit speed[n] = turbine.shaft.generator_speed "Generator speeds over synchronous speed";
  output Types.Angle_deg pitch[n] = turbine.rotor.pitch "Pitch angles";

  Types.Power possible = sum(turbine.possible_power) "Shaft power without curtailment";
  Types.Power headroom(nominal = n * turbine_rating / 8) "Shaft power allowed above the possible one; negative when curtailing";
  Types.Power active_losses(nominal = n * turbine_rating / 8) "Lost between the shafts and the grid";
  Types.ReactivePower reactive_losses(nominal = n * turbine_rating / 8) "Taken by cable and transformers, and made up by the turbines";
  Types.ReactivePower reactive_order(nominal = n * turbine_rating / 8) "Reactive set point after its lag";
  Turbine turbine[n](
    each rated_power = turbine_rating,
    each f_rated = f_rated,
    wind_speed = wind_speed,
    power_limit = allowed,
    reactive_order = (reactive_order + reactive_losses) * share,
    each frequency = rated.relative,
    each tripped = protection.tripped);
  Electrical.PlantProtection protection(name = "the wind farm", f_rated = f_rated, voltage = grid_voltage, frequency = grid_frequency);
  Electrical.Cable cable(length = 3000, circuits = rated_power / 8e6, f_rated = f_rated);
  Electrical.GridConnection connection(voltage = grid_voltage, angle = grid_angle);
protected
  Electrical.RatedFrequency rated(f_rated = f_rated, frequency = grid_frequency);
  parameter Types.PerUnit share[n] = turbine.rated_power / rated_power "Each turbine's share of the rating";
  parameter Types.Power small = rated_power / 2000 "Keeps the shares of the possible power defined in a calm";
  Types.Power held_back = max(-headroom, 0) "Shaft power given up";
  Types.Power allowed[n] "Each turbine gives up the same share of its possible power";
  Types.Power headroom_order = Blocks.clip(power_limit + active_losses - possible, -possible, free_headroom)
    "Headroom that meets the limit";
initial equation
  der(headroom) = 0;
  der(active_losses) = 0;
  der(reactive_losses) = 0;
  der(reactive_order) = 0;
equation
  T_curtail * der(headroom) = headroom_order - headroom;
  T_losses * der(active_losses) = sum(turbine.shaft_power) - power - active_losses;
  T_losses * der(reactive_losses) = sum(turbine.generator.reactive_power) - reactive_power - reactive_losses;
  T_reactive * der(reactive_order) =
    Blocks.clip(reactive_power_setpoint, -reactive_limit, reactive_limit) - reactive_order;
  for k in 1:n loop
    allowed[k] = turbine[k].possible_power + max(headroom, 0) * share[k]
      - held_back * (turbine[k].possible_power + small * share[k]) / (possible + small);
    connect(turbine[k].terminal, cable.plant);
  end for;
  connect(cable.grid, connection.terminal);
end WindFarm;
