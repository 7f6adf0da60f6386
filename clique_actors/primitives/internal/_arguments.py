"""Checks on what users pass to primitives. Errors here point at the user's own line."""

from typing import Any, get_args

import numpy as np
from numpy.typing import ArrayLike

from clique_actors.arrays import Ints
from clique_actors.errors import unknown

_WORD = np.dtype(np.int64)
_FEW = 32  # up to here, plain Python is quicker than a NumPy reduction


def integers(values: ArrayLike, name: str) -> Ints:
    array = np.asarray(values)
    if array.dtype is _WORD:
        return array
    if array.size and not np.can_cast(array.dtype, np.int64):
        raise TypeError(f"{name} must hold integers of at most 63 bits, not {array.dtype}")
    return array.astype(np.int64, copy=False)


def as_rows(values: ArrayLike, name: str) -> tuple[Ints, bool]:
    """One row per record, and whether the records were given as single words."""
    array = integers(values, name)
    if array.ndim not in (1, 2) or (array.ndim == 2 and not array.shape[1]):
        raise ValueError(f"{name} must have shape (k,) or (k, w), not {array.shape}")
    return (array[:, None], True) if array.ndim == 1 else (array, False)


def as_ids(
    values: ArrayLike, name: str, n: int, count: int | None = None, *, one_for_all: bool = False
) -> Ints:
    if one_for_all and type(values) is int and 0 <= values < n:
        return np.array(values).repeat(count or 0)
    ids = values if type(values) is np.ndarray and values.dtype is _WORD else integers(values, name)
    if one_for_all and not ids.ndim:
        ids = ids.repeat(count or 0)
    if ids.ndim != 1 or count not in (None, len(ids)):
        raise ValueError(
            f"{name} must have shape ({'k' if count is None else count},), not {ids.shape}"
        )
    if len(ids) and not _are_within(ids, n):
        raise ValueError(f"{name} must be from 0 to {n - 1}, not {ids[(ids < 0) | (ids >= n)][0]}")
    return ids


def _are_within(ids: Ints, n: int) -> bool:
    if len(ids) > _FEW:
        unsigned = ids.view(np.uint64)
        return bool(unsigned[unsigned.argmax()] < n)  # which is quicker than `max`
    values: list[int] = ids.tolist()
    return min(values) >= 0 and max(values) < n


def check_choice(what: str, given: object, choices: Any) -> None:
    """`choices` is a `Literal` type."""
    if given not in get_args(choices):
        raise ValueError(unknown(what, given, get_args(choices)))


class LoadExceeded(ValueError):
    """A node has more records than the caller declared."""


def check_load(verb: str, count: int, load: int) -> None:
    if count > load:
        raise LoadExceeded(f"this node {verb} {count} records, but the declared load is {load}")
