within Plants.Grid;
block BusFrequency "Frequency of a bus voltage: its island's, and what a phase-locked loop finds beyond that"
  parameter Types.Time T(min = 0) "Time constant of the loop at rated voltage";
  parameter Types.Frequency f_rated = f_nominal "Nominal frequency";
  input Types.PerUnit vr "Voltage, real part";
  input Types.PerUnit vi "Voltage, imaginary part";
  input Types.PerUnit frame_speed "Speed of the network's frame";
  input Types.PerUnit island_speed "Speed of its island's centre of inertia";
  output Types.PerUnit speed = island_speed + pll.drift / (2 * pi * f_rated) "Frequency over the nominal one";
  output Types.Angle phase = pll.angle + atan2(pll.vq, pll.vd + 1e-12) "Angle of the voltage, not wrapped";
protected
  Blocks.PhaseLockedLoop pll(T = T, vr = vr, vi = vi, expected = 2 * pi * f_rated * (island_speed - frame_speed));
end BusFrequency;
