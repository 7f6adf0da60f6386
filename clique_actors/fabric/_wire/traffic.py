"""The messages of one round, as columns."""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from clique_actors.arrays import Bools, Ints, starts_run
from clique_actors.fabric._wire.layout import LAYOUT_SHIFT, Layout, layout_number, numbered_layout

BROADCAST = -1
_LONG = 2**12


@attrs.define(eq=False)
class Traffic:
    """One row per message. Unless said otherwise, ordered by sender, then by sending order."""

    src: Ints
    dst: Ints
    size: Ints
    words: Ints  # padded with 0 to the longest message
    mark: Ints  # this and `size` may be read-only, if they are `uniform`

    @classmethod
    def from_flat(cls, src: Ints, dst: Ints, size: Ints, flat: Ints, mark: Ints) -> "Traffic":
        width = int(compact(size).max()) if len(size) else 1
        if len(flat) == len(size) * width:
            return cls(src, dst, size, flat.reshape(len(size), width), mark)
        words = np.zeros((len(size), width), dtype=np.int64)
        words[np.arange(width) < size[:, None]] = flat
        return cls(src, dst, size, words, mark)

    @classmethod
    def join(cls, parts: Sequence["Traffic"]) -> "Traffic":
        return cls(
            np.concatenate([part.src for part in parts]),
            np.concatenate([part.dst for part in parts]),
            np.concatenate([part.size for part in parts]),
            stack_padded([part.words for part in parts]),
            np.concatenate([part.mark for part in parts]),
        )

    @classmethod
    def interleave(cls, is_first: Bools, first: "Traffic", second: "Traffic") -> "Traffic":
        """Each row comes from the `first` if it is marked, and else from the `second`."""
        count, width = len(is_first), max(first.words.shape[1], second.words.shape[1])
        src, dst, size, mark = np.empty((4, count), dtype=np.int64)
        words = np.zeros((count, width), dtype=np.int64)
        for part, rows in ((first, is_first.nonzero()[0]), (second, (~is_first).nonzero()[0])):
            src[rows], dst[rows], size[rows], mark[rows] = part.src, part.dst, part.size, part.mark
            for place, column in enumerate(part.words.T):
                words[:, place][rows] = column
        return cls(src, dst, size, words, mark)

    def __len__(self) -> int:
        return len(self.src)

    def __getitem__(self, rows: Ints | Bools) -> "Traffic":
        if rows.dtype == np.bool_:
            rows = rows.nonzero()[0]
        words = self.words.take(rows, axis=0)
        size, mark = _chosen(self.size, rows), _chosen(self.mark, rows)
        return Traffic(self.src[rows], self.dst[rows], size, words, mark)

    def __reduce__(self) -> tuple[Any, ...]:
        """Each process numbers the layouts in its own way, so they travel with the columns."""
        layouts = {number: numbered_layout(number) for number in distinct_layouts(self)}
        return _arrived, (layouts, self.src, self.dst, self.size, self.words, self.mark)

    @property
    def span(self) -> Ints:
        return self.mark & (1 << LAYOUT_SHIFT) - 1

    @property
    def layout(self) -> Ints:
        return self.mark >> LAYOUT_SHIFT

    def flat_words(self) -> Ints:
        width = self.words.shape[1]
        if self.size.sum() == len(self) * width:
            return self.words.ravel()
        flat: Ints = self.words[np.arange(width) < self.size[:, None]]
        return flat

    def by_sender(self) -> "Traffic":
        return self[self.src.argsort(kind="stable")]

    def on_links(self, n: int) -> "Traffic":
        """Without the messages to oneself, which are free."""
        if n == 1:
            return NO_TRAFFIC
        crosses = self.src != self.dst
        return self if crosses.all() else self[crosses]

    def copies(self, n: int) -> tuple[Ints, Ints]:
        """The row and the receiver of each message, with n of them for a broadcast."""
        is_broadcast = self.dst == BROADCAST
        rows = np.arange(len(self)).repeat(np.where(is_broadcast, n, 1))
        dst = self.dst[rows]
        dst[dst == BROADCAST] = np.tile(np.arange(n), is_broadcast.sum())
        return rows, dst

    def spelled_out(self, n: int) -> "Traffic":
        """With each broadcast replaced by its n messages."""
        rows, dst = self.copies(n)
        return attrs.evolve(self[rows], dst=dst)


def uniform(value: int, count: int) -> Ints:
    """A column of one value. A long one takes no memory, and is read-only."""
    column = np.array([value], dtype=np.int64)
    return column.repeat(count) if count < _LONG else np.broadcast_to(column, count)


def compact(column: Ints) -> Ints:
    """The same values, though just one for a long `uniform` column."""
    return column if column.strides[0] else column[:1]


def _chosen(column: Ints, rows: Any) -> Ints:
    return column[rows] if column.strides[0] or not len(rows) else uniform(column[0], len(rows))


def _arrived(layouts: dict[int, Layout | None], *columns: Ints) -> Traffic:
    traffic = Traffic(*columns)
    numbers = np.zeros(max(layouts, default=0) + 1, dtype=np.int64)
    numbers[list(layouts)] = [layout_number(own) if own else 0 for own in layouts.values()]
    traffic.mark = traffic.span + (numbers[traffic.layout] << LAYOUT_SHIFT)
    return traffic


def distinct_layouts(traffic: Traffic) -> list[int]:
    """Their numbers, in the order of first use."""
    marks = compact(traffic.mark)
    marks = marks[starts_run(marks)]
    return list(dict.fromkeys((marks >> LAYOUT_SHIFT).tolist()))


def stack_padded(blocks: Sequence[Ints]) -> Ints:
    """Stack blocks of rows, padding the narrower ones with 0."""
    widths = {block.shape[1] for block in blocks}
    if len(widths) == 1:
        return np.concatenate(blocks)
    stacked = np.zeros((sum(map(len, blocks)), max(widths)), dtype=np.int64)
    row = 0
    for block in blocks:
        stacked[row : row + len(block), : block.shape[1]] = block
        row += len(block)
    return stacked


_NONE = np.empty(0, dtype=np.int64)
NO_TRAFFIC = Traffic.from_flat(_NONE, _NONE, _NONE, _NONE, _NONE)
