"""Nowicki, "Random Sampling Applied to the MSF Problem in the Node Congested Clique Model"."""
