"""Communication trees (Theorem 3.13): one for each set of a partition.

Each set has a stretch of consecutive seats, one per member, and the stretches ascend by leader.
A block of Θ(log n) seats is the lowest inner vertex of every tree that has a member there. The
blocks of one set form a heap, and the top of the heap talks to the leader.

A block's vertex is played by all the nodes with those ids, one for each stripe. So there are
Θ(log n) copies of each tree on different links, and a wide value can use all of them at once.

Since the stretches are consecutive, a block has children in at most one heap, that of its first
set, and a parent in at most two, those of its first and last sets. That bounds every load.
"""

from __future__ import annotations

from functools import cached_property, lru_cache
from typing import NamedTuple

import attrs
import numpy as np

from clique_actors.arrays import Ints
from clique_actors.fabric import Node, NodeId
from clique_actors.primitives import Records
from clique_actors.primitives.internal import NOBODY, Blocks
from clique_actors.primitives.ncc._connection import Connection
from clique_actors.primitives.ncc._scan import capacity

AT_TOP = -1


@attrs.frozen
class Seat:
    """What a member tells the nodes that play its block."""

    leader: NodeId
    first: NodeId  # the set's seats, inclusive
    last: NodeId


Seats = Records[Seat]


@attrs.frozen(eq=False)
class Shape:
    """The shape that all trees share. It follows from n and the capacity."""

    blocks: Blocks
    arity: int

    @cached_property
    def stripes(self) -> int:
        return self.blocks.smallest

    @cached_property
    def height(self) -> int:
        """Of the tallest heap of blocks."""
        return 0 if self.blocks.number == 1 else max(1, self.depth(self.blocks.number - 2))

    def depth(self, vertex: int) -> int:
        return 1 + self.depth((vertex - 1) // self.arity) if vertex else 0

    def top(self, first: int, last: int) -> int:
        """A set's first block may also end another set, so the heap lies on its later blocks."""
        return min(first + 1, last)

    def parent(self, block: int, first: int, last: int) -> tuple[int, int]:
        """A block's parent in the heap of the set that spans `first` to `last`, and its depth."""
        if block == self.top(first, last):
            return AT_TOP, 0
        if block == first:
            return first + 1, 1
        vertex = block - first - 1
        return first + 1 + (vertex - 1) // self.arity, self.depth(vertex)

    def children(self, block: int, first: int, last: int) -> Ints:
        if block == first:
            return NOBODY
        eldest = first + 2 + (block - first - 1) * self.arity
        children = np.arange(eldest, min(last + 1, eldest + self.arity))
        return np.concatenate([[first], children]) if block == first + 1 else children


@lru_cache(maxsize=16)
def _shape(n: int, most_peers: int) -> Shape:
    # The top of a heap has one more child than the arity: the set's first block.
    return Shape(Blocks.of_at_most(most_peers, n), most_peers - 1)


def shape_for(node: Node) -> Shape:
    return _shape(node.n, capacity(node))


@attrs.frozen(eq=False)
class Host:
    """A node's part as one stripe of its block. The block's sets ascend by leader."""

    stripe: int
    members: Ints  # ascending
    set_of_member: Ints
    leaders: Ints
    parents: Ints  # by set: the node that plays this stripe of the parent block, or AT_TOP
    depths: Ints  # by set
    children: Ints  # nodes; only the first set can have come in from an earlier block

    @property
    def is_in_a_heap(self) -> bool:
        return bool(len(self.children) or self.parents[0] != AT_TOP or self.parents[-1] != AT_TOP)


class Stripes(NamedTuple):
    """A node's part in the striped trees."""

    shape: Shape
    own_block: int | None  # None for a node that is alone in its set, or in none
    top_block: int | None  # of the set that it leads, unless that is itself alone
    host: Host | None

    def host_for(self, rows: int) -> Host | None:
        """None if no row of such a value takes this node's stripe."""
        return self.host if self.host and self.host.stripe < rows else None


@attrs.frozen(eq=False)
class Trees:
    """One node's part in the trees of a partition. It can be used any number of times."""

    leader: int | None  # of this node's set
    size: int | None  # of this node's set, if the trees are wide
    leads: bool  # whether some set has this node as its leader
    # Where all sets are known to be singletons, both of these are None.
    _connection: Connection | None = None
    _stripes: Stripes | None = None

    @property
    def depth(self) -> int:
        """The most hops from a member to its leader, in any set."""
        if self._stripes is not None:
            return self._stripes.shape.height + 2
        return 0 if self._connection is None else self._connection.depth


def singleton_trees(node: Node) -> Trees:
    """The trees in which each node is a set by itself. They take no round to build or to use."""
    return Trees(node.id, 1, True)


def whole_tree(node: Node) -> Trees:
    """All nodes under node 0. Each sits in the seat of its id, so no message is needed."""
    if node.n == 1:
        return singleton_trees(node)
    shape = shape_for(node)
    block = shape.blocks.of(node.id)
    members = shape.blocks.members(block)
    seats = Seats(np.array([[0, 0, node.n - 1]]).repeat(len(members), axis=0))
    top = None if node.id else shape.top(0, shape.blocks.number - 1)
    stripes = Stripes(shape, block, top, host_for(node, shape, members, seats))
    return Trees(0, node.n, node.id == 0, None, stripes)


def host_for(node: Node, shape: Shape, members: Ints, seats: Seats) -> Host | None:
    """This node's part, given the members who sit in its block."""
    blocks = shape.blocks
    block = blocks.of(node.id)
    stripe = node.id - blocks.start(block)
    if stripe >= shape.stripes:
        return None
    by_leader = {leader: (first, last) for leader, first, last in seats.array.tolist()}
    leaders = sorted(by_leader)
    parents, depths = [AT_TOP] * len(leaders), [0] * len(leaders)
    children = NOBODY
    for end in {0, len(leaders) - 1}:  # the sets between these lie within the block
        first, last = map(blocks.of, by_leader[leaders[end]])
        parent, depths[end] = shape.parent(block, first, last)
        if parent != AT_TOP:
            parents[end] = blocks.start(parent) + stripe
        if not end and first != block:
            children = blocks.start(shape.children(block, first, last)) + stripe
    by_set = np.array([leaders, parents, depths])
    sets = by_set[0].searchsorted(seats.leader)
    return Host(stripe, members, sets, by_set[0], by_set[1], by_set[2], children)
