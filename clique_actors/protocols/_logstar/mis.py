"""A maximal independent set in O(log Δ + log* n) rounds (Corollary 1.2)."""

import math
from typing import Annotated

import attrs
import numpy as np

from clique_actors import Node, Parameter, protocol
from clique_actors.arrays import Ints, ceil_log2
from clique_actors.primitives import (
    ALL_LINKS,
    MAX,
    NOBODY,
    SUM,
    Edges,
    Records,
    edges_between,
    exchange,
    own_half,
    ping,
    rest,
    rounds_per_turn,
)
from clique_actors.primitives.clique import Courier
from clique_actors.protocols._logstar.connectivity import single_forest
from clique_actors.protocols._logstar.constants import Constants
from clique_actors.protocols._sampling import Preset


@attrs.frozen
class _Desire:
    halvings: int  # the sender's desire level is 2 to the minus this
    marked: bool


_Desires = Records[_Desire]


@protocol(
    problem="mis",
    rounds="O(log Δ + log* n)",
    summary="A maximal independent set",
    revision=3,
    needs=[ALL_LINKS],
)
async def mis(
    node: Node,
    *,
    local_steps: Annotated[
        float, Parameter("The steps of the local algorithm, divided by log Δ.", above=0)
    ] = 3,
    constants: Preset = "practical",
) -> bool:
    """Each node returns whether it is in the set."""
    courier = Courier(node)
    with node.span("local", _LOCAL):
        joined, undecided, edges_left = await _shatter(courier, local_steps)
    node.tally("members from the local steps", joined)
    if not edges_left:
        return joined
    edges = edges_between(node.id, undecided, 0)
    with node.span("components", _COMPONENTS):
        leader = await single_forest(courier, edges, Constants.of(constants))
        labels = leader.labels if leader else NOBODY
        (label,) = (await exchange(node, np.arange(len(labels)), labels)).records
    with node.span("solve-at-leaders", _SOLVE_AT_LEADERS):
        own = own_half(node, edges)
        chosen = _greedy(await courier.deliver(np.full(len(own), label), own))
        node.tally("members from the leaders", len(chosen))
        told = await ping(node, chosen)
    return joined or len(told) > 0


async def _shatter(courier: Courier, local_steps: float) -> tuple[bool, Ints, int]:
    """Run the local algorithm until at most n edges join undecided nodes.

    Returns whether this node has joined, its undecided neighbours, and the number of those edges.
    """
    node, local = courier.node, _Ghaffari(courier.node)
    (degree,) = await courier.agree(MAX, len(node.neighbors))
    log_degree = ceil_log2(degree + 1)
    await local.run(math.ceil(local_steps * log_degree))
    while (left := (await courier.agree(SUM, len(local.undecided)))[0] // 2) > node.n:
        node.retried("the local steps left more than n edges")
        await local.run(log_degree)
    return local.joined, local.undecided, left


class _Ghaffari:
    """One node's part in the local algorithm, which can be stopped and taken up again."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._halvings = 1
        self.joined = False
        self.undecided = node.neighbors  # none, once this node is decided itself
        self._is_decided = False

    async def run(self, steps: int) -> None:
        node = self._node
        end = node.round + steps * (rounds_per_turn(node, _Desire) + 1) + 1
        for _ in range(steps):
            if not self._is_decided:
                await self._step()
        if self._is_decided:
            await rest(node, end - node.round)
        else:
            self.undecided = await ping(node, self.undecided)
            self.joined = self._is_decided = not len(self.undecided)

    async def _step(self) -> None:
        node = self._node
        marked = node.rng.random() < 0.5**self._halvings
        desire = _Desires.of(halvings=np.full(len(self.undecided), self._halvings), marked=marked)
        self.undecided, _, theirs = await exchange(node, self.undecided, desire)
        self.joined = bool(marked and not theirs.marked.any())
        is_out = len(await ping(node, self.undecided if self.joined else NOBODY)) > 0
        if self.joined or is_out:
            self._is_decided, self.undecided = True, NOBODY
        is_crowded = (0.5**theirs.halvings).sum() >= 2
        self._halvings = self._halvings + 1 if is_crowded else max(1, self._halvings - 1)


def _greedy(edges: Edges) -> Ints:
    """Takes each node, by ascending id, unless a lower neighbour was taken."""
    excluded: set[int] = set()
    for u, v in edges.pairs():
        if u not in excluded:
            excluded.add(v)
    return np.setdiff1d(np.append(edges.u, edges.v), np.array(list(excluded), dtype=np.int64))


# The captions of the steps above.
_LOCAL = (
    "Nodes mark themselves at random, and join the set if no neighbour is marked too (Ghaffari's "
    "algorithm)."
)
_COMPONENTS = (
    "The undecided nodes find their connected components with the log-star algorithm (Corollary "
    "1.2)."
)
_SOLVE_AT_LEADERS = (
    "Each component's edges go to its leader, which completes the independent set there."
)
