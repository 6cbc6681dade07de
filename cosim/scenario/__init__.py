"""Scenario files: `document` reads and changes them, and `checking` makes a system of them."""
