"""The Modelica library `Plants`."""
