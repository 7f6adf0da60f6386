"""Ghaffari and Parter, "MST in Log-Star Rounds of Congested Clique"."""
