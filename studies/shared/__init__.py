"""Data and calculations that the hourly studies share."""
