"""Linear sketches of signed sets of edges. Edges are rows (weight, u, v) with u < v."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Literal, NamedTuple

import attrs
import numpy as np

from clique_actors.arrays import Ints, frozen, starts_run
from clique_actors.sketches._cells import CellFormat, Cells
from clique_actors.sketches._hashing import DRAW_BITS, PolynomialHashes, draws
from clique_actors.sketches._structures import PeelingTable, Samplers

_FEW = 32  # up to here, plain Python is quicker than a NumPy reduction
_cell_format = lru_cache(maxsize=16)(CellFormat)


def incidence_signs(node: int, edges: Ints) -> Ints:
    """+1 where `node` is the smaller end, else -1: over a set of nodes, inner edges cancel."""
    _, u, _ = edges.T
    return np.where(u == node, 1, -1)


class Decoded(NamedTuple):
    """A failed decoding still gives the edges that it found before it got stuck."""

    status: Literal["empty", "edges", "failed"]
    edges: Ints
    signs: Ints


_EMPTY = Decoded("empty", frozen(np.empty((0, 3), np.int64)), frozen(np.empty(0, np.int64)))


@attrs.frozen
class Design:
    """The shape of a sketch, which all nodes can work out alike before they share any bits.

    Without `weighted`, the weights are left out of the sketch and decode as 0.
    """

    structure: Samplers | PeelingTable
    n: int
    word_bits: int
    weighted: bool = True

    @property
    def _format(self) -> CellFormat:
        return _cell_format(self.n, self.word_bits, self.weighted)

    @property
    def shape(self) -> tuple[int, int]:
        """The number of cells, and of words in each."""
        return self.structure.parts * self.structure.cells_per_part, self._format.width

    @property
    def modulus(self) -> int:
        """Sketches add word by word, modulo this prime."""
        return self._format.modulus

    @property
    def false_edge_chance(self) -> float:
        """A bound on the chance that one test of one cell yields an edge that is not there."""
        return self._format.false_edge_chance

    @property
    def seed_bits(self) -> int:
        hashes = PolynomialHashes.seed_bits(self.structure.independence, self.structure.parts)
        return self.fingerprint_bits + hashes

    @property
    def fingerprint_bits(self) -> int:
        """These come first in the seed. They never steer a run, so they may be used again."""
        return self._format.key_bits * self._format.fingerprints * DRAW_BITS

    def seeded(self, seed: bytes) -> Sketcher:
        """Nodes that hold the same `seed_bits` random bits make sketches that can be added."""
        return _sketcher(self, seed)


class Sketcher:
    """A design with its random bits. `Design.seeded` makes one."""

    def __init__(self, design: Design, seed: bytes) -> None:
        self._design, self._shape, self._modulus = design, design.shape, design.modulus
        format, structure = design._format, design.structure
        variables = format.key_bits * format.fingerprints
        self._cells = Cells(format, draws(seed, variables))
        self._hashes = PolynomialHashes(
            seed[variables * DRAW_BITS // 8 :], structure.independence, structure.parts
        )
        self._first_cells = frozen(np.arange(structure.parts) * structure.cells_per_part)

    def encode(self, edges: Ints, signs: Ints) -> Ints:
        """The sketch, with a row for each cell."""
        sketch = np.zeros(self._shape, dtype=np.int64)
        if len(edges):
            places, cells = self.contributions(edges, signs)
            np.add.at(sketch, places, cells[:, None])
            sketch %= self._modulus
        return sketch

    def contributions(self, edges: Ints, signs: Ints) -> tuple[Ints, Ints]:
        """For each edge: the cells that it lies in, and the words that it adds to each."""
        _, u, v = edges.T
        design = self._design
        if not _are_sound(edges, design):
            raise ValueError(
                f"an edge needs 0 <= u < v < {design.n}, and a weight that fits a word"
            )
        return self._places(u * design.n + v), self._cells.of(edges) * signs[:, None]

    def _places(self, numbers: Ints) -> Ints:
        return self._design.structure.place(self._hashes(numbers)) + self._first_cells

    def lone_edges(self, cells: Ints) -> tuple[Ints, Ints, Ints]:
        """The cells that hold exactly one edge: their rows, the edges and their signs."""
        return self._cells.lone_edges(cells)

    def sample(self, sketch: Ints) -> Decoded:
        """One of the edges, each as likely as any other."""
        if not sketch.any():
            return _EMPTY
        _, edges, signs = self._cells.lone_edges(sketch)
        return Decoded("edges" if len(edges) else "failed", edges[:1], signs[:1])

    def decode(self, sketch: Ints) -> Decoded:
        """All the edges: take those that lie alone in a cell, subtract them, and repeat."""
        if not np.count_nonzero(sketch):
            return _EMPTY
        edges, signs = [_EMPTY.edges], [_EMPTY.signs]
        for _ in sketch:  # each pass empties a cell
            rows, lone, lone_signs = self._cells.lone_edges(sketch)
            if not len(lone):
                break
            numbers = lone[:, 1] * self._design.n + lone[:, 2]
            order = numbers.argsort(kind="stable")
            distinct = order[starts_run(numbers[order])]
            edges.append(lone[distinct])
            signs.append(lone_signs[distinct])
            # A cell that holds one edge is just what that edge has added to its others.
            lone_cells, sketch = sketch.take(rows[distinct], 0), sketch.copy()
            np.subtract.at(sketch, self._places(numbers[distinct]), lone_cells[:, None])
            sketch %= self._modulus
            if not np.count_nonzero(sketch):
                return Decoded("edges", np.concatenate(edges), np.concatenate(signs))
        return Decoded("failed", np.concatenate(edges), np.concatenate(signs))


def _are_sound(edges: Ints, design: Design) -> bool:
    n, bound = design.n, 1 << design.word_bits if design.weighted else math.inf
    if len(edges) <= _FEW:
        return all(abs(weight) < bound and 0 <= u < v < n for weight, u, v in edges.tolist())
    weight, u, v = edges.T
    return int(np.abs(weight).max()) < bound and bool(((u >= 0) & (u < v) & (v < n)).all())


# A pure function of its arguments, with a frozen value, so all nodes may share it.
_sketcher = lru_cache(maxsize=64)(Sketcher)
