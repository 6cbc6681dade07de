{% import "named.mo" as shared %}
{% macro elements(before, names) %}
annotation(__cosim_elements = { {%- for each in names %}{{ (before ~ each) | text }}{{ ", " if not loop.last }}{% endfor -%} })
{%- endmacro %}
{% macro list(items, before="", after="") %}{ {%- for each in items %}{{ before }}{{ each }}{{ after }}{{ ", " if not loop.last }}{% endfor -%} }{% endmacro %}
{% macro fault_at(node) %}fault and ({% for k in places[node] %}fault_bus == {{ k }}{{ " or " if not loop.last }}{% endfor %}){% endmacro %}
{% set unit_names = stations | map(attribute="unit.generator.label") | list %}
{% set branch_names = [] %}
{% for branch in network.branches %}{% set _ = branch_names.append(branch.name ~ ", from " ~ branch.a.name ~ " to " ~ branch.z.name) %}{% endfor %}
{% set each_station = range(1, stations | length + 1) %}
{% set load_names = dynamics.demand.names %}
{% set sharers = named | selectattr("shares_load") | list %}
{% macro taken(end) %}Plants.S_base * ({{ end }}.vr * {{ end }}.ir + {{ end }}.vi * {{ end }}.ii){% endmacro %}
{{ header }} What no .dyr file or side file gave is assumed.
model {{ name }} {{ ("The network of " ~ network.source) | text }}
  import Plants.Grid;
  import Plants.Types;
  constant Integer n = {{ network.buses | length }} "Buses in the file";
  constant Integer n_branches = {{ network.branches | length }} "Lines and transformers in service";
  constant Integer n_stations = {{ stations | length }} "Machines and external grids in service";
  constant Types.Frequency f_rated = {{ dynamics.hertz | number }} "Nominal frequency";
  parameter Types.Resistance fault_resistance(min = 0) = 0.2 "Resistance of the fault";
  parameter Types.Resistance fault_reactance(min = 0) = 1 "Reactance of the fault";
  parameter Real secondary_gain(unit = "W/(Hz.s)", min = 0) = {{ 0 if dynamics.from_dyr and not dynamics.named | selectattr("secondary") | list else (0.32 * governed / dynamics.hertz) | round | number }} "Integral gain of secondary control";
  parameter Types.Power secondary_reserve(min = 0) = {{ (0.2 * governed) | round | number }} "Range of secondary control, each way";
  parameter Types.PerUnit sync_voltage(min = 0) = 0.2 "Largest voltage across a branch that joins two islands";
  parameter Types.Frequency sync_frequency(min = 0) = 0.1 "Largest difference in their frequencies";
  parameter Types.PerUnit loop_voltage(min = 0) = 1 "Largest voltage across a branch that closes within one island";
  parameter Types.Time T_frequency(min = 1e-3) = 0.05 "Time constant of bus_frequency";
{{ shared.start_balance(dynamics.start) }}
{%- for node, unit in (dynamics.start.holding if dynamics.start else {}).items() %}
  parameter Types.PerUnit start_q{{ loop.index }}(fixed = false, start = {{ (dynamics.start.power[unit].imag / unit.rating) | round(6) | number }}) {{ ("Reactive power over rating at the start, of the named units at " ~ node.name) | text }};
{% endfor %}

  input Types.PerUnit load_factor(start = 1) "Scales every load";
  input Boolean fault(start = false) "Whether the three-phase fault is on";
  input Integer fault_bus(start = {{ port or (places[metered] or [1])[0] }}, min = 1, max = n) "Bus of the fault";
  input Types.PerUnit fault_scale(start = 1, min = 1e-9) "Scales the impedance of the fault";
  input Boolean line_trip[n_branches](each start = false) "Opens a branch at both ends"
    {{ elements("Opens ", branch_names) }};
{% if stations %}
  input Boolean generator_trip[n_stations](each start = false) "Disconnects a station"
    {{ elements("Disconnects ", unit_names) }};
{% endif %}
{{ shared.signals(named, dynamics, watts) }}
  output Types.Frequency frequency = meter.frequency {{ ("Filtered frequency at " ~ metered.name) | text }};
  output Types.Frequency system_frequency = if islands.count > 0 then f_rated * system_speed else 0 "Frequency of the centre of inertia";
  output Types.PerUnit voltage[n] "Bus voltages, in the order of the file's bus table"
    {{ elements("Voltage at ", labels) }};
  output Types.Angle angle[n] "Bus angles in the frame of the centre of inertia"
    {{ elements("Angle at ", labels) }};
  output Types.Frequency bus_frequency[n] "Filtered bus frequencies"
    {{ elements("Frequency at ", labels) }};
  output Integer island[n] "Island of each bus, or 0 if it is dark"
    {{ elements("Island of ", labels) }};
{% if stations %}
  output Types.Power generation[n_stations] "Active power of each station"
    {{ elements("Active power of ", unit_names) }};
  output Types.PerUnit speed[n_stations] "Rotor speeds"
    {{ elements("Speed of ", unit_names) }};
  output Types.Angle rotor_angle[n_stations] "Rotor angles in the frame of the centre of inertia"
    {{ elements("Rotor angle of ", unit_names) }};
{% endif %}
  output Types.Power total_demand = {{ "asked * load0" if demands else 0 }} "What the loads ask for";
  output Types.Power served_load = {{ "sum(drawn)" if demands else 0 }} "What they draw at the present voltage and frequency";
  output Types.Power lost_load = {{ "sum(asked .* load0 .* (1 .- kept .* lit))" if demands else 0 }} "Demand that is shed or dark";
{% if named %}
  output Types.Energy lost_energy(start = 0, fixed = true) "The same, so far";
  output Types.Power losses = 0
{% for branch in network.branches %}
    + {{ taken("branch%d.a" % loop.index) }} + {{ taken("branch%d.z" % loop.index) }}
{% endfor %}
{% for node in network.nodes if node.shunt.real %}
    + {{ taken(ids[node] ~ "_shunt.terminal") }}
{% endfor %}
    "In the network";
{% endif %}
  Types.Frequency island_frequency[n] "Frequency of the centre of inertia of each bus's island, or 0 if it is dark";
{% if port %}

  // The port, at bus {{ port }}.
  parameter Types.ApparentPower wind_rating(min = 0) = 9.2e6 "Rated current of the wind port, as power";
  parameter Types.ApparentPower battery_rating(min = 0) = 4.4e6 "Rated current of the battery port, as power";
  input Types.Power wind_power(start = 0) "Active power of the wind farm";
  input Types.ReactivePower wind_reactive_power(start = 0) "Reactive power of the wind farm";
  input Types.Power battery_power(start = 0) "Active power of the battery";
  input Types.ReactivePower battery_reactive_power(start = 0) "Reactive power of the battery";
  output Types.PerUnit port_voltage = {{ ids[metered] }}.voltage {{ ("Voltage at the port, " ~ metered.name) | text }};
  Grid.Injection wind(rating = wind_rating, power = wind_power, reactive_power = wind_reactive_power, connected = not dark[{{ index[metered] }}]);
  Grid.Injection battery(rating = battery_rating, power = battery_power, reactive_power = battery_reactive_power, connected = not dark[{{ index[metered] }}]);
{% endif %}

  Types.PerUnit system_speed = 1 + sum(energy .* slip) / max(sum(energy), 1) "Speed of the centre of inertia";
  Grid.FrequencyMeter meter(
    f_rated = f_rated, frame_speed = system_speed, island_speed = islands.node_speed[{{ index[metered] }}], dark = dark[{{ index[metered] }}]);
  Grid.IslandShedding shedding(
    f_rated = f_rated, n_islands = n_islands, n_loads = {{ sheddable | length or 1 }}, speed = islands.speed,
{% for key, values in dynamics.demand.shedding.items() %}
    {{ key }} = {{ list(values | map("number")) }},
{% endfor %}
{% if dynamics.demand.delay is not none %}
    T_relay = {{ dynamics.demand.delay | number }},
{% endif %}
    island = islands.island[{{ list(index | items | selectattr(0, "in", sheddable) | map(attribute=1) | list or [1]) }}]);
{% macro control(id) %}
  Plants.Blocks.LimitedPI {{ controls[id] }}(
    {{ "kp = 0, ki = secondary_gain * f_rated, T_limit = 1" if controls[id] == "secondary_control" else "kp = secondary_control.kp, ki = secondary_control.ki, T_limit = secondary_control.T_limit" }}, scale = 1e7,
    error = 1 - islands.node_speed[{{ nodes[id] }}], lower = -secondary_reserve, upper = secondary_reserve);
{%- endmacro %}
{% macro in_island(id) %}
f_rated = f_rated, frame_speed = system_speed, island_speed = islands.node_speed[{{ nodes[id] }}], island_angle = islands.mean_angle[{{ units.index(id) + 1 }}],
    switchings = islands.switchings, live = not dark[{{ nodes[id] }}], turn = switchgear.turn[{{ units.index(id) + 1 }}]
{%- endmacro %}
{{ control(controls | first) }}

{% for station in stations %}
{% set id = "station%d" % loop.index %}
  {{ station.model }} {{ id }}(
{% for line in station.data %}
    {{ line }},
{% endfor %}
{% if station.buses %}
    bus_voltage = {{ "{" }}{% for node in station.buses %}{{ ids[node] }}.voltage{{ ", " if not loop.last }}{% endfor %}},
    bus_frequency = {{ "{" }}{% for node in station.buses %}{{ ids[node] }}_meter.speed{{ ", " if not loop.last }}{% endfor %}},
{% endif %}
{% if station.branch %}
{% set end = "branch" ~ station.branch[0] ~ "." ~ station.branch[1] %}
    branch_power = {{ watts | number }} * ({{ end }}.vr * {{ end }}.ir + {{ end }}.vi * {{ end }}.ii),
    branch_reactive_power = {{ watts | number }} * ({{ end }}.vi * {{ end }}.ir - {{ end }}.vr * {{ end }}.ii),
    branch_voltage = sqrt({{ end }}.vr ^ 2 + {{ end }}.vi ^ 2 + 1e-20),
{% endif %}
    participation = {{ station.share | round(6) | number }}, secondary = {{ controls[id] ~ ".y" if station.share else "secondary_control.y" }},
    {{ in_island(id) }},
    tripped = generator_trip[{{ loop.index }}], name = {{ unit_names[loop.index0] | text }})
    {{ unit_names[loop.index0] | text }};
{% endfor %}
{% for each in named %}
{% set unit = each.unit %}
  Grid.Units.{{ each.model }} {{ each.id }}(
{% for line in each.data %}
    {{ line }},
{% endfor %}
{% if unit.kind.name in ("genset", "battery") %}
    secondary_share = {{ "%s.y / %s" % (controls[each.id], governed | number) if unit.secondary else 0 }},
{% endif %}
{% if each.shares_load %}
    mean_load = sharing.mean[{{ sharers.index(each) + 1 }}], steered = steering.shift[{{ sharers.index(each) + 1 }}],
{% endif %}
{% if unit.kind.name == "genset" %}
    alone = 0{% for other in units if other != each.id %} + (if {{ other }}.forming and islands.island[{{ nodes[other] }}] == islands.island[{{ nodes[each.id] }}] then 1 else 0){% endfor %} == 0,
{% endif %}
{% if unit.forming %}
    {{ in_island(each.id) }},
{% else %}
    f_rated = f_rated, live = not dark[{{ nodes[each.id] }}],
{% endif %}
    frequency = f_rated * {{ ids[unit.node] }}_meter.speed, metered_voltage = {{ ids[unit.node] }}.voltage, metered_angle = {{ ids[unit.node] }}_meter.phase - turned[{{ loop.index }}],
    metered_frequency = if dark[{{ nodes[each.id] }}] then 0 else f_rated * {{ ids[unit.node] }}_meter.speed);
{% endfor %}

  // The network's own variables are many, and hiding them keeps the FMU small.
protected
  constant Integer n_nodes = {{ network.nodes | length }} "Buses, with those that switches join as one, and inner nodes";
  constant Integer n_units = {{ units | length }} "Stations, and named units that can hold up the voltage";
  constant Integer n_islands = {{ dynamics.max_islands }} "The most islands that there can be at one time";
  constant Integer node_a[n_branches] = {{ "{" }}{% for branch in network.branches %}{{ index[branch.a] }}{{ ", " if not loop.last }}{% endfor %}} "Node at one end of each branch";
  constant Integer node_z[n_branches] = {{ "{" }}{% for branch in network.branches %}{{ index[branch.z] }}{{ ", " if not loop.last }}{% endfor %}} "Node at its other end";
  Real energy[n_units](each unit = "J") = {{ list(units, "", ".energy") }} "Kinetic energy on line";
  Types.PerUnit slip[n_units] = {{ list(units, "", ".slip") }} "Rotor speeds less the nominal one";
  Boolean dark[n_nodes] = {islands.island[i] == 0 for i in 1:n_nodes} "Whether no unit holds up a node's voltage";
  Grid.Islands islands(
    n_nodes = n_nodes, n_branches = n_branches, n_units = n_units, n_islands = n_islands, a = node_a, z = node_z,
    at = {{ "{" }}{% for id in units %}{{ nodes[id] }}{{ ", " if not loop.last }}{% endfor %}},
    forming = {{ list(units, "", ".forming") }},
    slipped = {{ list(units, "", ".slipped") }},
    closed = switchgear.closed, energy = energy, slip = slip, angle = {{ list(units, "", ".rotor_angle") }});
  Grid.Switchgear switchgear(
    n_branches = n_branches, n_units = n_units, tripped = line_trip,
    max_voltage = sync_voltage, max_slip = sync_frequency / f_rated, max_loop_voltage = loop_voltage,
    name = {{ list(branch_names | map("text")) }},
    across = {{ list(range(1, network.branches | length + 1), "branch", ".across") }},
    ready = {{ list(units, "", ".breaker.ready") }},
    island_a = islands.island[node_a], island_z = islands.island[node_z], slip = islands.node_speed[node_a] - islands.node_speed[node_z]);
  Grid.Watch watch(
    f_rated = f_rated, n_buses = {{ watched | length }}, n_islands = n_islands, count = islands.count, speed = islands.speed,
    number = {{ list(watched.values()) }},
    island = islands.island[{{ list(index | items | selectattr(0, "in", watched) | map(attribute=1)) }}],
    v_squared = {{ "{" }}{% for node in watched %}{{ ids[node] }}.terminal.vr ^ 2 + {{ ids[node] }}.terminal.vi ^ 2{{ ", " if not loop.last }}{% endfor %}});
{% if named %}
  Types.Angle turned[{{ named | length }}](each start = 0, each fixed = true) "By which each named unit's island has turned in the frame";
{% endif %}
{% if sharers %}
  Grid.Units.Sharing sharing(
    n = {{ sharers | length }}, rating = {{ list(sharers | map(attribute="id"), "", ".rating") }},
    island = islands.island[{{ "{" }}{% for each in sharers %}{{ nodes[each.id] }}{{ ", " if not loop.last }}{% endfor %}}],
    isochronous = {{ list(sharers | map(attribute="id"), "", ".isochronous") }},
    load = {{ list(sharers | map(attribute="id"), "", ".shared_load") }});
  Grid.Units.Steering steering(
    n = {{ sharers | length }}, n_branches = n_branches, beat = 0.4 * sync_frequency / f_rated, island = sharing.island,
    tripped = line_trip, island_a = switchgear.island_a, island_z = switchgear.island_z, slip = switchgear.slip);
{% endif %}
{% if demands %}
  constant Integer n_loads = {{ demands | length }} "Loads that take power";
  constant Types.Power load0[n_loads] = {{ "{" }}{% for node in demands %}{{ (watts * node.load.real) | number }}{{ ", " if not loop.last }}{% endfor %}} "In the power flow";
  Types.PerUnit asked[n_loads] "What each asks for, over that";
  Types.PerUnit kept[n_loads] "Share that is not shed";
  Types.PerUnit lit[n_loads] "1, or 0 if its bus is dark";
  Types.Power drawn[n_loads] "What each draws";
{% endif %}
{% if dynamics.devices | selectattr("source") | list and not named and not load_names %}
  Grid.RestWatch rest(
    n_inputs = {{ 6 if port else 2 }}, n_values = n + 2 * n_stations,
    inputs = {load_factor{{ " + total_demand / %s" % ((watts * dynamics.common_load) | number) if dynamics.common_load }}, sum({if line_trip[k] then k else 0 for k in 1:n_branches}) + sum({if generator_trip[k] then 0.5 else 0 for k in 1:n_stations}) + (if fault then 0.25 else 0){{ ", wind_power, wind_reactive_power, battery_power, battery_reactive_power" if port }}},
    values = cat(1, voltage, 10 * speed, generation ./ {{ list(each_station, "station", ".rating") }}));
{% endif %}
  // Each station integrates the error of its own island. While the grid is whole, all agree.
{% for id in (controls | list)[1:] %}
{{ control(id) }}
{% endfor %}

{% set wired = [] %}
{% for node in network.nodes %}
{% set id = ids[node] %}
{% set at = index[node] %}
  Grid.Bus {{ id }}(
    V_nominal = {{ (1000 * node.kilovolts) | number }}, terminal(vr(start = {{ node.voltage.real | round(6) | number }}), vi(start = {{ node.voltage.imag | round(6) | number }})), dark = dark[{{ at }}],
    R_fault = fault_resistance, X_fault = fault_reactance, fault_scale = fault_scale, faulted = {{ fault_at(node) if places[node] else "false" }}) {{ node.name | text }};
  Grid.BusFrequency {{ id }}_meter(
    T = T_frequency, f_rated = f_rated, vr = {{ id }}.terminal.vr, vi = {{ id }}.terminal.vi, frame_speed = system_speed, island_speed = islands.node_speed[{{ at }}]);
{% if node.load %}
{% set load = dynamics.loads[node] %}
{% for suffix, part, share in (("load", load.rest, 1 - load.motor_share), ("motor", load.motor, load.motor_share)) if share %}
{% set model, data = part | load %}
{% set _ = wired.append((id, suffix)) %}
  {{ model }} {{ id }}_{{ suffix }}(
    P0 = {{ (share * watts * node.load.real) | number }}, Q0 = {{ (share * watts * node.load.imag) | number }}, V0 = {{ node.voltage | abs | number }},{{ " " ~ data ~ "," if data }}
    frequency = islands.node_speed[{{ at }}], factor = {{ "asked[%d] * kept[%d]" % ((demands.index(node) + 1,) * 2) if node in demands else "load_factor" }}{% if part.device.name != "default" %}, f_rated = f_rated, frame_speed = system_speed, dark = dark[{{ at }}]{% endif %}{% if part.device.name == "MOTOR" and not part.device.source %}, name = {{ ("the motor at " ~ node.name) | text }}{% endif %});
{% endfor %}
{% endif %}
{% if node.static %}
{% set _ = wired.append((id, "generation")) %}
  Grid.StaticGenerator {{ id }}_generation(
    rating = {{ (watts * static_rating(node)) | number }}, power = {{ (watts * node.static.real) | number }}, reactive_power = {{ (watts * node.static.imag) | number }},
    live = not dark[{{ at }}], name = {{ ("the static generation at " ~ node.name) | text }});
{% endif %}
{% if node.shunt %}
{% set _ = wired.append((id, "shunt")) %}
  Grid.Shunt {{ id }}_shunt(rating = {{ (watts * node.shunt.imag) | number }}, loss = {{ (watts * node.shunt.real) | number }});
{% endif %}
{% endfor %}

{% for branch in network.branches %}
  Grid.Branch branch{{ loop.index }}(
    r = {{ branch.impedance.real | number }}, x = {{ branch.impedance.imag | number }},
    {%- for key, value in (("g", branch.shunt.real), ("b", branch.shunt.imag), ("shift", branch.shift | radians), ("g_a", branch.shunt_a.real), ("b_a", branch.shunt_a.imag), ("g_z", branch.shunt_z.real), ("b_z", branch.shunt_z.imag)) if value %} {{ key }} = {{ value | number }},{% endfor %}
    {%- if branch.ratio != 1 %} ratio = {{ branch.ratio | number }},{% endif %} tripped = not switchgear.closed[{{ loop.index }}])
    {{ branch_names[loop.index0] | text }};
{% endfor %}
initial equation
{% for each in controls.values() %}
  {{ each }}.integral = 0;
{% endfor %}
{% for each in named %}
{% if each.unit is sameas dynamics.start.reference %}
  {{ each.id }}.power = {{ each.id }}.P0;
{% endif %}
{% if each.unit in dynamics.start.holding.values() %}
  {{ each.id }}.reactive_power = {{ each.id }}.Q0;
{% endif %}
{% endfor %}
equation
{{ shared.demand_check(dynamics) }}
  assert(fault_resistance > 0 or fault_reactance > 0, "a fault needs an impedance above zero");
  assert(fault_scale > 0, "fault_scale must be above zero");
  assert(not fault or noEvent(sum({if fault_bus == k then voltage[k] else 0 for k in 1:n}) < 0.7),
    "the faulted bus keeps over 0.7 p.u., so this is no short circuit. The fault's ohms apply at that bus's own voltage. Lower fault_scale",
    AssertionLevel.warning);
  assert(fault_bus >= 1 and fault_bus <= n, "fault_bus is " + String(fault_bus) + ", and there is no such bus");
{% if places[none] %}
  assert(not ({{ fault_at(none) }}),
    "the fault is at a bus that is out of service, so it has no effect", AssertionLevel.warning);
{% endif %}
  connect(meter.terminal, {{ ids[metered] }}.terminal);
{% if port %}
  connect(wind.terminal, {{ ids[metered] }}.terminal);
  connect(battery.terminal, {{ ids[metered] }}.terminal);
{% endif %}

{% for station in stations %}
  connect(station{{ loop.index }}.terminal, {{ ids[station.unit.generator.node] }}.terminal);
  generation[{{ loop.index }}] = station{{ loop.index }}.power;
  speed[{{ loop.index }}] = 1 + station{{ loop.index }}.slip;
  rotor_angle[{{ loop.index }}] = station{{ loop.index }}.rotor_angle;
{% endfor %}

{% for each in named %}
  connect({{ each.id }}.terminal, {{ ids[each.unit.node] }}.terminal);
  connect({{ each.unit.name }}, {{ each.id }}.unit);
  der(turned[{{ loop.index }}]) = 2 * Plants.pi * f_rated * (islands.node_speed[{{ nodes[each.id] }}] - system_speed);
{% endfor %}
{% if named %}
  der(lost_energy) = lost_load;
{% endif %}

{% for node in demands %}
{% set k, name = loop.index, load_names.get(node) %}
  asked[{{ k }}] = load_factor{{ " * %s.demand / load0[%d]" % (name, k) if name else " * (load_demand / %s)" % ((watts * dynamics.common_load) | number) if dynamics.common_load }};
  kept[{{ k }}] = {{ "if %s.trip then 0 else " % name if name }}{{ "shedding.kept[%d]" % (sheddable.index(node) + 1) if node in sheddable else 1 }};
  lit[{{ k }}] = if dark[{{ index[node] }}] then 0 else 1;
  drawn[{{ k }}] = {% for id, part in wired if id == ids[node] and part in ("load", "motor") %}{{ " + " if not loop.first }}{{ taken("%s_%s.terminal" % (id, part)) }}{% endfor %};
{% if name %}
  {{ name }}.power = drawn[{{ k }}];
  {{ name }}.voltage = {{ ids[node] }}.voltage;
{% endif %}
{% endfor %}

{% for id, part in wired %}
  connect({{ id }}_{{ part }}.terminal, {{ id }}.terminal);
{% endfor %}

{% for branch in network.branches %}
  connect(branch{{ loop.index }}.a, {{ ids[branch.a] }}.terminal);
  connect(branch{{ loop.index }}.z, {{ ids[branch.z] }}.terminal);
{% endfor %}

{% for _, node in network.buses %}
  voltage[{{ loop.index }}] = {{ ids[node] ~ ".voltage" if node else 0 }};
  angle[{{ loop.index }}] = {{ ids[node] ~ ".angle" if node else 0 }};
  bus_frequency[{{ loop.index }}] = {{ "if dark[%d] then 0 else f_rated * %s_meter.speed" % (index[node], ids[node]) if node else 0 }};
  island_frequency[{{ loop.index }}] = {{ "if dark[%d] then 0 else f_rated * islands.node_speed[%d]" % (index[node], index[node]) if node else 0 }};
  island[{{ loop.index }}] = {{ "islands.island[%d]" % index[node] if node else 0 }};
{% endfor %}
end {{ name }};
