within Plants.Electrical;
connector Terminal "Balanced three-phase terminal, per unit of S_base and the nominal voltage"
  Types.PerUnit vr(start = 1) "Voltage, real part";
  Types.PerUnit vi "Voltage, imaginary part";
  flow Types.PerUnit ir "Current into the component, real part";
  flow Types.PerUnit ii "Current into the component, imaginary part";
end Terminal;
