within;
package Plants "Grids and power plants for co-simulation, in RMS phasors"
  constant Real pi = 3.141592653589793;
  constant Types.ApparentPower S_base = 100e6 "Power base of every AC terminal";
  constant Types.Frequency f_nominal = 50 "Nominal frequency";
end Plants;
