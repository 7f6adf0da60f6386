"""Sweeps: every combination of a scenario's lists, run apart, saved at once, and reported."""
