{% import "named.mo" as shared %}
{% macro each_member(variable) %}{{ variable }} = { {%- for each in named %}{{ each.id }}.{{ variable }}{{ ", " if not loop.last }}{% endfor -%} }{% endmacro %}
{% set loads = dynamics.demand.names.values() | list %}
{{ header }} What no side file gave is assumed.
model {{ name }} {{ ("The units of " ~ network.source ~ " on one bus, with no dynamics") | text }}
  import Plants.Grid;
  import Plants.Types;
  constant Boolean is_energy_model = true "Its frequency is that of the droops at rest";
  constant Types.Frequency f_rated = {{ dynamics.hertz | number }} "Nominal frequency";
  parameter Types.PerUnit loss_share(min = 0, max = 1) = {{ loss_share | number }} "Losses over the served load. The default is that of the power flow";
{{ shared.start_balance(start) }}
  input Types.PerUnit load_factor(start = 1) "Scales every load";
{{ shared.signals(named, dynamics, watts) }}
  output Types.Frequency frequency = if balance.live then f_rated * (1 - balance.sag) else 0 "Frequency at rest";
  output Types.Frequency system_frequency = frequency "The same";
  output Types.Power total_demand = load_factor * ({{ "load_demand" if dynamics.common_load else 0 }}{% for load in loads %} + {{ load }}.demand{% endfor %}) "What the loads ask for";
  output Types.Power served_load = total_demand - lost_load "What they draw";
  output Types.Power lost_load = shed + balance.unmet / (1 + loss_share) "Demand that is shed, or that the units cannot meet";
  output Types.Energy lost_energy(start = 0, fixed = true) "The same, so far";
  output Types.Power losses = loss_share * served_load "In the network";

  Grid.Energy.Balance balance(
    n = {{ named | length }}, demand = (1 + loss_share) * (total_demand - shed), fixed = {{ fixed | number }},
{% for variable in ("base", "slope", "lower", "upper", "forming") %}
    {{ each_member(variable) }}{{ ");" if loop.last else "," }}
{% endfor %}
{% for each in named %}
  Grid.Energy.{{ each.model }} {{ each.id }}(
{% for line in each.data %}
    {{ line }},
{% endfor %}
    metered_voltage = if balance.live then 1 else 0, metered_angle = 0, metered_frequency = frequency,
    f_rated = f_rated, sag = balance.sag, taken = balance.taken, fed = balance.fed, live = balance.live);
{% endfor %}
protected
  Types.Power shed = load_factor * (0{% for load in loads %} + (if {{ load }}.trip then {{ load }}.demand else 0){% endfor %}) "Demand of the loads that are tripped";
initial equation
  balance.demand = balance.fixed
{% for each in named if each.unit.running %}
    + {{ each.id ~ ".first_power" if each.unit.forming else "Plants.Blocks.clip(%s.base, %s.lower, %s.upper)" % (each.id, each.id, each.id) }}{{ ";" if loop.last }}
{% endfor %}
equation
  der(lost_energy) = lost_load;
{{ shared.demand_check(dynamics) }}
{%- for each in named %}
  connect({{ each.unit.name }}, {{ each.id }}.unit);
{% endfor %}
{% for load in loads %}
  {{ load }}.power = if {{ load }}.trip then 0 else load_factor * {{ load }}.demand * served_load / max(total_demand - shed, 1e-3);
  {{ load }}.voltage = if balance.live then 1 else 0;
{% endfor %}
end {{ name }};
