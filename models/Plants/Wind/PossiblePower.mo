within Plants.Wind;
block PossiblePower "Estimates the power without curtailment, from a rigid twin of the rotor"
  parameter Types.Velocity tip_speed "Speed of the blade tips at 1 per unit";
  parameter Real swept(unit = "s3/m3") "Power of the wind through the rotor at 1 m/s, per unit";
  parameter Types.PerUnit k_optimal "Torque over squared speed at the best tip-speed ratio";
  parameter Types.PerUnit min_speed "Lowest speed in production";
  parameter Types.PerUnit rated_speed "Highest speed";
  parameter Types.PerUnit max_power "Largest shaft power";
  parameter Types.Time H "Inertia constant of the whole drive train";
  parameter Types.PerUnit speed_gain(min = 0) = 20 "Torque per unit of speed above min_speed";
  parameter Types.Time T_pitch(min = 0) = 1 "Time constant with which the speed meets its limit";
  input Types.Velocity wind "Wind that the rotor feels";
  output Types.PerUnit power = min(torque * speed, max_power) "Shaft power";
  Types.PerUnit speed "Speed of the twin";
protected
  Types.PerUnit torque = Blocks.clip(speed_gain * (speed - min_speed), 0, k_optimal * speed ^ 2) "Braking torque";
equation
  der(speed) = min((rotorTorque(speed, wind, 0, tip_speed, swept) - torque) / (2 * H), (rated_speed - speed) / T_pitch);
end PossiblePower;
