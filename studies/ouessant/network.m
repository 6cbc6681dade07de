function mpc = network
% An ASSUMED 5.5 kV network for an island of Ouessant's size. It is not the real one.
% The loads give each bus's share. The scenario scales them to the measured total.
mpc.version = '2';
mpc.baseMVA = 1;

% bus type Pd Qd Gs Bs area Vm Va baseKV zone Vmax Vmin
mpc.bus = [
  1 3 0    0    0 0 1 1.02 0 5.5 1 1.1 0.9;  % power house
  2 1 0.45 0.13 0 0 1 1    0 5.5 1 1.1 0.9;  % town
  3 1 0.15 0.04 0 0 1 1    0 5.5 1 1.1 0.9;  % west
  4 1 0.15 0.04 0 0 1 1    0 5.5 1 1.1 0.9;  % north
  5 1 0    0    0 0 1 1    0 5.5 1 1.1 0.9;  % solar farm
  6 1 0.15 0.04 0 0 1 1    0 5.5 1 1.1 0.9;  % harbour
  7 1 0.10 0.03 0 0 1 1    0 5.5 1 1.1 0.9;  % south
];

% The side file's units replace this generator.
% bus Pg Qg Qmax Qmin Vg mBase status Pmax Pmin
mpc.gen = [
  1 1 0 2 -2 1.02 3 1 2.5 0;
];

% Cables of 0.2 + j0.1 ohm/km, per unit of 30.25 ohm.
% from to r x b rateA rateB rateC ratio angle status
mpc.branch = [
  1 2 0.0066 0.0033 0 0 0 0 0 0 1;  % 1 km
  2 3 0.0132 0.0066 0 0 0 0 0 0 1;  % 2 km
  2 4 0.0132 0.0066 0 0 0 0 0 0 1;  % 2 km
  4 5 0.0132 0.0066 0 0 0 0 0 0 1;  % 2 km
  1 5 0.0099 0.0050 0 0 0 0 0 0 1;  % 1.5 km
  5 6 0.0132 0.0066 0 0 0 0 0 0 1;  % 2 km
  1 7 0.0165 0.0083 0 0 0 0 0 0 1;  % 2.5 km
];
