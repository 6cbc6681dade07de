within Plants.Wind;
model Rotor "Blades and their pitch drive"
  parameter Types.Velocity tip_speed "Speed of the blade tips at 1 per unit";
  parameter Real swept(unit = "s3/m3") "Power of the wind through the rotor at 1 m/s, per unit";
  parameter Types.Time T_disc(min = 0) = 3 "Averaging of gusts over the rotor's disc";
  parameter Types.Time T_pitch(min = 0) = 0.3 "Time constant of the pitch drive";
  parameter Real pitch_rate(unit = "deg/s", min = 0) = 10 "Fastest movement of the blades";
  input Types.Velocity wind_speed "Wind at the hub";
  input Types.Angle_deg pitch_order "Pitch angle to reach";
  Types.Velocity wind(nominal = 10) "Wind that the whole rotor feels";
  Types.Angle_deg pitch(nominal = 90) "Pitch angle";
  Flange flange;
initial equation
  wind = wind_speed;
equation
  T_disc * der(wind) = wind_speed - wind;
  der(pitch) = Blocks.clip((pitch_order - pitch) / T_pitch, -pitch_rate, pitch_rate);
  flange.torque = -rotorTorque(flange.speed, wind, max(pitch, 0), tip_speed, swept);
end Rotor;
