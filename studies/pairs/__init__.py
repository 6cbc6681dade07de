"""Reduced and detailed models that are compared by name: `cosim validate battery`."""
