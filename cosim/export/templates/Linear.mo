model Linear "A linear model about an operating point"
  parameter Boolean start_steady = true "Whether it starts at rest under its first inputs, or else at its operating point";
  input Real u[{{ model.inputs | length }}](start = { {{ model.input_offset.tolist() | join(", ") }} });
  output Real y[{{ model.outputs | length }}];
protected
  Real du[{{ model.inputs | length }}] = u - { {{ model.input_offset.tolist() | join(", ") }} };
{% if model.order %}
  Real x[{{ model.order }}](each nominal = 1e-3);
initial equation
{% for row in steady %}
  x[{{ loop.index }}] = if start_steady then {{ sum(row, "du") }} else 0;
{% endfor %}
{% endif %}
equation
{% for k in range(model.order) %}
  der(x[{{ k + 1 }}]) = ({{ drift.tolist()[k] }}) + {{ sum(A[k], "x") }} + {{ sum(B[k], "du") }};
{% endfor %}
{% for offset in model.output_offset.tolist() %}
  y[{{ loop.index }}] = ({{ offset }}) + {{ sum(C[loop.index0], "x") }} + {{ sum(model.D[loop.index0], "du") }};
{% endfor %}
end Linear;
