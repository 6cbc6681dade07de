within Plants.Storage;
block GridSupport "Fast frequency response and voltage support: droops with dead bands. Both are off by default."
  parameter Real frequency_gain(unit = "W/Hz", min = 0) = 0 "Active power for each hertz beyond the dead band";
  parameter Types.Frequency frequency_band(min = 0) = 0.05 "Dead band on each side of the nominal frequency";
  parameter Types.ReactivePower voltage_gain(min = 0) = 0 "Reactive power for each unit of voltage beyond the dead band";
  parameter Types.PerUnit voltage_band(min = 0) = 0.002 "Dead band on each side of the usual voltage";
  parameter Types.Time T_usual(min = 0) = 60 "Time over which a new voltage becomes the usual one";
  parameter Types.Frequency f_rated = f_nominal "Nominal frequency";
  input Types.Frequency frequency "Grid frequency";
  input Types.PerUnit voltage "Grid voltage";
  output Types.Power power = frequency_gain * (df - Blocks.clip(df, -frequency_band, frequency_band)) "Active power to add";
  output Types.ReactivePower reactive_power = voltage_gain * (dv - Blocks.clip(dv, -voltage_band, voltage_band))
    "Reactive power to add";
  Types.PerUnit usual "Slowly filtered voltage";
protected
  Types.Frequency df = f_rated - frequency "Shortfall of frequency";
  Types.PerUnit dv = usual - voltage "Shortfall of voltage";
initial equation
  usual = voltage;
equation
  T_usual * der(usual) = -dv;
end GridSupport;
