{# What the dynamic model and the energy model share. #}
{% macro signals(named, dynamics, watts) %}
{% if dynamics.common_load %}
  input Types.Power load_demand(start = {{ (watts * dynamics.common_load) | number }}) "What the loads with no name take together. They keep their shares";
{% endif %}
{% for node, name in dynamics.demand.names.items() %}
  Grid.Units.LoadSignals {{ name }}(demand(start = {{ (watts * node.load.real) | number }})) {{ ("The load at " ~ node.name) | text }};
{% endfor %}
{% for each in named %}
  Grid.Units.{{ each.unit.kind.signals }} {{ each.unit.name }}(
    {{ each.signals }})
    {{ ("At " ~ each.unit.node.name) | text }};
{% endfor %}
{% endmacro %}

{% macro start_balance(start) %}
{% if start and start.sharing %}
  parameter Types.PerUnit start_balance(fixed = false, start = {{ start.balance | round(6) | number }}) "What the set powers leave at the start, over the rating of those that share it";
  parameter Types.PerUnit start_share = {% if start.backing %}max(0, min({start_balance{% for unit in start.sharing %}, {{ unit.name }}.max_power / {{ unit.name }}.rating{% endfor %}})){% else %}start_balance{% endif %} "The part of it that they can take";
{% endif %}
{% endmacro %}

{% macro demand_check(dynamics) %}
{% for each in ["load_demand"] * (dynamics.common_load > 0) + dynamics.demand.names.values() | list %}
{% set signal = each if each == "load_demand" else each ~ ".demand" %}
  assert(noEvent({{ signal }} >= 0), "{{ signal }} is " + String({{ signal }}) + " W, and a demand cannot be negative. Give generation through a port");
{% endfor %}
{% endmacro %}
