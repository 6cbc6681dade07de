within Plants.Wind;
model Turbine "Pitch-regulated 2 MW turbine with a DFIG and its transformer. It starts in steady state."
  parameter Types.Power rated_power(min = 0) = 2e6 "Rated power";
  parameter Types.Length radius(min = 0) = 41 "Rotor radius";
  parameter Types.PerUnit gear_ratio(min = 0) = 107 "Generator speed over rotor speed";
  parameter Types.PerUnit pole_pairs(min = 1) = 2 "Pole pairs of the generator";
  parameter Types.Density air_density(min = 0) = 1.225 "Air density";
  parameter Types.PerUnit best_lambda(min = 0) = 6.325 "Tip-speed ratio to track";
  final parameter Types.Velocity tip_speed = 2 * pi * f_nominal / pole_pairs / gear_ratio * radius
    "Speed of the blade tips at 1 per unit";
  final parameter Real swept(unit = "s3/m3") = air_density * pi * radius ^ 2 / (2 * rated_power)
    "Power of the wind through the rotor at 1 m/s, per unit";
  final parameter Types.PerUnit k_optimal = swept * powerCoefficient(best_lambda, 0) * (tip_speed / best_lambda) ^ 3
    "Torque over squared speed at the best tip-speed ratio";
  input Types.Velocity wind_speed "Wind at the hub";
  input Types.Power power_limit "Shaft power that the farm allows";
  input Types.ReactivePower reactive_order "Reactive power to deliver";
  input Types.PerUnit frequency "Grid frequency";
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
    torque_order = control.torque_order,
    reactive_order = reactive_order,
    frequency = frequency,
    connected = control.connected);
  TurbineControl control(
    k_optimal = k_optimal,
    wind = rotor.wind,
    speed = shaft.generator_speed,
    pitch = rotor.pitch,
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
  Types.PerUnit best_speed = Blocks.clip(best_lambda * rotor.wind / tip_speed, control.min_speed, control.rated_speed)
    "Steady speed without curtailment";
  Types.PerUnit best_torque = rotorTorque(best_speed, rotor.wind, 0, tip_speed, swept) "Rotor torque there";
initial equation
  estimator.speed = max(best_speed, control.min_speed + min(best_torque, k_optimal * best_speed ^ 2) / estimator.speed_gain);
  shaft.rotor_speed = if control.release > 0.5 then best_speed else control.min_speed;
  control.torque_control.integral = Blocks.clip(best_torque, 0, control.torque_control.upper);
  rotor.pitch = if best_speed < control.rated_speed then 0 else
    pitchFor(control.torque_order, shaft.rotor_speed, rotor.wind, tip_speed, swept);
equation
  connect(rotor.flange, shaft.rotor);
  connect(shaft.generator, generator.flange);
  connect(generator.terminal, transformer.plant);
  connect(transformer.grid, terminal);
end Turbine;
