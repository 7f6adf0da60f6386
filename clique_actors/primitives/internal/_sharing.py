"""Steps that are the same in both models, but for how their messages travel."""

import math
from collections.abc import Awaitable, Callable, Sequence
from itertools import count
from typing import SupportsIndex

import numpy as np

from clique_actors.arrays import Ints, ceil_div
from clique_actors.fabric import Layout, Node
from clique_actors.primitives.internal._bits import random_words, words_to_bytes
from clique_actors.primitives.internal._turns import exchange_words, unless_zero

# Where one node must do a job for all, it is this one.
COORDINATOR = 0


async def deal(
    node: Node, rows: Ints, first: int, most: int, capacity: int, layout: Layout | None = None
) -> Ints:
    """Row i has place `first` + i, and goes to that node modulo n. No node has more than `most`.

    Returns this node's share by sender, and so by place where places ascend with the ids.
    """
    places, turns = np.arange(first, first + len(rows)), ceil_div(most, min(capacity, node.n))
    if capacity < node.n and turns > 1:
        # With n and the turns coprime, the turns are even at the sender, the receiver and the link.
        turns = next(t for t in count(turns) if math.gcd(t, node.n) == 1)
    to, when = places % node.n, None
    if turns > 1:
        when = places % turns if capacity < node.n else (places - first) // node.n
    senders, _, share = await exchange_words(node, to, rows, when, turns, layout)
    return share[senders.argsort(kind="stable")] if turns > 1 else share


async def agree_by(
    combine: Callable[[Ints], Awaitable[Ints]], counts: Sequence[SupportsIndex]
) -> list[int]:
    """`combine` takes and returns one row or none. Silence stands for zeros, both ways."""
    result = await combine(unless_zero(*counts))
    return list(map(int, result[0])) if len(result) else [0] * len(counts)


async def share_bits_by(
    node: Node, bits: int, tell_all: Callable[[Ints | None, int], Awaitable[Ints]]
) -> bytes:
    """`tell_all` takes the coordinator's words and their number, and returns them at every node."""
    word_bits = node.model.word_bits
    words = ceil_div(bits + 7, word_bits)
    drawn = random_words(node.rng, words, word_bits) if node.id == COORDINATOR else None
    with node.span("share-bits", _SHARE_BITS):
        return words_to_bytes(await tell_all(drawn, words), word_bits, bits)


# The caption of the step above.
_SHARE_BITS = (
    "Node 0 draws random bits and sends them to all, so that all nodes can use the same hash "
    "functions."
)
