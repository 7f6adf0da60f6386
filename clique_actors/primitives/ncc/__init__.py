"""The Node Congested Clique toolbox.

All nodes enter each coroutine in the same round, and leave it in the same round.

Each docstring states its step's rounds, in these terms. The node capacity is c = Θ(log n), and
d = ⌈log n / log c⌉ is the depth of a tree of degree c over all nodes. A *scan* goes up and down
that tree, in at most 2d - 1 rounds. A *connection* joins a node to all that name it. Opening one,
and each *trip* over it, take O(log n) rounds with high probability (w.h.p.). A row that is wider
than a message multiplies the rounds by the messages that it needs.
"""

from clique_actors.primitives.ncc._balancing import Balanced, balance
from clique_actors.primitives.ncc._boruvka import Decomposition, Phase, boruvka, spanning_forest
from clique_actors.primitives.ncc._combining import Combined, combine
from clique_actors.primitives.ncc._lookup import lookup
from clique_actors.primitives.ncc._machines import Superstep, bsp_superstep, erew_step
from clique_actors.primitives.ncc._merging import (
    Choice,
    choose_root,
    count_growing,
    merge_components,
)
from clique_actors.primitives.ncc._polling import poll
from clique_actors.primitives.ncc._recovery import (
    Known,
    Recovered,
    SharedSketch,
    Structure,
    recover,
    recover_and_count,
    recover_edges,
    sum_sketches,
)
from clique_actors.primitives.ncc._routing import route
from clique_actors.primitives.ncc._scan import (
    Census,
    agree,
    capacity,
    everyone,
    maximum,
    prefix_sum,
    total,
)
from clique_actors.primitives.ncc._seating import build_trees
from clique_actors.primitives.ncc._shared_bits import shared_bits
from clique_actors.primitives.ncc._sorting import sort, survey
from clique_actors.primitives.ncc._telling import Deputies, Notices, tell_ends
from clique_actors.primitives.ncc._tree_values import aggregate, multicast
from clique_actors.primitives.ncc._trees import Trees, singleton_trees
from clique_actors.primitives.ncc._virtual import simulate

__all__ = [
    "Balanced",
    "Census",
    "Choice",
    "Combined",
    "Decomposition",
    "Deputies",
    "Known",
    "Notices",
    "Phase",
    "Recovered",
    "SharedSketch",
    "Structure",
    "Superstep",
    "Trees",
    "aggregate",
    "agree",
    "balance",
    "boruvka",
    "bsp_superstep",
    "build_trees",
    "capacity",
    "choose_root",
    "combine",
    "count_growing",
    "erew_step",
    "everyone",
    "lookup",
    "maximum",
    "merge_components",
    "multicast",
    "poll",
    "prefix_sum",
    "recover",
    "recover_and_count",
    "recover_edges",
    "route",
    "shared_bits",
    "simulate",
    "singleton_trees",
    "sort",
    "spanning_forest",
    "sum_sketches",
    "survey",
    "tell_ends",
    "total",
]
