"""k-wise independent hashing: random polynomials of degree k - 1 modulo 2**61 - 1."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from clique_actors.arrays import Bools, Ints, ceil_div, frozen

Unsigned: TypeAlias = NDArray[np.uint64]

PRIME = 2**61 - 1
DRAW_BITS = 64  # spent on each random field element, which is then uniform to within 2**-33

_FEW_PRODUCTS = 500  # plain Python makes these sooner than NumPy
_LIMB_BITS = 21
_LIMB_SHIFTS = frozen(np.arange(3, dtype=np.uint64)[:, None, None] * _LIMB_BITS)
_MAX_INDEPENDENCE = 1024  # keeps a sum of 3k products of 21 and 31 bits below 2**64


# NumPy would convert a Python integer in each operation, which takes as long as a short one.
_PRIME, _30, _31, _LOW_30, _LOW_31, _LIMB = (
    frozen(np.array(number, dtype=np.uint64))
    for number in (PRIME, 30, 31, 2**30 - 1, 2**31 - 1, 2**_LIMB_BITS - 1)
)


def draws(seed: bytes, count: int) -> Unsigned:
    if 8 * len(seed) < count * DRAW_BITS:
        raise ValueError(f"the seed has {8 * len(seed)} bits, but {count * DRAW_BITS} are needed")
    return np.frombuffer(seed, dtype="<u8", count=count)


def _times_2_to_31(x: Unsigned) -> Unsigned:
    """Congruent to x * 2**31, and below 2**61 + 2**34: in this field, shifts are rotations."""
    shifted: Unsigned = (x >> _30) + ((x & _LOW_30) << _31)
    return shifted


def _multiply(a: Unsigned, b: Unsigned, plus: Unsigned | None = None) -> Unsigned:
    """a * b + plus in the field, by halves of 31 bits, so that nothing passes 2**64."""
    a_high, a_low, b_high, b_low = a >> _31, a & _LOW_31, b >> _31, b & _LOW_31
    middle = _times_2_to_31(a_high * b_low + a_low * b_high)
    product: Unsigned = a_high * (b_high + b_high) + middle + a_low * b_low
    return (product if plus is None else product + plus) % _PRIME


def _powers(x: Unsigned, last: int) -> Unsigned:
    """A row for each power of `x` from 0 to `last`. NumPy is quickest along the long last axis."""
    powers = np.empty((last + 1, len(x)), dtype=np.uint64)
    powers[0], powers[1] = 1, x
    highest = 1
    while more := min(highest, last - highest):
        powers[highest + 1 : highest + 1 + more] = _multiply(powers[1 : 1 + more], powers[highest])
        highest += more
    return powers


def _horner(highest_first: tuple[int, ...], x: int) -> int:
    value = 0
    for coefficient in highest_first:
        value = (value * x + coefficient) % PRIME
    return value


# A pure function of its arguments, with frozen values, so all nodes may share it.
@lru_cache(maxsize=16)
def _tables(
    seed: bytes, independence: int, count: int
) -> tuple[tuple[tuple[int, ...], ...], int, Unsigned]:
    """Each function's coefficients, highest first; the terms in a piece; and the pieces.

    A polynomial is cut into pieces, which all need only the same few powers of a point.
    """
    coefficients = draws(seed, independence * count).reshape(independence, count) % PRIME
    terms = min(independence, math.isqrt(2 * coefficients.size))
    pieces = ceil_div(independence, terms)
    padded = np.zeros((pieces, terms, count), dtype=np.uint64)
    padded.reshape(-1, count)[:independence] = coefficients
    by_power = padded.transpose(1, 0, 2).reshape(terms, -1)
    # Row (limb, power) holds the coefficient times that limb's place value.
    placed = _multiply(by_power, np.uint64(1) << _LIMB_SHIFTS).reshape(-1, pieces * count)
    halves = frozen(np.stack([placed & _LOW_31, placed >> _31]))
    return tuple(map(tuple, coefficients[::-1].T.tolist())), terms, halves


class PolynomialHashes:
    """`count` independent functions, each `independence`-wise independent, from shared bits."""

    def __init__(self, seed: bytes, independence: int, count: int = 1) -> None:
        if not 1 <= independence <= _MAX_INDEPENDENCE:
            raise ValueError(f"independence must be from 1 to {_MAX_INDEPENDENCE}")
        self._count = count
        self._few_points = _FEW_PRODUCTS // (independence * count)
        self._highest_first, self._terms, self._halves = _tables(bytes(seed), independence, count)

    @staticmethod
    def seed_bits(independence: int, count: int = 1) -> int:
        return independence * count * DRAW_BITS

    def __call__(self, points: Ints) -> Ints:
        """A row for each point and a column for each function. Both are in [0, 2**61 - 1)."""
        x = np.asarray(points).astype(np.uint64) % _PRIME
        if len(x) <= self._few_points:
            rows = [[_horner(own, at) for own in self._highest_first] for at in x.tolist()]
            return np.array(rows, dtype=np.int64).reshape(len(x), self._count)
        powers = _powers(x, self._terms)
        limbs = (powers[:-1] >> _LIMB_SHIFTS & _LIMB).reshape(-1, len(x))
        low, high = np.einsum("hlp,lx->hpx", self._halves, limbs)
        pieces = ((low % _PRIME + _times_2_to_31(high)) % _PRIME).reshape(-1, self._count, len(x))
        values: Unsigned = pieces[-1]
        for piece in pieces[-2::-1]:
            values = _multiply(values, powers[-1], piece)
        return values.T.astype(np.int64, order="C")

    def sample(self, points: Ints, probability: float) -> Bools:
        """Choose each point with the given probability, by the first function."""
        return self(points)[:, 0] < int(min(probability, 1) * 2**61)
