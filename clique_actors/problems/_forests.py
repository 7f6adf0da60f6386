"""Checkers for forests."""

import operator
from collections.abc import Collection, Sequence
from itertools import chain
from typing import Any

import attrs
import numpy as np

from clique_actors.errors import brief, plural
from clique_actors.graphs import Graph, component_labels, minimum_forest
from clique_actors.problems._judgement import Case, Judgement

# The usual ones come first, since asking the abstract class is slow.
_COLLECTIONS = (tuple, list, Collection)


def _name_edge(graph: Graph, u: int, v: int) -> str:
    return f"{brief(graph.labels[u])} – {brief(graph.labels[v])}"


def _as_pairs(output: Any, n: int) -> list[list[int]] | None:
    """None if the output is no collection of pairs of ids. A generator runs after its node."""
    try:
        if not all(isinstance(part, _COLLECTIONS) for part in chain([output], output)):
            return None
        pairs = [sorted(map(operator.index, edge)) for edge in output]
    except TypeError:
        return None
    is_sound = all(len(pair) == 2 and pair[0] >= 0 and pair[1] < n for pair in pairs)
    return pairs if is_sound and not isinstance(output, (str, bytes)) else None


def _claimed_forest(graph: Graph, outputs: Sequence[Any]) -> Judgement:
    """The union of the nodes' edges. A node may only claim an edge of its own."""
    claims: list[tuple[int, ...]] = []
    for returner, output in enumerate(outputs):
        if (own := _as_pairs(output, graph.n)) is None:
            wanted = f"list of (u, v) pairs of ids from 0 to {graph.n - 1}"
            return Judgement(f"node {returner} returned {brief(output)}, which is no {wanted}")
        claims += ((returner, *pair) for pair in own)
    node, u, v = np.array(claims, dtype=np.int64).reshape(-1, 3).T
    pairs = np.append(graph.u * graph.n + graph.v, -1)
    numbers = pairs[:-1].searchsorted(u * graph.n + v)
    sound = pairs[numbers] == u * graph.n + v
    sound &= (node == u) | (node == v)
    wrong = (claims[row] for row in np.flatnonzero(~sound))
    mistakes = (f"node {c[0]} returned {c[1:]}, which is no edge of its own" for c in wrong)
    mistake = next(mistakes, None)
    return Judgement(mistake, np.unique(numbers[sound]))


def judge_mst(case: Case, outputs: Sequence[Any]) -> Judgement:
    graph = case.graph
    claimed = _claimed_forest(graph, outputs)
    if claimed.forest is None:
        return claimed
    right = minimum_forest(graph)
    differences = [
        f"{plural(len(edges), 'edge')} {what}, such as "
        + _name_edge(graph, graph.u[edges[0]], graph.v[edges[0]])
        for what, edges in (
            ("too many", np.setdiff1d(claimed.forest, right)),
            ("missing", np.setdiff1d(right, claimed.forest)),
        )
        if len(edges)
    ]
    return attrs.evolve(claimed, mistake=claimed.mistake or "; ".join(differences) or None)


def judge_forest(case: Case, outputs: Sequence[Any]) -> Judgement:
    graph = case.graph
    claimed = _claimed_forest(graph, outputs)
    if claimed.forest is None:
        return claimed
    labels = component_labels(graph.n, graph.u[claimed.forest], graph.v[claimed.forest])
    mistake = None
    if surplus := len(claimed.forest) - (graph.n - int(labels.max()) - 1):
        mistake = f"the edges close {plural(surplus, 'cycle')}"
    for edge in np.flatnonzero(labels[graph.u] != labels[graph.v])[:1]:
        mistake = (
            f"the forest is not maximal: it lacks {_name_edge(graph, graph.u[edge], graph.v[edge])}"
        )
    return attrs.evolve(claimed, mistake=claimed.mistake or mistake)
