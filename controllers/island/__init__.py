"""Controllers that start, stop and dispatch the named units of an island."""
