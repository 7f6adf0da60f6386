"""Problems that courses on distributed algorithms set."""

import math
from collections.abc import Collection, Mapping, Sequence
from numbers import Integral
from typing import Any

import numpy as np

from clique_actors.errors import InputError, brief, plural
from clique_actors.graphs import Graph
from clique_actors.problems._judgement import Case, Judgement, name_node
from clique_actors.tracing import plain


def _is_integer(value: object) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)


def _edges(graph: Graph) -> list[tuple[int, int]]:
    return list(zip(graph.u.tolist(), graph.v.tolist(), strict=True))


def _name_neighbors(graph: Graph, u: int, v: int) -> str:
    return f"{name_node(graph, u)} and its neighbour {name_node(graph, v)}"


def judge_colouring(case: Case, outputs: Sequence[Any]) -> Judgement:
    graph, most = case.graph, case.params.get("colours")
    if most is None:
        most = int(np.bincount(np.append(graph.u, graph.v)).max(initial=0)) + 1
    elif not _is_integer(most) or most < 1:
        raise InputError(f"parameter colours must be an integer of at least 1, not {brief(most)}")
    for node, colour in enumerate(outputs):
        if not _is_integer(colour):
            return Judgement(f"node {node} returned {brief(colour)}, but a colour is an integer")
    colours = list(map(int, outputs))
    for u, v in _edges(graph):
        if colours[u] == colours[v]:
            return Judgement(
                f"{_name_neighbors(graph, u, v)} both have the colour {brief(colours[u])}"
            )
    if (used := len(set(colours))) > most:
        return Judgement(f"the nodes use {used:,} colours, but may use at most {most:,}")
    return Judgement(answer=f"a colouring with {plural(used, 'colour')}")


def judge_matching(case: Case, outputs: Sequence[Any]) -> Judgement:
    graph, edges = case.graph, set(_edges(case.graph))
    for node, partner in enumerate(outputs):
        if partner is None:
            continue
        if not _is_integer(partner) or (min(node, partner), max(node, partner)) not in edges:
            return Judgement(f"node {node} returned {brief(partner)}, not a neighbour's id or None")
        if not _is_integer(outputs[partner]) or outputs[partner] != node:
            chosen = f"node {partner}, which returned {brief(plain(outputs[partner]))}"
            return Judgement(f"node {node} chose {chosen}")
    for u, v in _edges(graph):
        if outputs[u] is None and outputs[v] is None:
            return Judgement(
                f"{_name_neighbors(graph, u, v)} are both unmatched, so it is not maximal"
            )
    pairs = sum(partner is not None for partner in outputs) // 2
    return Judgement(answer=f"a maximal matching of {plural(pairs, 'edge')}")


def draw_names(graph: Graph, rng: np.random.Generator) -> list[Any]:
    """All differ, and each fits a word of the default width."""
    return list(rng.choice(max(2**16, graph.n**3), graph.n, replace=False).tolist())


def judge_leader(case: Case, outputs: Sequence[Any]) -> Judgement:
    """Either each node says whether it is the leader, or all name the leader's id."""
    names, said = plain(case.inputs), plain(outputs)
    try:
        largest = max(names)
    except TypeError:
        raise InputError(
            "the problem leader needs an input for each node, all comparable"
        ) from None
    is_id = type(said[0]) is int
    for node, own in enumerate(said):
        if type(own) is not type(said[0]) or not (
            own in range(len(said)) and type(own) in (bool, int)
        ):
            wanted = "all must return True or False, or else all the leader's id"
            return Judgement(f"node {node} returned {brief(own)}, but {wanted}")
        if is_id and own != said[0]:
            return Judgement(
                f"node {node} names node {own} as the leader, but node 0 names {said[0]}"
            )
    leaders = said[:1] if is_id else [node for node, own in enumerate(said) if own]
    if len(leaders) != 1:
        return Judgement(f"{len(leaders):,} nodes say that they are the leader, not one")
    leader = name_node(case.graph, leaders[0])
    if (own := names[leaders[0]]) != largest:
        return Judgement(f"{leader} was elected with the input {brief(own)}, not {brief(largest)}")
    return Judgement(answer=f"{leader} is the leader")


def has_no_negative_weight(graph: Graph) -> bool:
    return bool(graph.weights.min(initial=0) >= 0)


def judge_apsp(case: Case, outputs: Sequence[Any]) -> Judgement:
    import networkx as nx  # its sums are exact, where SciPy's are doubles

    graph = case.graph
    if not has_no_negative_weight(graph):
        raise InputError(f"{graph.name} has a negative weight, so it has no shortest paths")
    weighted: nx.Graph[int] = nx.empty_graph(graph.n)
    weighted.add_weighted_edges_from(
        zip(graph.u.tolist(), graph.v.tolist(), graph.weights.tolist(), strict=True)
    )
    for node, output in enumerate(outputs):
        is_row = isinstance(output, Collection) and not isinstance(output, str | set | Mapping)
        if not is_row or len(output) != graph.n:
            wanted = f"list of {plural(graph.n, 'distance')}"
            return Judgement(f"node {node} returned {brief(output)}, which is no {wanted}")
        right = nx.single_source_dijkstra_path_length(weighted, node)
        for other, given in enumerate(plain(output)):
            if (None if given == plain(math.inf) else given) != right.get(other):
                distance = f"the distance to node {other} as {brief(given)}"
                return Judgement(f"node {node} gives {distance}, not {right.get(other)}")
    return Judgement(answer=f"the distances between all {plural(graph.n, 'node')}")
