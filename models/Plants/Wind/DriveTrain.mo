within Plants.Wind;
model DriveTrain "Two masses on a flexible shaft"
  parameter Types.Time H_rotor(min = 0) = 4.33 "Inertia constant of the rotor";
  parameter Types.Time H_generator(min = 0) = 0.62 "Inertia constant of the generator";
  parameter Types.Rate stiffness(min = 0) = 140 "Shaft stiffness; puts the torsional mode at 1.8 Hz";
  parameter Types.PerUnit damping(min = 0) = 1.5 "Shaft damping";
  Types.PerUnit rotor_speed "Rotor speed";
  Types.PerUnit generator_speed "Generator speed";
  Types.PerUnit spring_torque "Torque from the shaft's twist";
  Flange rotor;
  Flange generator;
protected
  Types.PerUnit shaft_torque = spring_torque + damping * (rotor_speed - generator_speed) "Torque passed on";
initial equation
  generator_speed = rotor_speed;
  spring_torque = -generator.torque;
equation
  rotor.speed = rotor_speed;
  generator.speed = generator_speed;
  2 * H_rotor * der(rotor_speed) = rotor.torque - shaft_torque;
  2 * H_generator * der(generator_speed) = shaft_torque + generator.torque;
  der(spring_torque) = stiffness * (rotor_speed - generator_speed);
end DriveTrain;
