"""Small functions on integers and arrays, for protocols and for every layer of the package."""

from __future__ import annotations

from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

__all__ = [
    "Bools",
    "Ints",
    "ceil_div",
    "ceil_log2",
    "count_below",
    "first_equal_rows",
    "frozen",
    "log_size",
    "rank_among_equals",
    "starts_run",
]

Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]

_FEW = 200
_Array = TypeVar("_Array", bound=NDArray[Any])


def frozen(array: _Array) -> _Array:
    """Make an array read-only, and return it."""
    array.setflags(write=False)
    return array


def starts_run(values: NDArray[np.integer[Any]]) -> Bools:
    """Mark each entry that differs from the one before it."""
    marks = np.empty(len(values), dtype=np.bool_)
    if len(values):
        marks[0], marks[1:] = True, values[1:] != values[:-1]
    return marks


def first_equal_rows(rows: Ints) -> Ints:
    """For each of the sorted rows, the place of the first that equals it."""
    is_new = np.logical_or.reduce([starts_run(column) for column in rows.T])
    return np.maximum.accumulate(np.arange(len(rows)) * is_new)


def as_sort_keys(values: Ints, bound: int) -> NDArray[np.signedinteger[Any]]:
    """Values from -`bound` to `bound` - 1, in the type in which they sort soonest."""
    # NumPy's stable sort is a radix sort, which is several times quicker, only for 16-bit keys.
    return values.astype(np.int16) if bound <= 2**15 else values


def stable_order(values: Ints) -> Ints:
    """The indices that sort the values, with equal ones in their order."""
    if len(values) > _FEW and values.dtype.kind == "i":
        bound = max(values.item(values.argmax()) + 1, -values.item(values.argmin()))
        return as_sort_keys(values, bound).argsort(kind="stable")
    return values.argsort(kind="stable")


def rank_among_equals(values: Ints) -> Ints:
    """For each entry, how many earlier entries have the same value."""
    if len(values) < 2:
        return np.zeros(len(values), np.int64)
    order = stable_order(values)
    places = np.arange(len(values))
    ranks = np.empty_like(places)
    ranks[order] = places - np.maximum.accumulate(places * starts_run(values[order]))
    return ranks


def with_width(rows: Ints, width: int) -> Ints:
    """The rows, cut off or padded with 0."""
    if rows.shape[1] >= width:
        return rows if rows.shape[1] == width else rows[:, :width].copy()
    padded = np.zeros((len(rows), width), dtype=np.int64)
    padded[:, : rows.shape[1]] = rows
    return padded


def ceil_log2(n: int) -> int:
    """⌈log₂ n⌉, computed exactly."""
    return max(n - 1, 0).bit_length()


def log_size(n: int) -> int:
    """The papers' log n: rounded up, and at least 1."""
    return max(1, ceil_log2(n))


def ceil_div(amount: int, share: int) -> int:
    """`amount / share`, rounded up."""
    return -(-amount // share)


def count_below(rows: Ints, delimiters: Ints, *, or_equal: bool = False) -> Ints:
    """For each row, the number of `delimiters` below it. Rows compare column by column."""
    both = [delimiters, rows] if or_equal else [rows, delimiters]
    places = np.lexsort(np.concatenate(both).T[::-1]) - len(delimiters) * or_equal
    is_row = (places >= 0) & (places < len(rows))
    counts = np.empty(len(rows), dtype=np.int64)
    counts[places[is_row]] = (~is_row).cumsum()[is_row]
    return counts
