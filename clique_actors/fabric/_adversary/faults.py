"""The faults of a run: message loss, crashes and partitions. All follow from the seed."""

from collections.abc import Iterable
from functools import cached_property
from typing import Literal

import attrs
import numpy as np
from numpy.typing import NDArray

from clique_actors.arrays import Bools, Ints, rank_among_equals
from clique_actors.fabric._wire.traffic import Traffic

NO_LOSSES = np.empty((0, 2), dtype=np.int64)


@attrs.frozen
class Crash:
    """The node stops as `round` begins, unless its messages of that round still `reach` some."""

    node: int
    round: int
    reaches: tuple[range, ...] | Literal["random"] | None = None


@attrs.frozen
class Partition:
    """From round `first` to `last`, no message passes from `side` to `other`, nor back."""

    side: tuple[range, ...]
    other: tuple[range, ...] | None  # None stands for all other nodes
    first: int
    last: int | None
    is_one_way: bool = False  # messages back do pass

    def cuts(self, src: Ints, dst: Ints) -> Bools:
        def crosses(start: Ints, end: Ints) -> Bools:
            arrives = ~_among(end, self.side) if self.other is None else _among(end, self.other)
            return _among(start, self.side) & arrives

        return crosses(src, dst) if self.is_one_way else crosses(src, dst) | crosses(dst, src)

    def holds_in(self, round: int) -> bool:
        return self.first <= round <= (self.last or round)


@attrs.frozen
class Adversary:
    """`key` comes from the seed, and decides every coin."""

    key: int = 0
    loss: float = 0
    crashes: tuple[Crash, ...] = ()
    partitions: tuple[Partition, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.loss or self.crashes or self.partitions)

    @property
    def kinds(self) -> list[str]:
        present = {"loss": self.loss, "crash": self.crashes, "partition": self.partitions}
        return [kind for kind, faults in present.items() if faults]

    @cached_property
    def crash_of(self) -> dict[int, Crash]:
        return {crash.node: crash for crash in self.crashes}

    @cached_property
    def cut_short(self) -> dict[int, Crash]:
        """By node, the crashes that let some of their round's messages through."""
        return {crash.node: crash for crash in self.crashes if crash.reaches is not None}

    @cached_property
    def _cut_short_in(self) -> dict[int, list[Crash]]:
        by_round: dict[int, list[Crash]] = {}
        for crash in self.cut_short.values():
            by_round.setdefault(crash.round, []).append(crash)
        return by_round

    def losses(self, round: int, wire: Traffic, n: int, sent_in: Ints | None = None) -> Ints:
        """For each message that is lost, its row of `wire` and its receiver, ascending.

        `sent_in` has the round in which each row was sent, if some have waited in a queue. A
        message's fate depends on its own sender's messages alone, so any process can tell it.
        """
        partitions = [partition for partition in self.partitions if partition.holds_in(round)]
        rounds = [round] if sent_in is None else np.unique(sent_in).tolist()
        crashes = [crash for own in rounds for crash in self._cut_short_in.get(own, ())]
        if not (len(wire) and (self.loss or partitions or crashes)):
            return NO_LOSSES
        rows, dst = wire.copies(n)
        src = wire.src[rows]
        rows, src, dst = (column[src != dst] for column in (rows, src, dst))
        is_lost = np.zeros(len(rows), dtype=np.bool_)
        if self.loss:
            is_lost |= self._coins(round, src, dst, rank_among_equals(src * n + dst)) < self.loss
        for partition in partitions:
            is_lost |= partition.cuts(src, dst)
        for crash in crashes:
            own = np.arange(*src.searchsorted([crash.node, crash.node + 1]))
            if sent_in is not None:
                own = own[sent_in[rows[own]] == crash.round]
            if isinstance(crash.reaches, tuple):
                is_lost[own] |= ~_among(dst[own], crash.reaches)
            else:
                is_lost[own] |= self._coins(0, src[own], dst[own]) < 0.5
        return np.column_stack([rows[is_lost], dst[is_lost]])

    def _coins(self, round: int, *columns: Ints) -> NDArray[np.float64]:
        """A number from 0 to 1 for each row. The mixing is that of the generator SplitMix64."""
        state = np.full(len(columns[0]), (self.key + round) % 2**64, dtype=np.uint64)
        for column in (0 * columns[0], *columns):
            state += (column.astype(np.uint64) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
            for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
                state = (state ^ state >> np.uint64(shift)) * np.uint64(factor)
        return (state >> np.uint64(11)) / 2.0**53


def _among(nodes: Ints, ranges: Iterable[range]) -> Bools:
    marks = np.zeros(len(nodes), dtype=np.bool_)
    for own in ranges:
        marks |= (own.start <= nodes) & (nodes < own.stop)
    return marks


def without_losses(passed: Traffic, losses: Ints, n: int) -> Traffic:
    """`losses` number the rows of `passed.on_links`."""
    rows, dst = passed.copies(n)
    lost_rows = np.flatnonzero(passed.src != passed.dst)[losses[:, 0]]
    survives = ~np.isin(rows * n + dst, lost_rows * n + losses[:, 1])
    return attrs.evolve(passed[rows[survives]], dst=dst[survives])
