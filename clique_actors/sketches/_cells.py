"""The one-sparse cell: the signed sums of the keys and of their fingerprints, modulo one prime.

Every word of a cell adds by itself, so that a sketch can be cut into messages anywhere.
"""

import math
from collections.abc import Sequence
from functools import cache

import attrs
import numpy as np

from clique_actors.arrays import Bools, Ints, frozen, log_size
from clique_actors.sketches._hashing import Unsigned

# A test tries both signs, and a cell is tested again as it is peeled, so 2**-40 gets a margin.
_ERROR_BITS = 44
_MAX_MODULUS_BITS = 31  # so that a product of two words fits int64


@cache
def _prime_below(bound: int) -> int:
    candidates = range(bound - 1, 2, -2)
    return next(p for p in candidates if all(p % d for d in range(3, math.isqrt(p) + 1, 2)))


@attrs.frozen
class CellFormat:
    """How an edge (weight, u, v) becomes the words of a cell."""

    n: int
    word_bits: int
    weighted: bool
    modulus: int = attrs.field(init=False)
    key_bits: int = attrs.field(init=False)
    fingerprints: int = attrs.field(init=False)
    _fields: tuple[int, ...] = attrs.field(init=False)
    _limbs: tuple[int, ...] = attrs.field(init=False)

    @modulus.default
    def _largest_modulus(self) -> int:
        if self.word_bits < 10:
            raise ValueError("a sketch needs words of at least 10 bits")
        return _prime_below(1 << min(self.word_bits, _MAX_MODULUS_BITS))

    @key_bits.default
    def _bits_of_a_key(self) -> int:
        return sum(self._field_widths())

    @fingerprints.default
    def _enough_fingerprints(self) -> int:
        return math.ceil(_ERROR_BITS / math.log2(self.modulus / self.key_bits))

    @_fields.default
    def _field_widths(self) -> tuple[int, ...]:
        id_bits = log_size(self.n)
        return (id_bits, id_bits, self.word_bits + 1)[: 2 + self.weighted]

    @_limbs.default
    def _limb_widths(self) -> tuple[int, ...]:
        return _cut(self.key_bits, self.modulus.bit_length() - 1)

    @property
    def width(self) -> int:
        return len(self._limbs) + self.fingerprints

    @property
    def false_edge_chance(self) -> float:
        """A fingerprint is a polynomial with a variable for each key bit (Schwartz–Zippel)."""
        return 2 * (self.key_bits / self.modulus) ** self.fingerprints

    def fields(self, edges: Ints) -> Unsigned:
        """A row (v, u, weight) for each edge, or (v, u) where weights are left out."""
        fields = np.array(edges[:, ::-1][:, : len(self._fields)], dtype="<u8", order="C")
        # Wrapping is meant: it turns a signed weight into an unsigned one.
        fields[:, 2:] += np.uint64(1 << self.word_bits)
        return fields


def _cut(bits: int, piece: int) -> tuple[int, ...]:
    return tuple(min(piece, bits - start) for start in range(0, bits, piece))


class _Regrouping:
    """Lays the bits of a row's columns end to end, and cuts them at other places."""

    def __init__(self, widths: Sequence[int], into: Sequence[int]) -> None:
        starts, offsets = (np.cumsum([0, *own[:-1]]) for own in (into, widths))
        # NumPy gives 0 for a shift past the word's end.
        self._left = np.maximum(offsets[:, None] - starts, 0).astype(np.uint64)[..., None]
        self._right = np.maximum(starts - offsets[:, None], 0).astype(np.uint64)[..., None]
        self._masks = np.array([(1 << width) - 1 for width in into], dtype=np.uint64)

    def __call__(self, rows: Unsigned) -> Unsigned:
        pieces = rows.T[:, None] << self._left >> self._right
        regrouped: Unsigned = np.bitwise_or.reduce(pieces).T & self._masks
        return regrouped


class Cells:
    """Makes and reads cells, given a random value for each fingerprint and key bit."""

    def __init__(self, format: CellFormat, random: Unsigned) -> None:
        self._format = format
        self._to_limbs = _Regrouping(format._fields, format._limbs)
        self._to_fields = _Regrouping(format._limbs, format._fields)
        self._limb_bounds = frozen(1 << np.array(format._limbs))
        # The key's bits, and its bytes, by their places in a row of fields.
        bits = np.concatenate([64 * at + np.arange(own) for at, own in enumerate(format._fields)])
        self._bytes = frozen(np.unique(bits // 8))
        variables = np.ones((64 * len(format._fields), format.fingerprints), dtype=np.int64)
        variables[bits] = (random % format.modulus).reshape(format.key_bits, -1)
        # The product of the variables of a byte's set bits, for every value of every byte.
        products = np.ones((len(self._bytes), 1, format.fingerprints), dtype=np.int64)
        for bit in range(8):
            factors = variables[8 * self._bytes + bit, None]
            products = np.hstack([products, products * factors % format.modulus])
        self._products = frozen(products.reshape(-1, format.fingerprints))
        self._first_products = frozen(256 * np.arange(len(self._bytes))[:, None])

    def of(self, edges: Ints) -> Ints:
        """The cell of each edge by itself."""
        format = self._format
        fields = format.fields(edges)
        by_byte = fields.view(np.uint8).T[self._bytes] + self._first_products
        fingerprint, *factors = self._products.take(by_byte, axis=0)
        for factor in factors:
            fingerprint = fingerprint * factor % format.modulus
        return np.concatenate([self._to_limbs(fields).view(np.int64), fingerprint], axis=1)

    def lone_edges(self, cells: Ints) -> tuple[Ints, Ints, Ints]:
        """The cells that hold exactly one edge: their numbers, the edges and their signs."""
        format = self._format
        # No count travels to tell the sign, so both are tried.
        either = np.concatenate([cells, -cells % format.modulus], axis=1).reshape(-1, format.width)
        limbs = either[:, : len(format._limbs)]
        tried = ((limbs < self._limb_bounds).all(axis=1) & limbs.any(axis=1)).nonzero()[0]
        unsigned, places, signs = either[tried], tried // 2, 1 - 2 * (tried % 2)
        v, u, *weight = self._to_fields(limbs[tried].astype(np.uint64)).T
        edges = np.zeros((len(places), 3), dtype=np.int64)
        edges[:, 1], edges[:, 2] = u, v
        if weight:
            edges[:, 0] = (weight[0] - np.uint64(1 << format.word_bits)).view(np.int64)
        sound: Bools = (u < v) & (v < format.n) & (self.of(edges) == unsigned).all(axis=1)
        return places[sound], edges[sound], signs[sound]
