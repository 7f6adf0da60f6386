"""A maximal independent set in O(log Δ + log* n) rounds (Corollary 1.2)."""

import math

import numpy as np

from clique_actors._arrays import Ints, ceil_log2
from clique_actors.fabric import Node
from clique_actors.primitives._edges import Edges, edges_between, own_half
from clique_actors.primitives._records import Column, Records
from clique_actors.primitives._rounds import NOBODY, exchange, ping, rest, rounds_per_turn
from clique_actors.primitives.clique._courier import Courier
from clique_actors.protocols._logstar.connectivity import single_forest
from clique_actors.protocols._logstar.constants import Constants
from clique_actors.protocols._sampling import Preset, require_positive


class _Desires(Records):
    halvings = Column()  # the sender's desire level is 2 to the minus this
    marked = Column()


async def mis(node: Node, *, local_steps: float = 1, constants: Preset = "practical") -> bool:
    """Each node returns whether it is in the set. `local_steps` is their number over log Δ."""
    require_positive(local_steps=local_steps)
    courier = Courier(node)
    with node.span("local"):
        (degree,) = await courier.largest(len(node.neighbors))
        joined, undecided = await _ghaffari(node, math.ceil(local_steps * ceil_log2(degree + 1)))
    node.tally("members from the local steps", joined)
    edges = edges_between(node.id, undecided, 0)
    with node.span("components"):
        leader = await single_forest(courier, edges, Constants.of(constants))
        labels = leader.labels if leader else NOBODY
        (label,) = (await exchange(node, np.arange(len(labels)), labels[:, None])).words[:, 0]
    with node.span("solve-at-leaders"):
        own = own_half(node, edges)
        _, component = await courier.send(np.full(len(own), label), own)
        chosen = _greedy(component)
        node.tally("members from the leaders", len(chosen))
        told = await ping(node, chosen)
    return joined or len(told) > 0


async def _ghaffari(node: Node, steps: int) -> tuple[bool, Ints]:
    """Whether this node has joined and, if it is still undecided, its undecided neighbours."""
    end = node.round + steps * (rounds_per_turn(node, len(_Desires.columns)) + 1)
    halvings, neighbors, joined, is_out = 1, node.neighbors, False, False
    for _ in range(steps):
        marked = node.rng.random() < 0.5**halvings
        desire = _Desires.of(halvings=np.full(len(neighbors), halvings), marked=marked)
        neighbors, _, words = await exchange(node, neighbors, desire.words)
        theirs = _Desires(words)
        joined = marked and not theirs.marked.any()
        is_out = len(await ping(node, neighbors if joined else NOBODY)) > 0
        if joined or is_out:
            await rest(node, end - node.round)
            break
        halvings = halvings + 1 if (0.5**theirs.halvings).sum() >= 2 else max(1, halvings - 1)
    undecided = await ping(node, NOBODY if joined or is_out else neighbors)
    if joined or is_out:
        return bool(joined), NOBODY
    return not len(undecided), undecided


def _greedy(edges: Edges) -> Ints:
    """Takes each node, by ascending id, unless a lower neighbour was taken."""
    excluded: set[int] = set()
    for u, v in edges.pairs():
        if u not in excluded:
            excluded.add(v)
    return np.setdiff1d(np.append(edges.u, edges.v), np.array(list(excluded), dtype=np.int64))
