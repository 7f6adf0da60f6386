"""The baseline: every edge goes straight to one node, which solves the problem alone."""

from typing import NamedTuple

import networkx as nx
import numpy as np

from clique_actors._arrays import Ints, ceil_div
from clique_actors.fabric import Node
from clique_actors.primitives._edges import Edges, log_edges, minimum_forest, own_edges
from clique_actors.primitives._rounds import collect_until

LEADER = 0
NO_PARENT = -1


class Turn(NamedTuple):
    """A node's k-th edge goes in round (first + k) mod rounds of the gathering."""

    first: int
    rounds: int


async def gather_mst(node: Node) -> list[tuple[int, int]]:
    """Each node returns the forest edge to its parent."""
    if node.n == 1:
        return []
    share = _share_of_edges(node)
    with node.span("schedule"):
        turn = await _agree_on_turns(node, len(share))
    with node.span("gather"):
        edges = await _gather(node, share, turn)
    with node.span("tell-parents"):
        parents = _solve(node, edges) if node.id == LEADER else None
        (parent,) = await _tell_each(node, None if parents is None else parents[:, None])
    return [] if parent == NO_PARENT else [(min(node.id, parent), max(node.id, parent))]


def _share_of_edges(node: Node) -> Edges:
    """One end sends each edge. Choosing it by parity halves the longest queue on most graphs."""
    edges = own_edges(node)
    sender = np.where((edges.u == LEADER) | ((edges.u + edges.v) % 2 == 1), edges.u, edges.v)
    return edges[sender == node.id]


def _leader_capacity(node: Node) -> int:
    return node.model.node_capacity or node.n * node.model.link_capacity


async def _agree_on_turns(node: Node, count: int) -> Turn:
    """The leader learns the counts and lays the edges out over the fewest rounds that fit."""
    start, capacity = node.round, _leader_capacity(node)
    if node.id != LEADER and count:
        await node.receive(until=start + (node.id - 1) // capacity)
        node.send(LEADER, count)
    senders, words = await collect_until(node, start + ceil_div(node.n - 1, capacity))
    turns = None
    if node.id == LEADER:
        counts = np.zeros(node.n, dtype=np.int64)
        counts[senders] = words[:, 0]
        rounds = max(
            ceil_div(int(counts.max()), node.model.link_capacity),
            ceil_div(int(counts.sum()), capacity),
        )
        turns = np.column_stack([counts.cumsum() - counts, np.full(node.n, rounds)])
    return Turn(*await _tell_each(node, turns, width=len(Turn._fields)))


async def _tell_each(node: Node, rows: Ints | None, width: int = 1) -> list[int]:
    """The leader sends row i to node i, as many a round as it may."""
    capacity = _leader_capacity(node)
    if rows is None:
        _, words = await collect_until(node, node.round + ceil_div(node.n - 1, capacity))
        return words[0, :width].tolist()  # type: ignore[no-any-return]
    for first in range(1, node.n, capacity):
        nodes = np.arange(first, min(first + capacity, node.n))
        node.send_many(nodes, rows[nodes])
        await node.next_round()
    return rows[LEADER].tolist()  # type: ignore[no-any-return]


async def _gather(node: Node, share: Edges, turn: Turn) -> Edges:
    start = node.round
    if node.id != LEADER:
        when = ((turn.first + k) % turn.rounds for k in range(len(share)))
        for offset, edge in sorted(zip(when, share.rows(), strict=True)):
            await node.receive(until=start + offset)
            node.send(LEADER, *edge)
    _, words = await collect_until(node, start + turn.rounds)
    return Edges.join([share, Edges(words)])


def _solve(node: Node, edges: Edges) -> Ints:
    """Each node's parent in the minimum spanning forest."""
    forest = edges[minimum_forest(edges)]
    log_edges(node, "forest-edges", forest)
    parents = np.full(node.n, NO_PARENT)
    for parent, child in nx.dfs_edges(nx.Graph(forest.pairs())):
        parents[child] = parent
    return parents
