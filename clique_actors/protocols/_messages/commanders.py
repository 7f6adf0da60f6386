"""Steps 1 to 3 of Compute-F-Light: node i replays phase i of Borůvka's algorithm on F."""

from typing import NamedTuple

import attrs
import numpy as np

from clique_actors import Node, NodeId
from clique_actors.arrays import Bools, Ints
from clique_actors.primitives import (
    MAX,
    NOBODY,
    Edges,
    Records,
    Threshold,
    clique,
    exchange,
    light_thresholds,
    merge_labels,
    own_half,
    ping,
)
from clique_actors.primitives.clique import Courier


@attrs.frozen
class Order(Threshold):
    """A component of some phase, and the key up to which its outgoing edges are light."""

    label: NodeId
    is_alone: bool


_Orders = Records[Order]


class Command(NamedTuple):
    phases: int
    orders: dict[int, Order]  # to this node, by phase
    members: Ints  # at a commander, the nodes that got its orders
    labels: Ints  # and their components

    async def phases_to_repeat(self, node: Node, failed: list[int]) -> list[int]:
        """A leader does not know its members, so it asks their commander to tell them."""
        leaders = await ping(node, np.array(failed, dtype=np.int64))
        return list(map(int, await ping(node, self.members[np.isin(self.labels, leaders)])))


async def gather_at_commanders(node: Node, forest: Edges) -> Edges:
    """All of F, at the first ⌊log n⌋ + 1 nodes. Both ends give each edge."""
    with node.span("gather-forest", _GATHER_FOREST):
        commanders = np.arange(node.n.bit_length())
        return await clique.scatter_to_set(node, own_half(node, forest), commanders)


async def take_orders(courier: Courier, forest: Edges) -> Command:
    """Both ends give each edge of the forest."""
    node = courier.node
    whole = await gather_at_commanders(node, forest)
    with node.span("simulate-boruvka", _SIMULATE_BORUVKA):
        members, given = NOBODY, _Orders.none()
        if node.id < node.n.bit_length():
            members, given = _orders(node, whole, phase=node.id)
    with node.span("tell-components", _TELL_COMPONENTS):
        phases, _, orders = await exchange(node, members, given)
        # Commander i has orders only if there is a phase i, and so at least i + 1 phases.
        (count,) = await courier.agree(MAX, node.id + 1 if len(members) else 0)
    return Command(count, dict(zip(phases.tolist(), orders, strict=True)), members, given.label)


class _Phase(NamedTuple):
    labels: Ints  # at its start
    lightest: Edges  # out of each open component, by ascending label
    is_open: Bools  # by node: its component has an edge out in F
    was_open: Bools  # the same for the phase before


def _replay(forest: Edges, n: int, phase: int) -> _Phase:
    state = _phase_of(forest, np.arange(n), was_open=np.ones(n, dtype=np.bool_))
    for _ in range(phase):
        merged = merge_labels(state.labels, state.lightest.u, state.lightest.v)
        state = _phase_of(forest, merged, was_open=state.is_open)
    return state


def _phase_of(forest: Edges, labels: Ints, was_open: Bools) -> _Phase:
    leaving = forest[labels[forest.u] != labels[forest.v]]
    both_ways, sides = Edges.join([leaving, leaving]), labels[np.append(leaving.u, leaving.v)]
    lightest = both_ways[both_ways.lightest_of_each(sides)]
    return _Phase(labels, lightest, np.isin(labels, sides), was_open)


def _orders(node: Node, forest: Edges, phase: int) -> tuple[Ints, _Orders]:
    """A commander's orders, for the members of each component with edges to find in its phase."""
    labels, lightest, is_open, was_open = _replay(forest, node.n, phase)
    leads_an_open_one = is_open & (labels == np.arange(node.n))
    by_label = light_thresholds(node, lightest, leads_an_open_one, was_open)
    # The edges that leave the largest tree of F enter another, which finds them.
    members = np.flatnonzero(is_open | (was_open & ~_in_largest_tree(forest, node.n)))
    own = labels[members]
    return members, _Orders.of(by_label[own], label=own, is_alone=np.bincount(labels)[own] == 1)


def _in_largest_tree(forest: Edges, n: int) -> Bools:
    trees = merge_labels(np.arange(n), forest.u, forest.v)
    inside: Bools = trees == np.bincount(trees).argmax()
    return inside


# The captions of the steps above.
_GATHER_FOREST = "The forest F is sent to about log n commanders (Algorithm 3, step 1)."
_SIMULATE_BORUVKA = (
    "Commander i works out phase i of Borůvka's algorithm on F, by itself (Algorithm 3, step 2)."
)
_TELL_COMPONENTS = (
    "Each commander tells the nodes their leader in its phase, and the weight up to which edges "
    "are light (Algorithm 3, step 3)."
)
