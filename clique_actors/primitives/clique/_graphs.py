"""Steps on graphs that several papers share."""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from clique_actors.arrays import Bools, Ints, frozen
from clique_actors.fabric import Node
from clique_actors.primitives import Edges, Records, Threshold, exchange, forest_parents, own_edges
from clique_actors.primitives.clique._courier import Courier
from clique_actors.primitives.internal import as_ids


async def component_graph(node: Node, labels: ArrayLike) -> Ints:
    """At each component's leader, its lightest edge to each other component, in one round.

    `labels`, the same on all nodes, give each node's leader. Edges are rows (weight, u, v).
    """
    leaders = as_ids(labels, "labels", node.n, node.n)
    return (await contract(node, own_edges(node), leaders)).array


def far_labels(node: Node, edges: Edges, labels: Ints) -> Ints:
    """The component at the other end of edges that have an end in this node's."""
    far: Ints = labels[edges.u] + labels[edges.v] - labels[node.id]
    return far


async def contract(node: Node, edges: Edges, labels: Ints) -> Edges:
    """`component_graph` on edges that are held once within the component of each end.

    It takes one round.
    """
    with node.together("clique.contract"):
        arrivals = exchange(node, *_offers(node, edges, labels))
        del edges  # on a dense graph, what all nodes hold while they wait is most of the memory
        _, _, offers = await arrivals
    return (
        offers[offers.lightest_of_each(far_labels(node, offers, labels))] if len(offers) else offers
    )


def _offers(node: Node, edges: Edges, labels: Ints) -> tuple[Ints, Edges]:
    """The leader of each other component, and this node's lightest edge to it."""
    far = far_labels(node, edges, labels)
    lightest = edges.lightest_of_each(far)
    lightest = lightest[far[lightest] != labels[node.id]]
    return far[lightest], Edges(edges[lightest])


async def tell_ends(courier: Courier, edges: Edges) -> Edges:
    """Send each edge to both its ends, and return this node's. It takes the rounds of one route."""
    with courier.node.span("tell-ends", _TELL_ENDS):
        return await courier.deliver(np.append(edges.u, edges.v), Edges.join([edges, edges]))


async def tell_forest(courier: Courier, forest: Edges) -> Edges:
    """`tell_ends` in two turns, for the edges of one forest, each of which is given at one node.

    A node roots its trees and tells each edge to its child end, which tells the parent. Node 0 is
    never a child, so it gets nothing in the first turn.

    A turn is one round in the default model.
    """
    node, forest = courier.node, Edges(forest)
    with node.together("clique.tell_forest"), node.span("tell-ends", _TELL_FOREST):
        _, _, to_parents = await courier.exchange(_child_ends(forest, node.n), forest)
        _, _, to_children = await courier.exchange(to_parents.other_end(node.id), to_parents)
    return Edges.join([to_parents, to_children])


def _child_ends(forest: Edges, n: int) -> Ints:
    """Each edge's end that is further from the lowest node of its tree. No two are the same."""
    if not len(forest):
        return forest.u
    parents = forest_parents(forest, n)
    return np.where(parents[forest.u] == forest.v, forest.u, forest.v)


def is_light(node: Node, edges: Edges, forest: Edges, labels: Ints) -> Bools:
    """Which edges out of this node's component are no heavier than their path in `forest`."""
    forest = forest.by_key()
    ends = np.column_stack([labels[forest.u], labels[forest.v]])
    places, gaps = _merge_order(ends.tobytes(), node.n)
    here = places[labels[node.id]]
    # The heaviest edge on the path between two vertices is the highest gap between their places.
    earlier, later = (
        np.maximum.accumulate(gaps[:here][::-1])[::-1],
        np.maximum.accumulate(gaps[here:]),
    )
    heaviest = np.concatenate([earlier, [0], later])[places[far_labels(node, edges, labels)]]
    limits = Edges.join([forest, Edges.of(weight=np.iinfo(np.int64).max, u=node.n, v=0)])[heaviest]
    return edges.at_most(Records[Threshold].of(limits, number=limits.numbers(node.n)), node.n)


# A pure function of the forest's content, with a frozen value, so all nodes may share it.
@lru_cache(maxsize=4)
def _merge_order(ends: bytes, n: int) -> tuple[Ints, Ints]:
    """Each vertex's place in a row in which Kruskal's algorithm only joins neighbouring stretches.

    Also, for each gap in the row, the rank of the edge that closes it, or one past the last.
    """
    from scipy.cluster.hierarchy import DisjointSet

    pairs = np.frombuffer(ends, dtype=np.int64).reshape(-1, 2).tolist()
    sets, rows = DisjointSet(range(n)), {vertex: [vertex] for vertex in range(n)}
    closed_after = np.full(n, len(pairs))
    for rank, (a, b) in enumerate(pairs):
        longer, shorter = sorted((rows.pop(sets[a]), rows.pop(sets[b])), key=len, reverse=True)
        closed_after[longer[-1]] = rank
        longer += shorter
        sets.merge(a, b)
        rows[sets[a]] = longer
    order = np.concatenate(list(rows.values()))
    return frozen(order.argsort()), frozen(closed_after[order[:-1]])


# The captions of the steps above.
_TELL_ENDS = "Each edge is sent to both its ends."
_TELL_FOREST = "Each forest edge is sent to one of its ends, which passes it on to the other."
