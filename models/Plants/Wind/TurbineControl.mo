within Plants.Wind;
block TurbineControl "Power-point tracking, pitch control, cut-in, cut-out and the stop after a trip"
  parameter Types.PerUnit k_optimal "Torque over squared speed at the best tip-speed ratio";
  parameter Types.PerUnit min_speed(min = 0) = 0.7 "Lowest speed in production";
  parameter Types.PerUnit rated_speed(min = 0) = 1.2 "Speed that pitch control holds";
  parameter Types.PerUnit max_power(min = 0) = 1.025 "Shaft power that gives rated power after losses";
  parameter Types.Velocity cut_in(min = 0) = 3.5 "Mean wind at which it starts";
  parameter Types.Velocity cut_out(min = 0) = 25 "Mean wind at which it stops";
  parameter Types.Velocity cut_in_hysteresis(min = 0) = 0.5 "It stops again this far below cut_in";
  parameter Types.Velocity cut_out_hysteresis(min = 0) = 3 "It starts again this far below cut_out";
  parameter Types.Time T_mean(min = 0) = 60 "Averaging time of the wind for cut-in and cut-out";
  parameter Types.Time T_ramp(min = 0) = 20 "Time to start or stop";
  parameter Types.Angle_deg half_gain_pitch(min = 0) = 10 "Pitch at which the pitch gains are halved";
  input Types.Velocity wind "Wind speed";
  input Types.PerUnit speed "Generator speed";
  input Types.Angle_deg pitch "Pitch angle";
  input Types.PerUnit power_limit "Shaft power that the farm allows";
  input Boolean tripped = false "Whether the grid's relay has tripped";
  output Types.PerUnit torque_order = torque_control.y "Braking torque to make";
  output Types.Angle_deg pitch_order = pitch_control.y "Pitch angle to reach";
  output Boolean connected = running or release > 0.01 "Whether the stator breaker is closed";
  Boolean running "Whether the turbine is meant to produce";
  Types.Velocity mean_wind(nominal = 10) "Averaged wind";
  Types.PerUnit release "Share of its torque that the turbine may use: 0 when idling, 1 in production";
  // Above min_speed this controller rests on its upper limit, which is the tracking law.
  Blocks.LimitedPI torque_control(
    kp = 3,
    ki = 0.6,
    T_limit = 0.5,
    error = speed - min_speed,
    lower = 0,
    upper = release * min(k_optimal * speed ^ 2, Blocks.clip(power_limit, 0, max_power) / max(speed, 0.1)));
  Blocks.LimitedPI pitch_control(
    kp = 150,
    ki = 25,
    T_limit = 0.5,
    scale = 90,
    error = (speed - min_speed - release * (rated_speed - min_speed)) / (1 + pitch / half_gain_pitch),
    lower = 0,
    upper = 90);
protected
  Boolean windy "Whether the wind and the speed allow production";
initial equation
  mean_wind = wind;
  pre(windy) = wind > cut_in and wind < cut_out;
  release = if pre(windy) and not tripped then 1 else 0;
  pitch_control.integral = pitch;
equation
  T_mean * der(mean_wind) = wind - mean_wind;
  // Without release the breaker opens, and the blades turn at full rate towards the idling speed.
  when tripped then
    reinit(release, 0);
  end when;
  running = windy and not tripped;
  windy = if pre(windy)
    then mean_wind > cut_in - cut_in_hysteresis and mean_wind < cut_out and speed > 0.88 * min_speed
    else mean_wind > cut_in and mean_wind < cut_out - cut_out_hysteresis and speed > 0.97 * min_speed;
  der(release) = Blocks.clip(((if running then 1 else 0) - release) * 20, -1, 1) / T_ramp;
end TurbineControl;
