"""Batches of records with named columns, so that no step indexes raw words by number."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import lru_cache, partial
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Self, TypeVar, cast, overload

import numpy as np
from numpy.typing import ArrayLike

from clique_actors.arrays import Bools, Ints
from clique_actors.fabric import Node, field_types, packing_of, record_of, values_of
from clique_actors.primitives.internal import integers

Record = TypeVar("Record", covariant=True)

_MARK = np.dtype(np.bool_)
_EXACT = (np.dtype(np.int64), _MARK)


class Records(Generic[Record]):
    """A batch of instances of one attrs class, with a NumPy column for each field.

    `Records[Offer]` is the type of the batches of `Offer`. Make one from instances, as in
    `Records[Offer]([Offer(3, 0, 7)])`, or from columns with `of`. Iterating gives instances,
    `offers.weight` gives a column, and indexing chooses records as it would NumPy's rows.
    """

    __slots__ = ("array",)
    array: Ints  # a row for each record, and a column for each field
    record_type: ClassVar[type]
    field_names: ClassVar[tuple[str, ...]]

    def __class_getitem__(cls, record_type: Any) -> Any:
        if isinstance(record_type, type) and hasattr(record_type, "__attrs_attrs__"):
            return _batches_of(cast("type", cls), record_type)
        return super().__class_getitem__(record_type)  # type: ignore[misc]

    def __init__(self, records: Iterable[Record] | Records[Any] | Ints = ()) -> None:
        """From instances, from an array of rows, or from the same fields of a wider batch."""
        if not hasattr(self, "record_type"):
            raise TypeError("name the records' class, as in Records[Offer](offers)")
        names = self.field_names
        if isinstance(records, Records):
            places = _places_of(names, records.field_names)
            self.array = records.array if places is None else records.array[:, places]
            return
        if not isinstance(records, np.ndarray):
            rows = [values_of(record, self.record_type) for record in records]
            records = np.array(rows).reshape(len(rows), len(names))
        self.array = integers(records, "a record")
        if self.array.shape[1:] != (len(names),):
            raise ValueError(f"the rows must be ({', '.join(names)}), not {records.shape}")

    @classmethod
    def of(cls, base: Records[Any] | None = None, /, **columns: ArrayLike) -> Self:
        """From a column for each field. A single value stands for a whole column of it.

        The fields that are not named are taken from `base`.
        """
        values: list[Any] = []
        count = None
        for name in cls.field_names:
            value: Any = columns.pop(name, None)
            if value is None:
                value = cls._column_of(base, name, columns)
            elif type(value) is np.ndarray:
                value = value if value.dtype in _EXACT else integers(value, "a field")
            elif type(value) not in (int, bool) or not -(2**63) <= value < 2**63:
                value = integers(value, "a field")
            if count is None and type(value) is np.ndarray and value.ndim:
                count = len(value)
            values.append(value)
        if columns:
            cls._refuse_unknown(columns)
        if count is None:
            return cls._around(np.array([values], dtype=np.int64))
        array = np.empty((count, len(values)), dtype=np.int64)
        by_field = array.T
        for place, column in enumerate(values):
            by_field[place] = column
        return cls._around(array)

    @classmethod
    def _column_of(cls, base: Records[Any] | None, name: str, given: Iterable[str]) -> Ints:
        if base is None or name not in base.field_names:
            cls._refuse_unknown(given)
            raise TypeError(f"the field {name!r} of {cls.record_type.__name__} is missing")
        return base.array[:, base.field_names.index(name)]

    @classmethod
    def _refuse_unknown(cls, names: Iterable[str]) -> None:
        for name in names:
            if name not in cls.field_names:
                raise TypeError(f"{cls.record_type.__name__} has no field {name!r}")

    @classmethod
    def none(cls) -> Self:
        """An empty batch."""
        return cls._around(np.empty((0, len(cls.field_names)), np.int64))

    @classmethod
    def join(cls, batches: Iterable[Records[Any]]) -> Self:
        """One batch of all their records, in order."""
        arrays = [(batch if type(batch) is cls else cls(batch)).array for batch in batches]
        return cls._around(np.concatenate(arrays)) if arrays else cls.none()

    @classmethod
    def unpack(cls, node: Node, words: Ints) -> Self:
        """From rows that `pack` made, such as `inbox.words`."""
        return cls._around(packing_of(cls.record_type, node.n, node.model.word_bits).unpack(words))

    def pack(self, node: Node) -> Ints:
        """A row of words for each record, as `node.send_many` takes them."""
        return packing_of(self.record_type, node.n, node.model.word_bits).pack(self.array)

    def with_columns(self, **columns: ArrayLike) -> Self:
        """A copy in which these fields have other values."""
        return self.of(self, **columns)

    @classmethod
    def _around(cls, array: Ints) -> Self:
        batch = object.__new__(cls)
        batch.array = array
        return batch

    def __len__(self) -> int:
        return len(self.array)

    def __iter__(self) -> Iterator[Record]:
        return map(partial(record_of, self.record_type), self.array.tolist())

    @overload
    def __getitem__(self, rows: Ints | Bools | slice | list[int]) -> Self: ...
    @overload
    def __getitem__(self, rows: int) -> Record: ...
    def __getitem__(self, rows: Any) -> Any:
        # `take` is several times quicker than indexing, but it first copies an array with gaps.
        array = self.array
        if type(rows) is int:
            return record_of(self.record_type, array[rows].tolist())
        if type(rows) is not np.ndarray or not array.flags.c_contiguous:
            chosen = array[rows]
        elif rows.dtype is _MARK and rows.shape == array.shape[:1]:
            chosen = array.compress(rows, 0)
        else:
            chosen = array.take(rows, 0) if rows.dtype.kind == "i" else array[rows]
        if chosen.ndim == 1:
            return record_of(self.record_type, chosen.tolist())
        batch = object.__new__(type(self))
        batch.array = chosen
        return batch

    def __repr__(self) -> str:
        rest = f", and {len(self) - 8:,} more" if len(self) > 8 else ""
        return f"{type(self).__name__}([{', '.join(map(repr, self[:8]))}{rest}])"

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuild, (getattr(self, "_generic", type(self)), self.record_type, self.array)

    if TYPE_CHECKING:

        def __getattr__(self, field: str) -> Ints: ...


@lru_cache(maxsize=1024)
def _places_of(names: tuple[str, ...], among: tuple[str, ...]) -> slice | tuple[int, ...] | None:
    if names == among:
        return None
    return slice(len(names)) if among[: len(names)] == names else tuple(map(among.index, names))


def batch_of(record_type: type, records: Iterable[Any]) -> Records[Any]:
    """`Records[record_type](records)`, in a form that type checkers accept."""
    return batch_type_of(record_type)(records)  # type: ignore[no-any-return]


def batch_type_of(record_type: type) -> Any:
    return _batches_of(Records, record_type)


def _rebuild(generic: type, record_type: type, records: Any) -> Any:
    return _batches_of(generic, record_type)(records)


def add_columns(batch_type: Any, record_type: type) -> None:
    def column(place: int, is_bool: bool) -> property:
        index = (slice(None), place)
        if is_bool:
            return property(lambda batch: batch.array[index].astype(_MARK))
        return property(lambda batch: batch.array[index])

    types, inherited = field_types(record_type), getattr(batch_type, "field_names", ())
    batch_type.record_type, batch_type.field_names = record_type, tuple(types)
    for place, (name, kind) in enumerate(types.items()):
        if name not in inherited and hasattr(batch_type, name):
            raise TypeError(
                f"rename {record_type.__name__}.{name}, since a batch has its own {name}"
            )
        setattr(batch_type, name, column(place, kind == "bool"))


@lru_cache(maxsize=1024)
def _batches_of(generic: Any, record_type: type) -> type:
    if getattr(generic, "record_type", None) is record_type:
        return generic  # type: ignore[no-any-return]
    if not issubclass(record_type, base := getattr(generic, "record_type", object)):
        raise TypeError(f"{record_type.__name__} must derive from {base.__name__}")
    name = f"{generic.__name__}[{record_type.__name__}]"
    batch_type = type(name, (generic,), {"__slots__": (), "_generic": generic})
    add_columns(batch_type, record_type)
    return batch_type
