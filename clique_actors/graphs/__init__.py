"""Graphs, their exact weights, readers, generators and reference answers."""

from clique_actors.graphs._generators import FAMILIES
from clique_actors.graphs._graph import (
    Graph,
    exact_weights,
    first_edges,
    node_names,
    warnings_of,
    with_ids,
)
from clique_actors.graphs._limits import check_size
from clique_actors.graphs._load import (
    BUILT_IN,
    GraphSource,
    explain_if_no_file,
    is_spec,
    load_graph,
)
from clique_actors.graphs._reference import component_labels, minimum_forest
from clique_actors.graphs._weights import BadWeight, Weights, check_weights

__all__ = [
    "BUILT_IN",
    "FAMILIES",
    "BadWeight",
    "Graph",
    "GraphSource",
    "Weights",
    "check_size",
    "check_weights",
    "component_labels",
    "exact_weights",
    "explain_if_no_file",
    "first_edges",
    "is_spec",
    "load_graph",
    "minimum_forest",
    "node_names",
    "warnings_of",
    "with_ids",
]
