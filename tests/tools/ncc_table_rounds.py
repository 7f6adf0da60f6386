"""The rounds of `ncc-table-mst` on the default model, computed without running it.

python -m tests.tools.ncc_table_rounds            # writes docs/results/ncc-table-computed.csv
python -m tests.tools.ncc_table_rounds GRAPH...   # prints the rounds on those graphs

The protocol sends Θ(n²) messages, but it draws no random bits, and all nodes derive its schedule
from the table of labels. So the rounds follow from Borůvka's phases on the graph.
"""

import csv
import sys
from types import SimpleNamespace

import numpy as np

from clique_actors import load_graph
from clique_actors.arrays import ceil_div, rank_among_equals
from clique_actors.fabric import resolve_model
from clique_actors.primitives import (
    Edge,
    Edges,
    merge_labels,
    merge_safely,
    records_per_message,
    rounds_per_turn,
)
from clique_actors.protocols._ncc_table import Pointer
from clique_actors.runs import find_protocol
from tests.tools.results.data import COMPUTED, FOLDER

SIZES = (30_000, 100_000, 150_000, 200_000, 300_000)


def table_rounds(graph, lists=True):
    graph = load_graph(graph)
    sizes = SimpleNamespace(n=graph.n, model=default_model(graph))
    edges = Edges.of(weight=graph.weights, u=graph.u, v=graph.v).by_key()
    labels, growing, rounds = np.arange(graph.n), np.ones(graph.n, dtype=bool), 0
    while len(components := np.unique(labels[growing])) > 1:
        edges = edges[labels[edges.u] != labels[edges.v]]
        rounds += aggregate_rounds(sizes, largest=np.bincount(labels[growing]).max())
        roots = np.arange(len(components)) * graph.n // len(components)
        if lists and len(components) <= sizes.model.node_capacity:
            room = records_per_message(sizes, Edge)
            rounds += all_gather_rounds(sizes, roots.repeat(room), Edge)
            listers, listed, ranks = lightest_lists(edges, labels, room)
            _, labels, growing = merge_safely(labels, listed, listers, ranks == room - 1)
        else:
            rounds += all_gather_rounds(sizes, roots, Pointer)
            listers, chosen, _ = lightest_lists(edges, labels, 1)
            labels = merge_labels(labels, chosen.u, chosen.v)
            growing = np.isin(labels, labels[listers])
    return rounds


def default_model(graph):
    return resolve_model(
        {"name": "ncc"}, graph.n, int(np.abs(graph.weights).max(initial=0)).bit_length()
    )


def lightest_lists(edges, labels, most):
    """Each component's `most` lightest edges to different others: its label, the edge, its rank."""
    ends = np.column_stack([labels[edges.u], labels[edges.v]])
    near, far = ends.ravel(), ends[:, ::-1].ravel()  # each edge from both sides, still by key
    kept = np.sort(np.unique(near * len(labels) + far, return_index=True)[1])
    ranks = rank_among_equals(near[kept])
    kept = kept[ranks < most]
    return near[kept], edges[kept // 2], ranks[ranks < most]


def aggregate_rounds(sizes, largest):
    """The levels of the largest component's tree, and the hop from its top to the root."""
    if largest == 1:
        return 0
    capacity, levels = sizes.model.node_capacity, 0
    while (capacity + 1) ** levels * capacity < largest:
        levels += 1
    return (levels + 1) * rounds_per_turn(sizes, Edge)


def all_gather_rounds(sizes, holders, record):
    """A stage lasts as long as the fullest link needs. The stages are listed from the last."""
    n, reach, turns = sizes.n, sizes.n, 0
    twice_round = np.concatenate([holders, holders + n])
    while reach > 1:
        reach = ceil_div(reach, sizes.model.node_capacity + 1)
        known = twice_round.searchsorted(holders + reach) - holders.searchsorted(holders)
        turns += ceil_div(int(known.max()), records_per_message(sizes, record))
    return turns * rounds_per_turn(sizes, record)


def write_computed():
    revision = find_protocol("ncc-table-mst").declared.revision
    rows = [(graph := f"gnp:n={n},degree=8", n, table_rounds(graph), revision) for n in SIZES]
    with (FOLDER / f"{COMPUTED}.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([("graph", "n", "rounds", "revision"), *rows])


if __name__ == "__main__":
    for spec in sys.argv[1:]:
        print(spec, table_rounds(spec))
    if not sys.argv[1:]:
        write_computed()
