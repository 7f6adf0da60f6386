"""The baseline: every edge goes straight to one node, which solves the problem alone."""

from typing import NamedTuple

import numpy as np

from clique_actors._arrays import Ints, ceil_div
from clique_actors.fabric import Node
from clique_actors.primitives._edges import Edges, log_edges, minimum_forest, own_edges, own_half
from clique_actors.primitives._rounds import exchange, no_rows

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
    kept, share = (share, share[:0]) if node.id == LEADER else (share[:0], share)
    with node.span("schedule"):
        turn = await _agree_on_turns(node, len(share))
    with node.span("gather"):
        edges = Edges.join([kept, await _gather(node, share, turn)])
    with node.span("tell-parents"):
        parents = _solve(node, edges)[:, None] if node.id == LEADER else no_rows(1)
        (parent,) = await _tell_each(node, parents)
    return [] if parent == NO_PARENT else [(min(node.id, parent), max(node.id, parent))]


def _share_of_edges(node: Node) -> Edges:
    """The leader has its own edges already."""
    edges = own_edges(node)
    return edges if node.id == LEADER else own_half(node, edges[edges.u != LEADER])


def _leader_capacity(node: Node) -> int:
    return node.model.node_capacity or node.n * node.model.link_capacity


def _turn_of(node: Node, nodes: Ints) -> tuple[Ints, int]:
    """When each of these nodes may talk to the leader, if all take turns; and the turns in all."""
    capacity = _leader_capacity(node)
    return np.maximum(nodes - 1, 0) // capacity, ceil_div(node.n - 1, capacity)


async def _agree_on_turns(node: Node, count: int) -> Turn:
    """The leader learns the counts and lays the edges out over the fewest rounds that fit."""
    reporters = np.array([node.id] if count else [], dtype=np.int64)
    report = np.full((len(reporters), 1), count)
    to = np.full(len(reporters), LEADER)
    senders, _, reports = await exchange(node, to, report, *_turn_of(node, reporters))
    turns = no_rows(len(Turn._fields))
    if node.id == LEADER:
        counts = np.zeros(node.n, dtype=np.int64)
        counts[senders] = reports[:, 0]
        rounds = max(
            ceil_div(int(counts.max()), node.model.link_capacity),
            ceil_div(int(counts.sum()), _leader_capacity(node)),
        )
        turns = np.column_stack([counts.cumsum() - counts, np.full(node.n, rounds)])
    return Turn(*await _tell_each(node, turns))


async def _tell_each(node: Node, rows: Ints) -> list[int]:
    """The leader sends row i to node i, as many a round as it may."""
    nodes = np.arange(len(rows))
    told = await exchange(node, nodes, rows, *_turn_of(node, nodes))
    return list(map(int, told.words[0]))


async def _gather(node: Node, share: Edges, turn: Turn) -> Edges:
    when = (turn.first + np.arange(len(share))) % max(1, turn.rounds)
    arrivals = await exchange(node, np.full(len(share), LEADER), share.words, when, turn.rounds)
    return Edges(arrivals.words)


def _solve(node: Node, edges: Edges) -> Ints:
    """Each node's parent in the minimum spanning forest."""
    import networkx as nx  # here, or every run would load it with the catalogue

    forest = edges[minimum_forest(edges)]
    log_edges(node, "forest-edges", forest)
    parents = np.full(node.n, NO_PARENT)
    for parent, child in nx.dfs_edges(nx.Graph(forest.pairs())):
        parents[child] = parent
    return parents
