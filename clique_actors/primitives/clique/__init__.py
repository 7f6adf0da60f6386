"""The Congested Clique toolbox.

All nodes enter each coroutine in the same round, and leave it in the same round. The names that
`__all__` leaves out serve the other toolbox, and are not public.
"""

from clique_actors.primitives.clique._blocks import Instances, Sorting, into_blocks
from clique_actors.primitives.clique._courier import Courier, Route
from clique_actors.primitives.clique._graphs import (
    component_graph,
    contract,
    far_labels,
    is_light,
    tell_ends,
    tell_forest,
)
from clique_actors.primitives.clique._reduction import Connectivity, forest_by_connectivity
from clique_actors.primitives.clique._routing import Strategy, route
from clique_actors.primitives.clique._sorting import most_held as most_held
from clique_actors.primitives.clique._sorting import most_rounds as most_rounds
from clique_actors.primitives.clique._sorting import sort
from clique_actors.primitives.clique._sorting import sort_distinct as sort_distinct
from clique_actors.primitives.clique._team import Offsets
from clique_actors.primitives.clique._team import Team as Team
from clique_actors.primitives.clique._tools import (
    all_counts,
    announce,
    gather,
    prefix_sum,
    scatter_to_set,
    shared_bits,
)

__all__ = [
    "Connectivity",
    "Courier",
    "Instances",
    "Offsets",
    "Route",
    "Sorting",
    "Strategy",
    "all_counts",
    "announce",
    "component_graph",
    "contract",
    "far_labels",
    "forest_by_connectivity",
    "gather",
    "into_blocks",
    "is_light",
    "prefix_sum",
    "route",
    "scatter_to_set",
    "shared_bits",
    "sort",
    "tell_ends",
    "tell_forest",
]
