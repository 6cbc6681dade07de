"""An island with gensets, PV and a grid-forming battery, and the template for others."""
