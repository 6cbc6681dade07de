"""Worked studies, one folder each."""
