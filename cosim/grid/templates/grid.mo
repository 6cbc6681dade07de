{{ header }} Machines, controls and load behaviour are assumed, unless a side file gave them.
model {{ name }} {{ ("The network of " ~ network.source) | text }}
  import Plants.Grid;
  import Plants.Types;
  constant Integer n = {{ network.buses | length }} "Buses in the file";
  constant Integer n_branches = {{ network.branches | length }} "Lines and transformers in service";
  constant Integer n_stations = {{ stations | length }} "Machines and external grids in service";
  constant Types.Frequency f_rated = {{ dynamics.hertz | number }} "Nominal frequency";
  parameter Types.Resistance fault_resistance(min = 0) = 0.2 "Resistance of the fault";
  parameter Types.Resistance fault_reactance(min = 0) = 1 "Reactance of the fault";
  parameter Real secondary_gain(unit = "W/(Hz.s)", min = 0) = {{ (0.32 * governed / dynamics.hertz) | round | number }} "Integral gain of secondary control";
  parameter Types.Power secondary_reserve(min = 0) = {{ (0.2 * governed) | round | number }} "Range of secondary control, each way";

  input Types.PerUnit load_factor(start = 1) "Scales every load";
  input Boolean fault(start = false) "Whether the three-phase fault is on";
  input Integer fault_bus(start = {{ port or places[metered][0] }}, min = 1, max = n) "Bus of the fault";
  input Boolean line_trip[n_branches](each start = false) "Opens a branch at both ends";
  input Boolean generator_trip[n_stations](each start = false) "Disconnects a station";
  output Types.Frequency frequency = meter.frequency {{ ("Filtered frequency at " ~ metered.name) | text }};
  output Types.Frequency system_frequency = f_rated * system_speed "Frequency of the centre of inertia";
  output Types.PerUnit voltage[n] "Bus voltages, in the order of the file's bus table";
  output Types.Angle angle[n] "Bus angles in the frame of the centre of inertia";
  output Types.Power generation[n_stations] "Active power of each station";
{% if port %}

  // The port, at bus {{ port }}.
  parameter Types.ApparentPower wind_rating(min = 0) = 9.2e6 "Rated current of the wind port, as power";
  parameter Types.ApparentPower battery_rating(min = 0) = 4.4e6 "Rated current of the battery port, as power";
  input Types.Power wind_power(start = 0) "Active power of the wind farm";
  input Types.ReactivePower wind_reactive_power(start = 0) "Reactive power of the wind farm";
  input Types.Power battery_power(start = 0) "Active power of the battery";
  input Types.ReactivePower battery_reactive_power(start = 0) "Reactive power of the battery";
  output Types.PerUnit port_voltage = {{ ids[metered] }}.voltage "Voltage at the port";
  Grid.Injection wind(rating = wind_rating, power = wind_power, reactive_power = wind_reactive_power);
  Grid.Injection battery(rating = battery_rating, power = battery_power, reactive_power = battery_reactive_power);
{% endif %}

  Types.PerUnit system_speed = 1 + sum(energy .* slip) / max(sum(energy), 1) "Speed of the centre of inertia";
  Grid.FrequencyMeter meter(f_rated = f_rated, frame_speed = system_speed);
  Grid.LoadShedding shedding(f_rated = f_rated, frequency = system_frequency);
  Plants.Blocks.LimitedPI secondary_control(
    kp = 0, ki = secondary_gain * f_rated, T_limit = 1, scale = 1e7, error = 1 - system_speed,
    lower = -secondary_reserve, upper = secondary_reserve);

{% for machine, data, share in stations %}
  Grid.PowerStation station{{ loop.index }}(
    {{ data | modifiers | join(", ") }},
    P0 = {{ (watts * machine.power.real) | number }}, V0 = {{ machine.node.voltage | abs | number }}, {% if machine.slack %}slack = true, angle0 = {{ machine.node.voltage | angle | number }}, {% endif %}participation = {{ share | round(6) | number }},
    f_rated = f_rated, frame_speed = system_speed, secondary = secondary_control.y, tripped = generator_trip[{{ loop.index }}])
    {{ (machine.name ~ " at " ~ machine.node.name) | text }};
{% endfor %}

  // The network's own variables are many, and hiding them keeps the FMU small.
protected
  Real energy[n_stations](each unit = "J") "Kinetic energy on line";
  Types.PerUnit slip[n_stations] "Rotor speeds less the nominal one";
{% for node in network.nodes %}
{% set id = ids[node] %}
  Grid.Bus {{ id }}(
    V_nominal = {{ (1000 * node.kilovolts) | number }}, terminal(vr(start = {{ node.voltage.real | round(6) | number }}), vi(start = {{ node.voltage.imag | round(6) | number }})),
    R_fault = fault_resistance, X_fault = fault_reactance, faulted = {% if places[node] %}fault and ({% for k in places[node] %}fault_bus == {{ k }}{{ " or " if not loop.last }}{% endfor %}){% else %}false{% endif %}) {{ node.name | text }};
{% if node.load %}
  Grid.Load {{ id }}_load(
    P0 = {{ (watts * node.load.real) | number }}, Q0 = {{ (watts * node.load.imag) | number }}, V0 = {{ node.voltage | abs | number }},{% for key, value in dynamics.loads.items() %} {{ key }} = {{ value | number }},{% endfor %} frequency = system_speed, factor = load_factor * shedding.remaining);
{% endif %}
{% if node.static %}
  Grid.Injection {{ id }}_generation(rating = {{ (1.5 * watts * node.static | abs) | round | number }}, power = {{ (watts * node.static.real) | number }}, reactive_power = {{ (watts * node.static.imag) | number }});
{% endif %}
{% if node.shunt %}
  Grid.Shunt {{ id }}_shunt(rating = {{ (watts * node.shunt.imag) | number }}, loss = {{ (watts * node.shunt.real) | number }});
{% endif %}
{% endfor %}

{% for branch in network.branches %}
  Grid.Branch branch{{ loop.index }}(
    r = {{ branch.impedance.real | number }}, x = {{ branch.impedance.imag | number }},{% if branch.shunt.real %} g = {{ branch.shunt.real | number }},{% endif %}{% if branch.shunt.imag %} b = {{ branch.shunt.imag | number }},{% endif %}{% if branch.ratio != 1 %} ratio = {{ branch.ratio | number }},{% endif %}{% if branch.shift %} shift = {{ radians(branch.shift) | number }},{% endif %} tripped = line_trip[{{ loop.index }}])
    {{ (branch.name ~ ", from " ~ branch.a.name ~ " to " ~ branch.z.name) | text }};
{% endfor %}
initial equation
  secondary_control.integral = 0;
equation
  assert(fault_resistance > 0 or fault_reactance > 0, "a fault needs an impedance above zero");
  assert(fault_bus >= 1 and fault_bus <= n, "fault_bus is " + String(fault_bus) + ", and there is no such bus");
  assert(sum(energy) > 0, "every power station has tripped, so the grid is dark");
  connect(meter.terminal, {{ ids[metered] }}.terminal);
{% if port %}
  connect(wind.terminal, {{ ids[metered] }}.terminal);
  connect(battery.terminal, {{ ids[metered] }}.terminal);
{% endif %}

{% for machine, _, _ in stations %}
  connect(station{{ loop.index }}.terminal, {{ ids[machine.node] }}.terminal);
  generation[{{ loop.index }}] = station{{ loop.index }}.power;
  energy[{{ loop.index }}] = station{{ loop.index }}.energy;
  slip[{{ loop.index }}] = station{{ loop.index }}.machine.slip;
{% endfor %}

{% for node in network.nodes %}
{% for part, present in (("load", node.load), ("generation", node.static), ("shunt", node.shunt)) if present %}
  connect({{ ids[node] }}_{{ part }}.terminal, {{ ids[node] }}.terminal);
{% endfor %}
{% endfor %}

{% for branch in network.branches %}
  connect(branch{{ loop.index }}.a, {{ ids[branch.a] }}.terminal);
  connect(branch{{ loop.index }}.z, {{ ids[branch.z] }}.terminal);
{% endfor %}

{% for _, node in network.buses %}
  voltage[{{ loop.index }}] = {{ ids[node] ~ ".voltage" if node else 0 }};
  angle[{{ loop.index }}] = {{ ids[node] ~ ".angle" if node else 0 }};
{% endfor %}
end {{ name }};
