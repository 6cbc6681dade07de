"""A user's network as an FMU: a reader makes a `Network`, and `modelica` writes its model."""
