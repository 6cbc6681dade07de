"""PV, a microturbine and supercapacitors under economic MPC."""
