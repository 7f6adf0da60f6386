"""What every family of graphs is made with."""

from typing import TypeAlias

import numpy as np

from clique_actors.arrays import Ints, ceil_log2
from clique_actors.errors import InputError
from clique_actors.graphs._limits import check_size
from clique_actors.graphs._points import Points

Edges: TypeAlias = tuple[Ints, Ints, Ints]  # ends and weights


class Draft:
    """The size and the random numbers of a graph in the making."""

    def __init__(self, spec: str, n: int, seed: int, max_weight: int | None) -> None:
        self.spec = spec
        self.n = n
        self.points: Points | None = None
        # Only raw bits are used: NumPy keeps those the same across versions, and no others.
        self._bits = np.random.PCG64(seed)
        if max_weight is not None and not 1 <= max_weight < 2**63:
            raise InputError(f"{spec}: max_weight must be from 1 to 2**63 - 1")
        self.max_weight = max_weight
        self._heaviest = max_weight or 2 ** max(16, 3 * ceil_log2(n)) - 1

    def below(self, bound: int, count: int) -> Ints:
        return (self._bits.random_raw(count) % np.uint64(bound)).astype(np.int64)

    def permutation(self, count: int) -> Ints:
        return self.below(2**62, count).argsort(kind="stable")

    def expect_edges(self, edges: float) -> None:
        check_size(self.spec, edges=int(edges))

    def weighted(self, u: Ints, v: Ints) -> Edges:
        return u, v, 1 + self.below(self._heaviest, len(u))

    def in_classes(self, u: Ints, v: Ints, classes: Ints) -> Edges:
        """Random weights, each lighter than all those of a higher class."""
        count = int(classes.max(initial=0)) + 1
        if not (width := self._heaviest // count):
            raise InputError(
                f"{self.spec}: max_weight must be at least {count}, since this graph has so many "
                "classes of weights"
            )
        return u, v, classes * width + 1 + self.below(width, len(u))

    def all_pairs(self, n: int) -> tuple[Ints, Ints]:
        self.expect_edges(n * (n - 1) // 2)
        u, v = np.triu_indices(n, 1)
        return u, v
