"""The small steps that the papers assume. None sends more than its payload plus O(n) messages."""

import operator
from typing import SupportsIndex

import numpy as np
from numpy.typing import ArrayLike

from clique_actors._arrays import Ints, ceil_div
from clique_actors.fabric import Node
from clique_actors.primitives._arguments import as_ids, as_rows
from clique_actors.primitives._bits import random_words, words_to_bytes
from clique_actors.primitives._rounds import NOBODY, broadcast_rows, exchange, no_rows, unless_zero

LEADER = 0


async def _offsets(node: Node, value: int, leader: int) -> tuple[int, int, int]:
    """The sum before this node, the total and the largest value, through `leader`."""
    own = unless_zero(value)
    senders, _, told = await exchange(node, np.full(len(own), leader), own)
    replies = no_rows(3)
    if len(senders):
        values = np.zeros(node.n, dtype=object)
        values[senders] = told[:, 0].tolist()
        through = values.cumsum()
        columns = np.broadcast_arrays(through - values, through[-1], values.max())
        replies = np.column_stack(columns).astype(np.int64)
    heard = (await exchange(node, np.arange(len(replies)), replies)).words
    before, total, most = heard[0].tolist() if len(heard) else (0, 0, 0)
    return before, total, most


async def prefix_sum(node: Node, value: SupportsIndex) -> tuple[int, int]:
    """The sum of the values of all lower nodes, and that of all nodes."""
    before, total, _ = await _offsets(node, operator.index(value), LEADER)
    return before, total


async def _deal(node: Node, rows: Ints, first: int, most: int) -> Ints:
    """Row i has place `first` + i, and goes to that node modulo n."""
    steps = np.arange(len(rows))
    turns = ceil_div(most, node.n)
    senders, when, held = await exchange(
        node, (first + steps) % node.n, rows, steps // node.n, turns
    )
    return held[np.lexsort((when, senders))]


async def gather(node: Node, records: ArrayLike, leader: int = LEADER) -> Ints:
    """At `leader`, all nodes' records, by node and in their order. Others get none.

    k records take about 2 + 2k/n rounds, however they are spread.
    """
    rows, flat = as_rows(records, "records")
    as_ids([leader], "leader", node.n)
    with node.span("gather"):
        first, total, most = await _offsets(node, len(rows), leader)
        held = await _deal(node, rows, first, most)
        turns = ceil_div(total, node.n)
        arrived = (
            await exchange(node, np.full(len(held), leader), held, np.arange(len(held)), turns)
        ).words
    return arrived[:, 0] if flat else arrived


async def announce(node: Node, records: ArrayLike) -> Ints:
    """At every node, all nodes' records, by node and in their order."""
    rows, flat = as_rows(records, "records")
    with node.span("announce"):
        first, total, most = await _offsets(node, len(rows), LEADER)
        held = await _deal(node, rows, first, most)
        heard = (await broadcast_rows(node, held, ceil_div(total, node.n))).words
    return heard[:, 0] if flat else heard


async def scatter_to_set(node: Node, records: ArrayLike, receivers: ArrayLike) -> Ints:
    """Like `announce`, but only `receivers`, the same on all nodes, get the records."""
    rows, flat = as_rows(records, "records")
    to = np.unique(as_ids(receivers, "receivers", node.n))
    with node.span("scatter"):
        first, total, most = await _offsets(node, len(rows), LEADER)
        held = await _deal(node, rows, first, most)
        when = np.arange(len(held)).repeat(len(to))
        copies = (np.tile(to, len(held)), held[when], when, ceil_div(total, node.n))
        heard = (await exchange(node, *copies)).words
    return heard[:, 0] if flat else heard


async def shared_bits(node: Node, bits: int) -> bytes:
    """At least `bits` random bits, the same on all nodes. Node 0 draws them."""
    word_bits, width = node.model.word_bits, node.model.message_words
    count = ceil_div(ceil_div(bits + 7, word_bits), width)
    drawn = random_words(node.rng, count * width, word_bits) if node.id == LEADER else NOBODY
    with node.span("share-bits"):
        held = await _deal(node, drawn.reshape(-1, width), 0, count)
        heard = (await broadcast_rows(node, held, ceil_div(count, node.n))).words
    return words_to_bytes(heard.ravel(), word_bits, bits)
