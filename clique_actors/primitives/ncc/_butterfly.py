"""The fixed network on which requests for the same target meet.

Each level cuts the nodes into blocks, which are unions of the blocks of the level below, and the
top level is one block. A target has a point from 0 to n - 1. In each block it is looked after
by the node that lies as far into the block as the point lies into all nodes. A request climbs
through the nodes that look after its target in the asker's blocks, so the ways to one target form
a tree. Whatever the requests, a node only ever talks to the same few others.
"""

from bisect import bisect_left
from functools import lru_cache
from itertools import count, pairwise

import numpy as np

from clique_actors.arrays import Ints, ceil_div
from clique_actors.primitives.internal import NOBODY, Blocks

Levels = tuple[Blocks, ...]

# In `binary_levels`, a node hears from at most two nodes in each half of its block.
BINARY_IN_DEGREE = 4


def keepers(blocks: Blocks, node: int, points: Ints) -> Ints:
    """Who looks after each of `points` in the block of `node`. They ascend as the points do."""
    if not len(points):
        return NOBODY
    if blocks.number == 1:
        return points
    block = blocks.of(node)
    start = blocks.start(block)
    size = blocks.start(block + 1) - start
    if len(points) == 1:
        return np.array([start + points.item() * size // blocks.n])
    return start + points * size // blocks.n


@lru_cache(maxsize=16)
def shallow_levels(n: int, capacity: int) -> Levels:
    """The fewest levels in which no node has more than `capacity` partners in a hop."""

    def with_depth(depth: int) -> Levels:
        blocks = max(2, ceil_div(n, capacity))  # on the lowest level, at least
        radix = bisect_left(range(blocks), blocks, key=lambda radix: radix ** (depth - 1))
        return tuple(Blocks(n, radix**power) for power in reversed(range(depth)))

    def fits(levels: Levels) -> bool:
        hops = pairwise(levels)
        return levels[0].number <= n and all(_partners(*hop) <= capacity for hop in hops)

    return next(filter(fits, map(with_depth, count(2))))


def binary_levels(n: int) -> Levels:
    return tuple(Blocks(n, 2**power) for power in reversed(range(n.bit_length())))


def _partners(lower: Blocks, upper: Blocks) -> int:
    """The most nodes that one sends to, or hears from, on the hop from `lower` to `upper`."""
    # Below the top, a node's stretch of points may straddle two stretches of the other level.
    straddles = upper.number > 1
    sends_to = ceil_div(upper.largest, lower.smallest) + straddles
    return max(sends_to, lower.number // upper.number * (1 + straddles))


@lru_cache(maxsize=1024)
def link_bounds(levels: Levels, load: int) -> tuple[int, ...]:
    """For each hop, the most targets on one link, if each target is its own point.

    They come from one block below, and are looked after by one node above. So with two levels
    and one target per node, no link is shared.
    """
    below = [1, *(blocks.largest for blocks in levels[:-1])]
    return tuple(
        min(load * askers, ceil_div(blocks.n, blocks.smallest))
        for askers, blocks in zip(below, levels, strict=True)
    )
