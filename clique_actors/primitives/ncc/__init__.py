"""The Node Congested Clique toolbox.

All nodes enter each coroutine in the same round, and leave it in the same round.
"""

from clique_actors.primitives.ncc._balancing import Balanced, balance
from clique_actors.primitives.ncc._boruvka import spanning_forest
from clique_actors.primitives.ncc._lookup import lookup
from clique_actors.primitives.ncc._machines import bsp_superstep, erew_step
from clique_actors.primitives.ncc._recovery import recover_edges
from clique_actors.primitives.ncc._routing import route
from clique_actors.primitives.ncc._scan import everyone, maximum, prefix_sum, total
from clique_actors.primitives.ncc._sorting import sort
from clique_actors.primitives.ncc._tree_traffic import aggregate, multicast, shared_bits
from clique_actors.primitives.ncc._trees import Trees, build_trees
from clique_actors.primitives.ncc._virtual import simulate

__all__ = [
    "Balanced",
    "Trees",
    "aggregate",
    "balance",
    "bsp_superstep",
    "build_trees",
    "erew_step",
    "everyone",
    "lookup",
    "maximum",
    "multicast",
    "prefix_sum",
    "recover_edges",
    "route",
    "shared_bits",
    "simulate",
    "sort",
    "spanning_forest",
    "total",
]
