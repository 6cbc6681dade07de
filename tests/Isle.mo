package Isle
  connector Unit
    input Boolean trip(start = false);
    output Boolean online;
    output Real power(unit = "W");
  end Unit;

  model Grid "A linear swing equation under the names of cosim's grids, with two equal units"
    constant Real f_rated(unit = "Hz") = 50;
    parameter Real M = 1e5 "Inertia of one unit, in W s/Hz";
    parameter Real K = 2e5 "Its governor's gain, in W/Hz";
    parameter Real T = 0.5 "Its governor's lag";
    parameter Real stall = 0 "The run fails below this frequency";
    Unit a;
    Unit b;
    input Real load(unit = "W", start = 3e5);
    input Real support(unit = "W", start = 0);
    input Boolean fault(start = false);
    output Real frequency(unit = "Hz") = if count > 0 then f_rated + deviation else 0;
    output Real voltage(unit = "1") = if count == 0 then 0 elseif fault then 0.2 else 1;
    output Real lost_load(unit = "W") = if count > 0 then 0 else load;
    Real deviation(start = 0, fixed = true);
    Real governed(start = 0, fixed = true);
    Integer count = (if a.trip then 0 else 1) + (if b.trip then 0 else 1);
  equation
    a.online = not a.trip;
    b.online = not b.trip;
    a.power = if a.trip then 0 else 1e5 + governed;
    b.power = if b.trip then 0 else 2e5 + governed;
    M * der(deviation) = if count > 0 then (a.power + b.power + support - load) / max(count, 1) else 0;
    T * der(governed) = -K * deviation - governed;
    assert(f_rated + deviation > stall, "it stalled");
  end Grid;

  model Battery "Answers the frequency after a lag"
    parameter Real gain = 4e5;
    input Real frequency(unit = "Hz", start = 50);
    output Real power(unit = "W", start = 0, fixed = true);
  equation
    0.1 * der(power) = gain * (50 - frequency) - power;
  end Battery;
end Isle;
