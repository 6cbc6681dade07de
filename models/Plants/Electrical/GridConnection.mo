within Plants.Electrical;
model GridConnection "The bus that a plant feeds, as the plant sees it, with its meter"
  input Types.PerUnit voltage "Bus voltage";
  input Types.Angle angle = 0 "Its angle in the grid's frame; it may wrap";
  output Types.Power power "Active power into the grid";
  output Types.ReactivePower reactive_power "Reactive power into the grid";
  Terminal terminal;
protected
  // The plant then starts from the same guesses, and to the same solution, at any angle.
  parameter Types.Angle reference(fixed = false) "The angle at the start, from which the plant counts its own";
  Types.PerUnit magnitude = max(voltage, 1e-9) "Never quite zero, so that a dark bus still has an angle";
initial equation
  reference = angle;
equation
  terminal.vr = magnitude * cos(angle - reference);
  terminal.vi = magnitude * sin(angle - reference);
  power = S_base * (terminal.vr * terminal.ir + terminal.vi * terminal.ii);
  reactive_power = S_base * (terminal.vi * terminal.ir - terminal.vr * terminal.ii);
end GridConnection;
