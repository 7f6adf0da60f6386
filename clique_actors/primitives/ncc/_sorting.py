"""Sorting (Problem 3.7), by a radix sort in base n.

A key of O(log n) bits has O(1) such digits. In a pass, each key names the node whose id is its
digit, and the connection to those nodes numbers the keys by digit, keeping the order of ties.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from clique_actors.arrays import Ints, first_equal_rows
from clique_actors.fabric import Node
from clique_actors.primitives import MAX, Batch, Sorted
from clique_actors.primitives.internal import NOBODY, Cargo, exchange_words
from clique_actors.primitives.ncc._connecting import connect, for_numbering
from clique_actors.primitives.ncc._routing import route_rows
from clique_actors.primitives.ncc._scan import census, combine_all, largest_before


async def sort(node: Node, keys: Batch | ArrayLike) -> Sorted[Batch]:
    """Sort the keys of all nodes.

    A key is a record, which compares field by field, or a word, or a row of words.

    It takes O(log n) rounds w.h.p., if each node has O(log n) keys of O(log n) bits.
    """
    cargo = Cargo(node, keys, "keys", ordered=True)
    rows = cargo.words
    with node.together(cargo.step("ncc.sort")), node.span("sort", _SORT):
        load, ranges = await survey(node, rows)
        if not load:
            return Sorted(cargo.unpack(rows), rows[:, 0], 0)
        tickets = node.id * load + np.arange(len(rows))
        held = await _radix_sort(node, np.column_stack([rows, tickets]), load, ranges)
        share, (owners, places) = held[:, :-1], np.divmod(held[:, -1], load)
        starts = await _run_starts(node, share, load)
        _, returned = await route_rows(node, owners, np.column_stack([places, starts]), load)
    places, starts = returned.T
    return Sorted(cargo.unpack(share), starts[places.argsort()], load)


async def survey(node: Node, rows: Ints) -> tuple[int, list[range]]:
    """The most rows of any node, and the range of each column over all nodes' rows.

    It takes one scan of at most 2d - 1 rounds, whose rows have two words per column and one more.
    """
    own = np.empty((0, 1 + 2 * rows.shape[1]), dtype=np.int64)
    if len(rows):
        own = np.concatenate([[len(rows)], rows.max(axis=0), -rows.min(axis=0)])[None]
    with node.together("ncc.survey"):
        known = await combine_all(node, MAX, own)
    if not len(known):
        return 0, []
    highest, negated_lowest = known[0, 1:].reshape(2, -1).tolist()
    ranges = [range(-low, high + 1) for low, high in zip(negated_lowest, highest, strict=True)]
    return int(known[0, 0]), ranges


class _Digit(NamedTuple):
    column: int
    lowest: int  # of the column's values
    unit: int
    base: int

    def of(self, records: Ints) -> Ints:
        # Unsigned, since two words can lie more than 2**63 apart.
        above_lowest = records[:, self.column].view(np.uint64) - np.uint64(self.lowest % 2**64)
        digits: Ints = (above_lowest // np.uint64(self.unit) % self.base).view(np.int64)
        return digits


def _digits(ranges: list[range], base: int) -> Iterator[_Digit]:
    """The digits in which keys may differ, from the least significant on."""
    for column, values in reversed(list(enumerate(ranges))):
        unit = 1
        while unit < values.stop - values.start:
            yield _Digit(column, values.start, unit, base)
            unit *= base


async def _radix_sort(node: Node, records: Ints, load: int, ranges: list[range]) -> Ints:
    """Sort by the first columns, whose values lie in `ranges`. Node i gets places i · load on."""
    if node.n == 1:
        return records[np.lexsort(records.T[::-1])]
    # Even equal keys get one pass, which packs them.
    for digit in list(_digits(ranges, node.n)) or [_Digit(0, ranges[0].start, 1, node.n)]:
        connection = await connect(node, digit.of(records), load, for_numbering(1))
        first, _, (busiest_link,) = await census(node, connection.named_by, connection.busiest_link)
        places = (await connection.limited_to(busiest_link).number(node, first))[:, 0]
        _, arrived = await route_rows(node, places // load, records, load)
        records = arrived[digit.of(arrived).argsort(kind="stable")]
    return records


async def _run_starts(node: Node, keys: Ints, load: int) -> Ints:
    """For each of the sorted rows that this node holds, the first place of an equal row."""
    has_next = len(keys) and node.id + 1 < node.n
    to, last = (np.array([node.id + 1]), keys[-1:]) if has_next else (NOBODY, keys[:0])
    previous = (await exchange_words(node, to, last)).words
    firsts = first_equal_rows(np.concatenate([previous, keys]))[len(previous) :] - len(previous)
    starts_here = firsts >= 0
    starts = np.where(starts_here, node.id * load + firsts, 0)
    return np.where(starts_here, starts, await largest_before(node, int(starts.max(initial=0))))


# The caption of the step above.
_SORT = "The keys of all nodes are sorted, one digit in base n at a time (Nowicki, Problem 3.7)."
