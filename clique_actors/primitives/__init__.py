"""The toolkit for both models: records, a node's edges, and exchange on a schedule."""

from clique_actors.primitives._edges import (
    Edge,
    Edges,
    OwnEdge,
    Threshold,
    edges_between,
    forest_parents,
    light_thresholds,
    log_edges,
    merge_labels,
    minimum_forest,
    own_edges,
    own_half,
)
from clique_actors.primitives._exchange import (
    ALL_LINKS,
    broadcast,
    collect,
    collect_one,
    exchange,
    exchange_copies,
    ping,
    post,
    records_per_message,
    rest,
    rounds_per_turn,
)
from clique_actors.primitives._functions import (
    MAX,
    MIN_BY_KEY,
    SUM,
    XOR,
    Distributive,
    pairwise,
    sum_modulo,
)
from clique_actors.primitives._merging import Merged, lightest_per_cluster, merge_safely
from clique_actors.primitives._records import Records
from clique_actors.primitives._records import batch_of as batch_of
from clique_actors.primitives._results import Arrivals, Routed, Sorted
from clique_actors.primitives._results import Batch as Batch
from clique_actors.primitives._subgraph import subgraph
from clique_actors.primitives.internal import COORDINATOR, NOBODY

__all__ = [
    "ALL_LINKS",
    "COORDINATOR",
    "MAX",
    "MIN_BY_KEY",
    "NOBODY",
    "SUM",
    "XOR",
    "Arrivals",
    "Distributive",
    "Edge",
    "Edges",
    "Merged",
    "OwnEdge",
    "Records",
    "Routed",
    "Sorted",
    "Threshold",
    "broadcast",
    "collect",
    "collect_one",
    "edges_between",
    "exchange",
    "exchange_copies",
    "forest_parents",
    "light_thresholds",
    "lightest_per_cluster",
    "log_edges",
    "merge_labels",
    "merge_safely",
    "minimum_forest",
    "own_edges",
    "own_half",
    "pairwise",
    "ping",
    "post",
    "records_per_message",
    "rest",
    "rounds_per_turn",
    "subgraph",
    "sum_modulo",
]
