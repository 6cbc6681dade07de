"""Takes a checked scenario through time: to the end with `run`, or by hand with `Simulation`."""
