"""Facts about all nodes at once, in 2d - 1 rounds and O(n) messages, for d = ⌈log n / log c⌉.

Blocks of consecutive nodes report to their first node, and so on up a tree of degree at most the
capacity c. The few nodes of its top level all tell each other, and the result goes back down.
"""

from __future__ import annotations

import operator
from functools import lru_cache, partial
from itertools import count
from typing import NamedTuple, SupportsIndex, TypeAlias

import numpy as np

from clique_actors.arrays import Ints, log_size
from clique_actors.fabric import Node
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

_Levels: TypeAlias = tuple[tuple[int, int], ...]


def log_n(node: Node) -> int:
    return log_size(node.n)


def capacity(node: Node) -> int:
    """The messages that the toolbox lets a node send, and receive, in a round."""
    limit = node.model.node_capacity or 4 * log_n(node)
    if limit < 4:
        raise ValueError(f"the toolbox needs a node_capacity of at least 4, not {limit}")
    return limit


@lru_cache(maxsize=16)
def _strides(n: int, most_peers: int) -> _Levels:
    """For each level, how far apart its nodes are, and how many nodes a block of them covers."""
    levels = next(levels for levels in count(1) if (most_peers + 1) ** levels >= n)
    radix = next(radix for radix in count(2) if radix**levels >= n)
    return tuple((radix**level, radix ** (level + 1)) for level in range(levels))


def scan_rounds(node: Node) -> int:
    return 2 * len(_strides(node.n, capacity(node))) - 1 if node.n > 1 else 0


async def combine_all(
    node: Node, function: Distributive, own: Ints, prefix: np.ufunc | None = None
) -> Ints:
    """Combine the rows of all nodes. `own` and the result have one row or none.

    With `prefix`, the result has one more word: the first words of all lower nodes, combined by
    that function and starting from zero.
    """
    if node.n == 1:
        return own if prefix is None else np.column_stack([own, np.zeros(len(own), np.int64)])
    levels, start = _strides(node.n, capacity(node)), node.round
    reports = await _ascend(node, function, own, levels)
    if len(reports) == len(levels):
        top = reports.pop()
        known = _combined(function, top)
        if prefix is not None:
            known = np.column_stack([known, _before(prefix, 0, top, np.full(len(known), node.id))])
    else:  # it sleeps until the result has come back to its level
        width = own.shape[1] + (prefix is not None)
        start += len(levels) * rounds_per_row(node, own.shape[1])
        start += (len(levels) - len(reports) - 2) * rounds_per_row(node, width)
        known = (await exchange_words(node, NOBODY, no_rows(width), start=start)).words
    return await _descend(node, known, reports, levels, prefix) if reports else known


async def _ascend(node: Node, function: Distributive, known: Ints, levels: _Levels) -> list[Rows]:
    """What this node hears on each level, up to the first on which it only reports."""
    me = node.id
    reports: list[Rows] = []
    for stride, reach in levels:
        if reports:
            known = _combined(function, reports[-1])
        is_top = reach >= node.n
        hears = is_top or not me % reach
        if not len(known):
            if not hears:
                break
            to = NOBODY
        elif is_top:
            to = np.arange(0, node.n, stride)
            known = known.repeat(len(to), 0)
        else:
            to = np.array([me - me % reach])
        layout = numbered_words("Partial", "value", known.shape[1])
        heard = await exchange_words(node, to, known, layout=layout, hears=hears)
        if not hears:
            break
        reports.append(heard)
    return reports


async def _descend(
    node: Node, known: Ints, reports: list[Rows], levels: _Levels, prefix: np.ufunc | None
) -> Ints:
    """Hand the result down the levels on which this node has heard `reports`."""
    me, extras = node.id, [] if prefix is None else ["before"]
    layout = numbered_words("Overall", "value", known.shape[1] - len(extras), *extras)
    for heard, (stride, reach) in reversed(list(zip(reports, levels, strict=False))):
        to = np.arange(me, min(node.n, me + reach), stride) if len(known) else NOBODY
        rows = known.repeat(len(to), 0)
        if prefix is not None and len(known):
            rows[:, -1] = _before(prefix, int(known[0, -1]), heard, to)
        known = (await exchange_words(node, to, rows, layout=layout)).words
    return known


def _combined(function: Distributive, heard: Rows) -> Ints:
    return function.of_all(heard.words)[None] if len(heard.words) > 1 else heard.words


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
    """Each count combined over all nodes, by `SUM` or `MAX`. Zeros cost no message.

    So under `MAX`, no count may be negative.
    """
    with node.together("ncc.agree"):
        return await agree_by(partial(combine_all, node, function), counts)


async def prefix_sum(node: Node, value: SupportsIndex) -> int:
    """The sum of the values of all nodes with a lower id."""
    with node.together("ncc.prefix_sum"):
        return (await census(node, value)).before


async def total(node: Node, value: SupportsIndex) -> int:
    """The sum of all nodes' values."""
    with node.together("ncc.total"):
        return (await agree_by(partial(combine_all, node, SUM), [value]))[0]


async def maximum(node: Node, value: SupportsIndex) -> int:
    """The largest of all nodes' values."""
    with node.together("ncc.maximum"):
        return int((await combine_all(node, MAX, np.array([[operator.index(value)]])))[0, 0])


async def everyone(node: Node, claim: bool) -> bool:
    """Whether the claim holds at all nodes, such as that they are done."""
    with node.together("ncc.everyone"):
        return not len(await combine_all(node, MAX, unless_zero(not claim)))
