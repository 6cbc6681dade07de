"""Judges a model against another model, or against measurements."""
