"""Fits that run by name: `cosim fit cell`."""
