"""Kruskal's algorithm on F, as a commander works it out by itself.

An edge's key is its *time*. A component is *small* if it has fewer than s nodes, and is of *class*
i if it has from 2ⁱs to 2ⁱ⁺¹s - 1. A *segment* is a component for as long as it stays in one class.
"""

from typing import NamedTuple

import attrs
import numpy as np

from clique_actors import NodeId
from clique_actors.arrays import Ints, count_below, rank_among_equals
from clique_actors.primitives import Edge, Edges


@attrs.frozen
class Move(Edge):
    """From the time of this edge of F on, a node is in another small component or segment."""

    label: NodeId  # a node of the small component, or the number of the segment's sketch
    is_small: bool
    is_sketched: bool  # false for a small component, and for a silent segment


Moves = Edges[Move]


class History(NamedTuple):
    """The moves of all nodes, by node and then by time."""

    nodes: Ints
    moves: Moves
    sketches: int  # the segments that are not silent

    def moves_numbered(self, number: int) -> tuple[Ints, Moves]:
        """The nodes that move more than `number` times, and that move of each."""
        chosen = rank_among_equals(self.nodes) == number
        return self.nodes[chosen], self.moves[chosen]

    def last_moves(self, nodes: Ints, edges: Edges) -> Moves:
        """The last move of `nodes[i]` before the time of edge i. It must have made one."""
        made = np.column_stack([self.nodes, Edges(self.moves).array])
        return self.moves[count_below(np.column_stack([nodes, edges.array]), made) - 1]


def whereabouts(node: int, moves: Moves, edges: Edges) -> Moves:
    """Where a node with these moves is at the time of each edge. It starts as a component alone."""
    start = Moves.of(weight=0, u=node, v=node, label=node, is_small=True, is_sketched=False)
    return Moves.join([start, moves])[count_below(edges.array, Edges(moves).array)]


class _Segment(NamedTuple):
    """Segments are decoded in the order in which these compare."""

    size_class: int
    born: int  # the rank in F of the edge that began it


class _Merge(NamedTuple):
    movers: list[int]
    label: int
    segment: _Segment | None  # of the merged component, unless that is small


def replay_kruskal(forest: Edges, n: int, small_below: int) -> History:
    forest = forest.by_key()
    merges, outranked = _merge_in_order(forest, n, small_below)
    numbers: dict[_Segment | None, int] = {own: at for at, own in enumerate(sorted(outranked))}
    rows = [
        (node, rank, numbers.get(segment, label), segment is None, segment in numbers)
        for rank, (movers, label, segment) in enumerate(merges)
        for node in movers
    ]
    nodes, ranks, labels, small, sketched = np.array(sorted(rows), np.int64).reshape(-1, 5).T
    moves = Moves.of(forest[ranks], label=labels, is_small=small, is_sketched=sketched)
    return History(nodes, moves, len(numbers))


def _merge_in_order(forest: Edges, n: int, small_below: int) -> tuple[list[_Merge], set[_Segment]]:
    """What each edge does, and the segments that are at some time alive with a higher one.

    The other segments are *silent*: lower ones find all their edges, so they need no sketch.
    The larger side keeps its label, so no node moves more than ⌊log n⌋ + 1 times.
    """
    labels, members = list(range(n)), {node: [node] for node in range(n)}
    alive: dict[int, _Segment] = {}  # by label
    merges, outranked = [], set[_Segment]()
    for rank, (u, v) in enumerate(zip(forest.u.tolist(), forest.v.tolist(), strict=True)):
        smaller, larger = sorted((labels[u], labels[v]), key=lambda label: len(members[label]))
        class_before = _size_class(len(members[larger]), small_below)
        movers = members.pop(smaller)
        members[larger] += movers
        alive.pop(smaller, None)
        for node in movers:
            labels[node] = larger
        if (size_class := _size_class(len(members[larger]), small_below)) > class_before:
            alive[larger], movers = _Segment(size_class, rank), members[larger].copy()
            outranked |= set(alive.values()) - {max(alive.values())}
        merges.append(_Merge(movers, larger, alive.get(larger)))
    return merges, outranked


def _size_class(size: int, small_below: int) -> int:
    """It is -1 for a small component."""
    return (size // small_below).bit_length() - 1
