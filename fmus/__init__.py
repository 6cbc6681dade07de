"""The catalogue of exported models."""
