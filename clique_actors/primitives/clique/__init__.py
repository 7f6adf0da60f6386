"""The Congested Clique toolbox.

All nodes enter each coroutine in the same round, and leave it in the same round.
"""

from clique_actors.primitives.clique._graphs import component_graph
from clique_actors.primitives.clique._routing import route
from clique_actors.primitives.clique._sorting import sort
from clique_actors.primitives.clique._tools import (
    announce,
    gather,
    prefix_sum,
    scatter_to_set,
    shared_bits,
)

__all__ = [
    "announce",
    "component_graph",
    "gather",
    "prefix_sum",
    "route",
    "scatter_to_set",
    "shared_bits",
    "sort",
]
