within Plants.Electrical;
model GridConnection "The bus that a plant feeds, as the plant sees it, with its meter"
  input Types.PerUnit voltage "Bus voltage; its angle is the plant's reference";
  output Types.Power power "Active power into the grid";
  output Types.ReactivePower reactive_power "Reactive power into the grid";
  Terminal terminal;
equation
  terminal.vr = voltage;
  terminal.vi = 0;
  power = S_base * voltage * terminal.ir;
  reactive_power = -S_base * voltage * terminal.ii;
end GridConnection;
