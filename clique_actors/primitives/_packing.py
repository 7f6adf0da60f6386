"""Several small numbers in one word."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from clique_actors._arrays import Ints


class Packing:
    """Column i holds numbers from 0 to `bounds[i]` - 1, or any word where its bound is None."""

    def __init__(self, bounds: Sequence[int | None], word_bits: int) -> None:
        self._bounds = bounds
        self._places: list[tuple[int, int]] = []  # of each column: its word and its place value
        used: list[int] = []
        for bound in bounds:
            room = 2**word_bits if bound is None else max(bound, 1)
            fitting = (i for i, taken in enumerate(used) if bound and taken * room < 2**word_bits)
            word = next(fitting, len(used))
            if word == len(used):
                used.append(1)
            self._places.append((word, used[word]))
            used[word] *= room
        self.width = len(used)

    def pack(self, columns: Ints) -> Ints:
        words = np.zeros((len(columns), self.width), dtype=np.int64)
        if len(columns):
            for column, (word, place) in zip(columns.T, self._places, strict=True):
                words[:, word] += column * place
        return words

    def unpack(self, words: Ints) -> Ints:
        columns = np.empty((len(words), len(self._bounds)), dtype=np.int64)
        if len(words):
            for column, bound, (word, place) in zip(
                columns.T, self._bounds, self._places, strict=True
            ):
                column[:] = words[:, word] if bound is None else words[:, word] // place % bound
        return columns


packing = lru_cache(maxsize=256)(Packing)
