"""MPC of an island wind and battery plant."""
