"""The graphs of the conformance suite."""

from __future__ import annotations

import random
from collections.abc import Callable, Mapping
from functools import cache
from types import MappingProxyType
from typing import Any

import attrs
import networkx as nx

from clique_actors.fabric import random_order
from clique_actors.graphs import Graph, load_graph, with_ids

_SPECS = (
    *(f"complete:n={n}" for n in (1, 2, 3, 4, 5, 7, 17, 33)),
    *("empty:n=2", "empty:n=9", "path:n=31", "grid:n=27", "star:n=40", "gnp:n=65,degree=1.5"),
    *("hierarchy:n=32", "necklace:n=50", "double-star:n=41", "twin-hubs:n=48", "karate"),
)
# A family's ids give its shape away: `node.id % 2` colours a path.
_SHUFFLED = ("path:n=6", "cycle:n=10", "grid:n=12")


@cache
def awkward_graphs() -> Mapping[str, Graph]:
    """By name: odd sizes, no edges, components, extreme weights, hard families, mixed ids."""
    parts = [nx.empty_graph(1), nx.complete_graph(9), nx.path_graph(2), nx.cycle_graph(6)]
    pieces = nx.disjoint_union_all([*parts, nx.empty_graph(2), nx.star_graph(4)])
    some = nx.gnp_random_graph(19, 0.4, seed=2)
    draw = random.Random(1)
    weighings: dict[str, tuple[Any, Callable[[], float]]] = {
        "components and isolated nodes": (pieces, lambda: draw.randrange(9)),
        "equal weights": (nx.complete_graph(13), lambda: 5),
        "zero weights": (some, lambda: 0),
        "negative weights": (some, lambda: draw.randrange(-9, 3)),
        "60-bit weights": (some, lambda: 2**60 - 1 - draw.randrange(40)),
        "63-bit weights": (some, lambda: draw.choice([-1, 1]) * (2**63 - 1)),
        "doubles": (some, lambda: draw.uniform(-1, 1) * 10 ** draw.randrange(99)),
    }
    graphs = {spec: load_graph(spec) for spec in _SPECS}
    for name, (graph, weigh) in weighings.items():
        nx.set_edge_attributes(graph, {edge: weigh() for edge in graph.edges}, "weight")
        graphs[name] = attrs.evolve(load_graph(graph), name=name)
    for spec in _SHUFFLED:
        graph, name = load_graph(spec), f"{spec} with shuffled ids"
        # Its labels are its ids, as in the others.
        moved = with_ids(graph, random_order(0, spec, graph.n))
        graphs[name] = attrs.evolve(moved, name=name, labels=graph.labels)
    return MappingProxyType(graphs)
