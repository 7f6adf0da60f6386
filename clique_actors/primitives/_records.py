"""Batches of records with named columns, so that no step indexes raw words by number."""

from collections.abc import Iterable
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from clique_actors._arrays import Bools, Ints


class Column:
    """One word of a record. Columns lie in the order in which the class declares them."""

    def __set_name__(self, owner: type["Records"], name: str) -> None:
        self._place = len(owner.columns)
        owner.columns = (*owner.columns, name)

    def __get__(self, records: "Records", owner: type | None = None) -> Ints:
        return records.words[:, self._place]


class Id(Column):
    """A column of numbers from 0 to n - 1, several of which may travel in one word."""

    def __set_name__(self, owner: type["Records"], name: str) -> None:
        super().__set_name__(owner, name)
        owner.ids = owner.ids | {name}


class Records:
    """One record a row of `words`, which is what `send_many` takes and an inbox gives."""

    __slots__ = ("words",)
    columns: ClassVar[tuple[str, ...]] = ()
    ids: ClassVar[frozenset[str]] = frozenset()

    def __init__(self, words: Ints) -> None:
        """Further words, such as an inbox's padding or a subclass's columns, are left out."""
        self.words = words[:, : len(self.columns)]

    @classmethod
    def of(cls, base: "Records | None" = None, /, **columns: ArrayLike) -> Self:
        """Build records from their columns, taking the first ones from `base` if it is given.

        A single value stands for a whole column of it.
        """
        inherited = 0 if base is None else len(base.columns)
        values = [columns[name] for name in cls.columns[inherited:]]
        count = np.broadcast(*values).size if base is None else len(base)
        words = np.empty((count, len(cls.columns)), dtype=np.int64)
        if base is not None:
            words[:, :inherited] = base.words
        for place, value in enumerate(values, start=inherited):
            words[:, place] = value
        return cls(words)

    @classmethod
    def none(cls) -> Self:
        return cls(np.empty((0, len(cls.columns)), dtype=np.int64))

    @classmethod
    def join(cls, batches: Iterable["Records"]) -> Self:
        return cls(np.concatenate([cls.none().words, *(cls(b.words).words for b in batches)]))

    def with_columns(self, **columns: ArrayLike) -> Self:
        words = self.words.copy()
        for name, value in columns.items():
            words[:, self.columns.index(name)] = value
        return type(self)(words)

    def __len__(self) -> int:
        return len(self.words)

    def __getitem__(self, rows: Ints | Bools | slice | list[int]) -> Self:
        return type(self)(self.words[rows])

    def rows(self) -> list[Any]:
        return self.words.tolist()  # type: ignore[no-any-return]
