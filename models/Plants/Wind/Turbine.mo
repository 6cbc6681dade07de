within Plants.Wind;
model Turbine "Pitch-regulated turbine with a DFIG and its transformer. It scales with its rating, and starts in steady state."
  parameter Types.Power rated_power(min = 0) = 2e6 "Rated power";
  parameter Types.Length radius(min = 0) = 41 * sqrt(rated_power / 2e6) "Rotor radius"
    annotation(__cosim_settable = true);
  parameter Types.PerUnit gear_ratio(min = 0) = 107 * (radius / 41) * (2 / pole_pairs) * (f_rated / f_nominal) / wind_scale "Generator speed over rotor speed. It meets rated speed just above rated power"
    annotation(__cosim_settable = true);
  parameter Types.PerUnit pole_pairs(min = 1) = 2 "Pole pairs of the generator";
  parameter Types.Density air_density(min = 0) = 1.225 "Air density";
  parameter Types.PerUnit best_lambda(min = 0) = 6.325 "Tip-speed ratio to track";
  parameter Types.Frequency f_rated = f_nominal "Nominal frequency";
  final parameter Types.Velocity tip_speed = 2 * pi * f_rated / pole_pairs / gear_ratio * radius
    "Speed of the blade tips at 1 per unit";
  final parameter Real swept(unit = "s3/m3") = air_density * pi * radius ^ 2 / (2 * rated_power)
    "Power of the wind through the rotor at 1 m/s, per unit";
  final parameter Types.PerUnit k_optimal = swept * powerCoefficient(best_lambda, 0) * (tip_speed / best_lambda) ^ 3
    "Torque over squared speed at the best tip-speed ratio";
  input Types.Velocity wind_speed "Wind at the hub";
  input Types.Power power_limit "Shaft power that the farm allows";
  input Types.ReactivePower reactive_order "Reactive power to deliver";
  input Types.PerUnit frequency "Grid frequency";
  input Boolean tripped = false "Whether the relay at the grid connection has tripped";
  output Types.Power shaft_power = rated_power * generator.machine.torque * shaft.generator_speed
    "Power that the generator takes from the shaft";
  output Types.Power possible_power = rated_power * control.release * estimator.power
    "Shaft power without curtailment";
  Electrical.Terminal terminal;
  Rotor rotor(tip_speed = tip_speed, swept = swept, wind_speed = wind_speed, pitch_order = control.pitch_order);
  DriveTrain shaft;
  replaceable model Generator = DFIG constrainedby DoublyFed;
  Generator generator(
    rating = rated_power,
    f_rated = f_rated,
    torque_order = control.torque_order,
    reactive_order = reactive_order,
    frequency = frequency,
    connected = control.connected);
  TurbineControl control(
    k_optimal = k_optimal,
    wind = rotor.wind,
    speed = shaft.generator_speed,
    pitch = rotor.pitch,
    tripped = tripped,
    power_limit = power_limit / rated_power);
  PossiblePower estimator(
    tip_speed = tip_speed,
    swept = swept,
    k_optimal = k_optimal,
    min_speed = control.min_speed,
    rated_speed = control.rated_speed,
    max_power = control.max_power,
    H = shaft.H_rotor + shaft.H_generator,
    wind = rotor.wind);
  Electrical.StepUpTransformer transformer(rating = 1.25 * rated_power);
protected
  parameter Real loading(unit = "W/m2") = rated_power / (pi * radius ^ 2) "Rated power over the swept area";
  parameter Types.PerUnit wind_scale = (loading / (2e6 / (pi * 41 ^ 2)) * 1.225 / air_density) ^ (1 / 3)
    "Rated wind over that of the default turbine";
  parameter Types.PerUnit reach = k_optimal * control.rated_speed ^ 3 / control.max_power
    "Power of the tracking law at rated speed, over the largest power";
  Types.PerUnit best_speed = Blocks.clip(best_lambda * rotor.wind / tip_speed, control.min_speed, control.rated_speed)
    "Speed of the best power";
  Types.PerUnit best_torque = rotorTorque(best_speed, rotor.wind, 0, tip_speed, swept) "Rotor torque there";
initial equation
  assert(rated_power > 0 and radius > 0 and gear_ratio > 0, getInstanceName() + " needs a rating, a radius and a gear ratio above zero");
  assert(loading > 150 and loading < 750, getInstanceName() + " has " + String(loading)
    + " W of rating for each m2 of its rotor, where real turbines have 150 to 750. Check radius against the rating, or leave it out",
    AssertionLevel.warning);
  assert(reach > 0.99, getInstanceName() + " turns too slowly, and gives at most " + String(100 * reach)
    + "% of its rating. Lower gear_ratio, or leave it out", AssertionLevel.warning);
  assert(reach < 3, getInstanceName() + " turns too fast to track the best power. Raise gear_ratio, or leave it out",
    AssertionLevel.warning);
  assert(abs(generator.rating - rated_power) <= 1e-6 * rated_power, getInstanceName()
    + ".generator.rating differs from rated_power, so its power is wrong. Size the turbine by rated_power alone", AssertionLevel.warning);
  estimator.speed = max(best_speed, control.min_speed + min(best_torque, k_optimal * best_speed ^ 2) / estimator.speed_gain);
  shaft.rotor_speed = if control.release > 0.5 then
    speedFor(control.max_power, best_speed, control.rated_speed, rotor.wind, tip_speed, swept) else control.min_speed;
  control.torque_control.integral = if best_torque * best_speed > control.max_power then control.torque_control.upper
    else Blocks.clip(best_torque, 0, control.torque_control.upper);
  rotor.pitch = if max(best_speed, shaft.rotor_speed) < control.rated_speed then 0 else
    pitchFor(control.torque_order, shaft.rotor_speed, rotor.wind, tip_speed, swept);
equation
  connect(rotor.flange, shaft.rotor);
  connect(shaft.generator, generator.flange);
  connect(generator.terminal, transformer.plant);
  connect(transformer.grid, terminal);
end Turbine;
