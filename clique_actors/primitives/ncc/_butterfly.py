"""The shallow butterfly: the fixed network on which requests for the same target meet.

The paper sorts the nodes by target before it builds a tree over each run (Theorem 3.13). We need
no sort, because the way to a target follows from the ids. Each stage cuts the nodes into blocks,
which are unions of the blocks of the stage below, and the top stage is one block. It also cuts the
ids into stretches, and in each block the i-th node is the *keeper* of the i-th stretch. A request
climbs through the keepers of its target in the asker's blocks, so the ways to one target form a
tree. With n = 12, four blocks of three, and requests for node 7:

    askers      0  1  2 | 3  4  5 | 6  7  8 | 9 10 11
    keepers        1    |    4    |    7    |   10        the second of three stretches, 4 to 7
    target                       7

Whatever the requests, a node only ever talks to the same few others, so no input can overflow it.
"""

from bisect import bisect_left
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

from clique_actors.arrays import Ints, ceil_div
from clique_actors.primitives.internal import Blocks


class Stage(NamedTuple):
    """The keepers on one level of the butterfly, and the hop that leads up to them."""

    below: Blocks
    blocks: Blocks
    stretches: int
    sharing: int  # the most requests on one link
    shifts: int  # in which the links take turns, if a node has more than its capacity

    def keepers(self, node: int, targets: Ints) -> Ints:
        """Where `node` sends its requests for `targets`. The keepers ascend as those do."""
        if self.blocks.number == 1:
            return targets
        return self.blocks.start(self.blocks.of(node)) + targets * self.stretches // self.blocks.n

    def shifts_of(self, node: int, keepers: Ints) -> Ints:
        """When the links from `node` are in use. That is even at both of their ends."""
        return (self.below.of(node) + keepers) % self.shifts


Butterfly = tuple[Stage, ...]


def butterflies(n: int, capacity: int, load: int) -> Iterator[Butterfly]:
    """One of each depth, up to the first that needs no shifts. A node names `load` targets."""
    for depth in count(2):
        butterfly = _butterfly(n, capacity, load, depth)
        yield butterfly
        if butterfly[-1].shifts == 1:
            return


def _butterfly(n: int, capacity: int, load: int, depth: int) -> Butterfly:
    """The lower hops join as many blocks as they can, and the top hop joins those that are left.

    That keeps the stretches below the top short, so that few targets can share a link there.
    """
    # A node's message to itself is free, so a lowest block has one node more than the capacity.
    lowest = ceil_div(n, capacity + 1)
    highest = max(2, ceil_div(lowest, capacity ** (depth - 2)))
    radix = bisect_left(range(capacity), lowest, key=lambda radix: highest * radix ** (depth - 2))

    below, stages = Blocks(n, n), []
    stretches = n // (highest * radix ** (depth - 2))
    for height in range(depth - 1):
        blocks = Blocks(n, highest * radix ** (depth - 2 - height))
        stretches *= radix if height else 1
        # The requests on a link come from one block below, and are for one stretch above.
        sharing = min(load * below.largest, ceil_div(n, stretches))
        stages.append(Stage(below, blocks, stretches, sharing, shifts=1))
        below = blocks
    partners = max(highest, ceil_div(n, stretches))
    return (*stages, Stage(below, Blocks(n, 1), n, 1, ceil_div(partners, capacity)))
