"""Houses that share wind turbines and an ageing battery."""
