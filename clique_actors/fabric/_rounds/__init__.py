"""Ending rounds: the conductor, its clock and accounts, and the loop in which it runs."""
