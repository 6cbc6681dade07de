package Coupling "Two linear benchmarks of coupling error, cut into parts"
  model Mass "One of two masses joined by a spring (Gonzalez et al.). It sees the other's position."
    parameter Real k(unit = "N/m") = 10 "Spring to ground";
    parameter Real k_coupling(unit = "N/m") = 100 "Spring between the masses";
    parameter Real m(unit = "kg") = 1 "Mass";
    input Real x_other(unit = "m");
    output Real x(unit = "m", start = 0, fixed = true);
    Real v(unit = "m/s", start = 100, fixed = true);
  equation
    der(x) = v;
    m * der(v) = -k * x + k_coupling * (x_other - x);
  end Mass;

  model Body "A mass of the quarter car (Sadjina et al.), driven by the suspension's force"
    parameter Real m(unit = "kg") = 400 "Mass";
    parameter Real k_tyre(unit = "N/m") = 0 "Stiffness against the road";
    parameter Real road(unit = "m") = 0.1 "Height of the road from the start";
    input Real force(unit = "N");
    output Real v(unit = "m/s", start = 0, fixed = true);
    output Real z(unit = "m", start = 0, fixed = true);
  equation
    der(z) = v;
    m * der(v) = force + k_tyre * (road - z);
  end Body;

  model SuspendedBody "The other mass with the suspension, driven by the first one's speed"
    parameter Real m(unit = "kg") = 40 "Mass";
    parameter Real k_tyre(unit = "N/m") = 150000 "Stiffness against the road";
    parameter Real road(unit = "m") = 0.1 "Height of the road from the start";
    parameter Real k(unit = "N/m") = 15000 "Stiffness of the suspension";
    parameter Real d(unit = "N.s/m") = 1000 "Damping of the suspension";
    input Real v_other(unit = "m/s");
    output Real force(unit = "N", nominal = 1000) = k * stretch + d * (v - v_other) "On the other mass";
    output Real z(unit = "m", start = 0, fixed = true);
    Real v(unit = "m/s", start = 0, fixed = true);
    Real stretch(unit = "m", start = 0, fixed = true);
  equation
    der(z) = v;
    der(stretch) = v - v_other;
    m * der(v) = -force + k_tyre * (road - z);
  end SuspendedBody;
end Coupling;
