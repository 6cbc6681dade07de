package Sized
  connector Signals
    parameter Real rating(unit = "W", min = 1) = 1000;
    parameter Real max_power(unit = "W") = 0.8 * rating;
    constant Boolean running = true;
    input Boolean run(start = running);
    input Real setpoint(unit = "W", start = 0);
    output Real power(unit = "W");
  end Signals;

  model Station "Two units that give their set points, up to their largest powers"
    Signals a(rating = 1000);
    Signals b(rating = 500, running = false);
    parameter Integer n = 2;
    parameter Real share[n](each unit = "kW") = fill(1, n);
    parameter Real first(unit = "W", fixed = false);
    output Real total(unit = "kW") = sum(share);
  initial equation
    first = a.setpoint;
  equation
    a.power = if a.run then min(a.setpoint, a.max_power) else 0;
    b.power = if b.run then min(b.setpoint, b.max_power) else 0;
  end Station;

  model Vendor "Station's outputs, with a size of another name"
    parameter Real size(unit = "kW") = 3;
    output Real total(unit = "kW") = size;
  end Vendor;
end Sized;
