within Plants.Electrical;
partial model Feeder "Series impedance from a plant towards the grid, with a shunt at the grid end"
  Terminal grid;
  Terminal plant;
protected
  parameter Types.PerUnit r "Series resistance";
  parameter Types.PerUnit x "Series reactance";
  parameter Types.PerUnit b "Shunt susceptance";
equation
  plant.vr = grid.vr + r * plant.ir - x * plant.ii;
  plant.vi = grid.vi + r * plant.ii + x * plant.ir;
  grid.ir = -plant.ir - b * grid.vi;
  grid.ii = -plant.ii + b * grid.vr;
end Feeder;
