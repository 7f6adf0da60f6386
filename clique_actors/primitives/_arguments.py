"""Checks on what users pass to primitives. Errors here point at the user's own line."""

import numpy as np
from numpy.typing import ArrayLike

from clique_actors._arrays import Ints
from clique_actors.primitives._edges import Edges, edges_between


def integers(values: ArrayLike, name: str) -> Ints:
    array = np.asarray(values)
    if array.size and not np.can_cast(array.dtype, np.int64):
        raise TypeError(f"{name} must hold integers of at most 63 bits, not {array.dtype}")
    return array.astype(np.int64, copy=False)


def as_rows(values: ArrayLike, name: str) -> tuple[Ints, bool]:
    """One row a record, and whether the records were given as single words."""
    array = integers(values, name)
    if array.ndim not in (1, 2) or (array.ndim == 2 and not array.shape[1]):
        raise ValueError(f"{name} must have shape (k,) or (k, w), not {array.shape}")
    return (array[:, None], True) if array.ndim == 1 else (array, False)


def as_ids(values: ArrayLike, name: str, n: int, count: int | None = None) -> Ints:
    ids = integers(values, name)
    if ids.ndim != 1 or count not in (None, len(ids)):
        raise ValueError(
            f"{name} must have shape ({'k' if count is None else count},), not {ids.shape}"
        )
    if len(ids) and not 0 <= ids.min() <= ids.max() < n:
        raise ValueError(f"{name} must be from 0 to {n - 1}, not {ids[(ids < 0) | (ids >= n)][0]}")
    return ids


def as_edges(values: ArrayLike, n: int) -> Edges:
    """From rows (weight, u, v), with the ends in either order."""
    rows = integers(values, "edges")
    if rows.size and rows.shape[1:] != (3,):
        raise ValueError(f"edges must be rows (weight, u, v), not of shape {rows.shape}")
    weights, u, v = rows.reshape(-1, 3).T
    return edges_between(as_ids(u, "ends", n), as_ids(v, "ends", n), weights)


class LoadExceeded(ValueError):
    """A node has more records than the caller declared."""


def check_load(verb: str, count: int, load: int) -> None:
    if count > load:
        raise LoadExceeded(f"this node {verb} {count} records, but the declared load is {load}")
