"""Distributive functions: those whose result can be put together from the results of parts."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache, reduce

import attrs
import numpy as np
from numpy.typing import ArrayLike

from clique_actors.arrays import Ints, starts_run

_FEW_ROWS = 32  # up to here, plain Python is quicker than a sort
_ONE_GROUP = np.zeros(1, dtype=np.int64)


@attrs.frozen
class Distributive:
    """Combines rows of words, in any order and grouping.

    `reduce(rows, starts)` gives one row for each run of rows, as `np.add.reduceat` does. A
    `linear` function treats each word by itself and ignores zeros, so its rows may be cut and
    packed freely, and zeros need not travel. An `idempotent` one may meet a row twice.
    """

    reduce: Callable[[Ints, Ints], Ints]
    linear: bool = False
    idempotent: bool = False

    def of_all(self, rows: Ints) -> Ints:
        """All rows, combined into one."""
        row: Ints = self.reduce(rows, _ONE_GROUP)[0]
        return row

    def by_group(self, groups: Ints, rows: Ints) -> tuple[Ints, Ints]:
        """The distinct groups, ascending, and the result for each."""
        if len(groups) < 2:
            return groups, rows
        if len(groups) <= _FEW_ROWS and len(set(groups.tolist())) == 1:
            return groups[:1], self.reduce(rows, _ONE_GROUP)
        order = groups.argsort(kind="stable")
        groups = groups[order]
        starts = starts_run(groups).nonzero()[0]
        return groups[starts], self.reduce(rows.take(order, axis=0), starts)


def _sum(rows: Ints, starts: Ints) -> Ints:
    sizes = np.abs(rows)
    if sizes.item(sizes.argmax()) * len(rows) < 2**63:
        return np.add.reduceat(rows, starts)
    # NumPy would wrap silently; this raises OverflowError for a sum that does not fit.
    return np.add.reduceat(rows.astype(object), starts).astype(np.int64)


def _min_by_key(rows: Ints, starts: Ints) -> Ints:
    if len(starts) == 1 and len(rows) <= _FEW_ROWS:
        return np.array([min(rows.tolist())], dtype=np.int64)
    if len(starts) == len(rows):
        return rows.copy()
    groups = starts.searchsorted(np.arange(len(rows)), side="right")
    return rows[np.lexsort((*rows.T[::-1], groups))[starts]]


SUM = Distributive(_sum, linear=True)
XOR = Distributive(np.bitwise_xor.reduceat, linear=True)
MAX = Distributive(np.maximum.reduceat, idempotent=True)
MIN_BY_KEY = Distributive(_min_by_key, idempotent=True)


@lru_cache(maxsize=16)
def sum_modulo(modulus: int) -> Distributive:
    """Adds words from 0 to `modulus` - 1."""

    def add(rows: Ints, starts: Ints) -> Ints:
        exact = rows if modulus * len(rows) < 2**63 else rows.astype(object)
        return (np.add.reduceat(exact, starts) % modulus).astype(np.int64, copy=False)

    return Distributive(add, linear=True)


def pairwise(combine: Callable[[Ints, Ints], ArrayLike]) -> Distributive:
    """From a function of two rows, which must be associative and commutative."""

    def step(a: Ints, b: Ints) -> Ints:
        return np.asarray(combine(a, b)).astype(np.int64, casting="safe").reshape(a.shape)

    def fold(rows: Ints, starts: Ints) -> Ints:
        return np.array([reduce(step, run) for run in np.split(rows, starts[1:])])

    return Distributive(fold)
