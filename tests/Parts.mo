package Parts "Small models whose behaviour is known exactly"
  model Integrator
    parameter Real k = 1;
    input Real u(start = 0);
    output Real y(start = 0, fixed = true);
  equation
    der(y) = k * u;
  end Integrator;

  model Lag
    parameter Real T(unit = "s", min = 0.001) = 1;
    input Real u(start = 0);
    input Real w(start = 0);
    output Real y(start = 1, fixed = true);
    output Real z = sin(y) + w / 4;
  equation
    T * der(y) = u - y;
  end Lag;

  model Filter "A lag that starts at rest"
    parameter Real k = 1;
    parameter Real T(unit = "s", min = 0.001) = 1;
    input Real u(start = 0);
    output Real y;
  initial equation
    y = k * u;
  equation
    T * der(y) = k * u - y;
  end Filter;

  model Wave
    parameter Real w = 1;
    output Real y = sin(w * time);
  end Wave;

  model Static "A polynomial of its input and of time"
    parameter Real offset = 0;
    parameter Real gain = 1;
    parameter Real cubic = 0;
    parameter Real rate = 0;
    parameter Real acceleration = 0;
    input Real u(start = 0);
    output Real y = offset + gain * u + cubic * u ^ 3 + rate * time + acceleration * time ^ 2;
  end Static;

  model Units
    input Real pressure(unit = "Pa", start = 0);
    input Real temperature(unit = "K", start = 0);
    input Real mass(unit = "kg", start = 0);
    output Real bars(unit = "bar") = 2;
    output Real celsius(unit = "degC") = 20;
    output Real metres(unit = "m") = 3;
    output Real bare = 7;
  end Units;

  model Discrete
    input Integer n(start = 0);
    input Boolean b(start = false);
    output Integer count = integer(time + 0.25) + n;
    output Boolean late = time > 1.25 or b;
  end Discrete;

  model Failing
    output Real y = sqrt(1.05 - time);
    input Real u(start = 0);
  equation
    assert(u < 5, "u is " + String(u) + ", which is too high");
  end Failing;
end Parts;
