"""Facts about all nodes at once, in about 2d rounds and O(n) messages, for d = log n / log c.

This is the tree in the proof of Theorem 3.13. Blocks of consecutive nodes report to their first
node, and so on up a tree of degree at most the capacity c. The few nodes of its top level all tell
each other, and the result goes back down.
"""

from __future__ import annotations

import operator
from functools import lru_cache, partial
from itertools import count
from typing import NamedTuple, SupportsIndex

import numpy as np

from clique_actors.arrays import Ints, ceil_div, log_size
from clique_actors.fabric import Layout, Node
from clique_actors.primitives import MAX, SUM, Distributive
from clique_actors.primitives.internal import (
    NOBODY,
    Rows,
    agree_by,
    exchange_words,
    no_rows,
    numbered_words,
    rounds_per_row,
    unless_zero,
)


def log_n(node: Node) -> int:
    return log_size(node.n)


def capacity(node: Node) -> int:
    """The messages that the toolbox lets a node send, and receive, per round. Asking is free."""
    limit = node.model.node_capacity or 4 * log_n(node)
    if limit < 4:
        raise ValueError(f"the toolbox needs a node_capacity of at least 4, not {limit}")
    return limit


class _Tier(NamedTuple):
    """One level of the tree. Its nodes lie `stride` apart, and a block of them covers `reach`."""

    stride: int
    reach: int
    turns: int = 1  # more than one only on the top tier

    def block(self, node: Node) -> Ints:
        first = node.id - node.id % self.reach
        return np.arange(first, min(node.n, first + self.reach), self.stride)


@lru_cache(maxsize=16)
def _tiers(n: int, most_peers: int) -> tuple[_Tier, ...]:
    """A further tier costs two rounds, so the top one rather takes a second turn."""
    for below in count():
        radix = next((r for r in range(2, most_peers + 1) if r ** (below + 1) >= n), most_peers + 1)
        turns = ceil_div(ceil_div(n, radix**below) - 1, most_peers)
        if turns <= 2:
            break
    lower = (_Tier(radix**tier, radix ** (tier + 1)) for tier in range(below))
    return (*lower, _Tier(radix**below, n, turns))


def scan_rounds(node: Node) -> int:
    """Of a scan whose rows fit a message."""
    *lower, top = _tiers(node.n, capacity(node))
    return 2 * len(lower) + top.turns


async def combine_all(
    node: Node,
    function: Distributive,
    own: Ints,
    prefix: np.ufunc | None = None,
    *,
    silence_is_zero: bool = False,
) -> Ints:
    """Combine the rows of all nodes. `own` and the result have one row or none.

    With `prefix`, the result has one more word: the first words of all lower nodes, combined by
    that function and starting from zero. A node without a row abstains, unless `silence_is_zero`.
    """
    if node.n == 1:
        return own if prefix is None else np.column_stack([own, np.zeros(len(own), np.int64)])
    tiers, start = _tiers(node.n, capacity(node)), node.round
    known, reports = await _ascend(node, function, own, tiers, silence_is_zero)
    if len(reports) == len(tiers):
        top = reports.pop()
        if prefix is not None:
            known = np.column_stack([known, _before(prefix, 0, top, np.full(len(known), node.id))])
    else:  # it sleeps until the result has come back to its tier
        width = own.shape[1] + (prefix is not None)
        start += (len(tiers) - 1 + tiers[-1].turns) * rounds_per_row(node, own.shape[1])
        start += (len(tiers) - len(reports) - 2) * rounds_per_row(node, width)
        known = (await exchange_words(node, NOBODY, no_rows(width), start=start)).words
    return await _descend(node, known, reports, tiers, prefix) if reports else known


async def _ascend(
    node: Node, function: Distributive, known: Ints, tiers: tuple[_Tier, ...], silence_is_zero: bool
) -> tuple[Ints, list[Rows]]:
    """What this node knows at the end, and what it has heard on each tier on which it listens."""
    layout, reports = numbered_words("Partial", "value", known.shape[1]), []
    for tier in tiers:
        if tier is tiers[-1]:
            heard = await _tell_each_other(node, tier, known, layout)
        else:
            first = node.id - node.id % tier.reach
            to = np.array([first]) if len(known) else NOBODY
            heard = await exchange_words(node, to, known, layout=layout, hears=first == node.id)
            if first != node.id:
                break
        reports.append(heard)
        known = heard.words
        if silence_is_zero and 0 < len(known) < len(tier.block(node)):
            known = np.concatenate([known, np.zeros_like(known[:1])])
        if len(known) > 1:
            known = function.of_all(known)[None]
    return known, reports


async def _tell_each_other(node: Node, top: _Tier, known: Ints, layout: Layout) -> Rows:
    """Each node of the top tier hears the rows of all, in the order of their ids."""
    to = top.block(node) if len(known) else NOBODY
    if top.turns == 1:
        return await exchange_words(node, to, known.repeat(len(to), 0), layout=layout)
    # By distance round the ring, so that each turn is even for senders and for receivers.
    when = (to - node.id) // top.stride % max(1, len(to)) % top.turns
    heard = await exchange_words(node, to, known.repeat(len(to), 0), when, top.turns, layout)
    order = heard.senders.argsort()
    return Rows(heard.senders[order], heard.turns[order], heard.words[order])


async def _descend(
    node: Node, known: Ints, reports: list[Rows], tiers: tuple[_Tier, ...], prefix: np.ufunc | None
) -> Ints:
    """Hand the result down the tiers on which this node has heard `reports`."""
    extras = [] if prefix is None else ["before"]
    layout = numbered_words("Overall", "value", known.shape[1] - len(extras), *extras)
    for heard, tier in reversed(list(zip(reports, tiers, strict=False))):
        to = tier.block(node) if len(known) else NOBODY
        rows = known.repeat(len(to), 0)
        if prefix is not None and len(known):
            rows[:, -1] = _before(prefix, int(known[0, -1]), heard, to)
        known = (await exchange_words(node, to, rows, layout=layout)).words
    return known


def _before(prefix: np.ufunc, start: int, reports: Rows, nodes: Ints) -> Ints:
    """For each of `nodes`, `start` combined with what the nodes below it have reported."""
    if not len(nodes):
        return nodes
    # As Python's integers, since NumPy's would wrap silently.
    running = prefix.accumulate(np.array([start, *reports.words[:, 0].tolist()], dtype=object))
    before: Ints = running[reports.senders.searchsorted(nodes)].astype(np.int64)
    return before


class Census(NamedTuple):
    before: int  # the sum of the counts of all lower nodes
    total: int
    peaks: list[int]  # the largest of each


def _sum_then_maxima(rows: Ints, starts: Ints) -> Ints:
    combined = MAX.reduce(rows, starts)
    combined[:, :1] = SUM.reduce(rows[:, :1], starts)
    return combined


_SUM_THEN_MAXIMA = Distributive(_sum_then_maxima)


async def census(node: Node, amount: SupportsIndex, *peaks: SupportsIndex) -> Census:
    """Number the items of all nodes, and learn some maxima on the way. No peak may be negative."""
    own = unless_zero(amount, *peaks)
    known = await combine_all(node, _SUM_THEN_MAXIMA, own, np.add)
    total, *maxima, before = known[0].tolist() if len(known) else [0] * (len(peaks) + 2)
    return Census(before, total, maxima)


async def largest_before(node: Node, value: int) -> int:
    """The largest value of all lower nodes, or 0. No value may be negative."""
    known = await combine_all(node, MAX, unless_zero(value), np.maximum)
    return int(known[0, -1]) if len(known) else 0


async def agree(node: Node, function: Distributive, *counts: SupportsIndex) -> list[int]:
    """Each count combined over all nodes by `SUM` or `MAX`, in one scan of at most 2d - 1 rounds.

    Counts may be negative. A node whose counts are all zero sends no message of its own.
    """
    with node.together("ncc.agree"):
        return await agree_by(partial(combine_all, node, function, silence_is_zero=True), counts)


async def prefix_sum(node: Node, value: SupportsIndex) -> int:
    """The sum of the values of all nodes with a lower id, in one scan of at most 2d - 1 rounds."""
    with node.together("ncc.prefix_sum"):
        return (await census(node, value)).before


async def total(node: Node, value: SupportsIndex) -> int:
    """The sum of all nodes' values, in one scan of at most 2d - 1 rounds."""
    with node.together("ncc.total"):
        return (await agree_by(partial(combine_all, node, SUM), [value]))[0]


async def maximum(node: Node, value: SupportsIndex) -> int:
    """The largest of all nodes' values, in one scan of at most 2d - 1 rounds."""
    with node.together("ncc.maximum"):
        return int((await combine_all(node, MAX, np.array([[operator.index(value)]])))[0, 0])


async def everyone(node: Node, claim: bool) -> bool:
    """Whether the claim holds at all nodes, in one scan of at most 2d - 1 rounds."""
    with node.together("ncc.everyone"):
        return not len(await combine_all(node, MAX, unless_zero(not claim)))
