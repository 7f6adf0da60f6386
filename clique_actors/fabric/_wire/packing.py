"""From an attrs class to words: an `int` takes one, a `Wide` two, and the small fields share.

Most calls here handle a few records, once per node and round. For so few, a NumPy call costs more
than the work, and a loop over the fields costs several times as much as the shifts in it. So, as
attrs does for `__init__`, each class of record gets functions that are written out as source and
compiled once. For two ids of 10 bits and a weight, with n = 1,000, `pack_few` is

    lambda rows: [
        (row[0] | row[1] << 10, row[2]) if 0 <= row[0] < 1000 and 0 <= row[1] < 1000
        else explain(row) for row in rows
    ]

That source holds only numbers and the names of attrs fields, and never a value from a message.
`pack_one` does the same in the plain way, and is the one that explains a value that does not fit.
"""

import typing
from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache
from typing import Annotated, Any, NamedTuple, TypeAlias

import attrs
import numpy as np

from clique_actors.arrays import Ints, frozen, log_size
from clique_actors.errors import brief
from clique_actors.fabric._wire.layout import Field, FieldType, Layout

NodeId: TypeAlias = Annotated[int, "from 0 to n - 1"]
Wide: TypeAlias = Annotated[int, "of two words, and at most 63 bits"]

_FEW_ROWS = 6  # plain Python packs these sooner than NumPy

_TYPES: dict[Any, FieldType] = {int: "int", bool: "bool", NodeId: "id", Wide: "wide"}
_TYPE_NAMES: dict[str, FieldType] = {"int": "int", "bool": "bool", "NodeId": "id", "Wide": "wide"}
_MOST_LOW_BITS = 32  # of a wide field


class Slot(NamedTuple):
    """A field that has no place yet. A small one is from 0 to `bound` - 1."""

    name: str
    type: FieldType
    bound: int = 0

    @property
    def is_small(self) -> bool:
        return self.type in ("bool", "id")


@lru_cache(maxsize=1024)
def field_types(record_type: type) -> dict[str, FieldType]:
    if not (isinstance(record_type, type) and attrs.has(record_type)):
        raise TypeError(f"a record's type is a class under @attrs.frozen, not {brief(record_type)}")
    return {field.name: _type_of(record_type, field) for field in attrs.fields(record_type)}


def _type_of(record_type: type, field: Any) -> FieldType:
    written = field.type
    if isinstance(written, str):  # as under `from __future__ import annotations`
        if known := _TYPE_NAMES.get(written.rpartition(".")[2]):
            return known
        written = typing.get_type_hints(record_type, include_extras=True)[field.name]
    for candidate, name in _TYPES.items():
        if written == candidate:
            return name
    raise TypeError(
        f"{record_type.__name__}.{field.name} has the type {brief(written)}, but a record's field "
        "is an int, a bool, a NodeId or a Wide"
    )


def slots_of(record_type: type, n: int) -> tuple[Slot, ...]:
    bounds = {"int": 0, "wide": 0, "bool": 2, "id": n}
    return tuple(Slot(name, kind, bounds[kind]) for name, kind in field_types(record_type).items())


def place(slots: Sequence[Slot], word_bits: int, *, ordered: bool = False) -> tuple[Field, ...]:
    """Put each small field into the first word with room, so later fields never move earlier ones.

    If `ordered`, only neighbouring fields share, and the words compare as the records do.
    """
    fields = []
    used: list[int] = []
    for name, kind, bound in slots:
        if kind == "wide":
            fields.append(Field(name, kind, len(used), min(word_bits, _MOST_LOW_BITS)))
            used += [word_bits, word_bits]
            continue
        bits = log_size(bound) if kind != "int" else word_bits
        candidates = range(max(0, len(used) - 1) if ordered else 0, len(used))
        word = next((at for at in candidates if used[at] + bits <= word_bits), len(used))
        if word == len(used):
            used.append(0)
        fields.append(Field(name, kind, word, used[word], 0 if kind == "int" else bits))
        used[word] += bits
    if ordered:
        return tuple(
            f._replace(shift=used[f.word] - f.shift - f.bits) if f.bits else f for f in fields
        )
    return tuple(fields)


def _halves(field: Field, value: Any) -> tuple[Any, Any]:
    """Of an integer or of a column. Both have its sign, so the two words compare as it does."""
    sign = 1 - 2 * (value < 0)
    return sign * (abs(value) >> field.shift), sign * (abs(value) & (1 << field.shift) - 1)


def _wide_bound(field: Field) -> int:
    return 1 << min(63, 2 * field.shift)


class Packing:
    """Turns records into words and back, one at a time or a row each."""

    def __init__(self, name: str, slots: Sequence[Slot], fields: Sequence[Field]) -> None:
        self._slots = slots
        self.fields = tuple(fields)
        self.layout = Layout(name, (self.fields,))
        self.width = self.layout.width
        self.is_plain = all(slot.type == "int" for slot in slots) and bool(slots)
        columns = np.array([field[2:] for field in fields], dtype=np.int64).reshape(-1, 3)
        self._words, self._shifts, bits = frozen(columns.T.copy())
        # The arithmetic on whole rows goes wrong for these, and is then overwritten.
        self._wide = [(at, field) for at, field in enumerate(fields) if field.type == "wide"]
        self._masks = frozen(np.where(bits, (1 << bits) - 1, -1))
        self._highest = frozen(np.array([slot.bound - 1 for slot in slots]).astype(np.uint64))
        # A message has at least one word, even for a record without fields.
        places = np.zeros((len(fields), max(1, self.width)), dtype=np.int64)
        places[np.arange(len(fields)), self._words] = 1 << self._shifts
        self._places = frozen(places)

    @cached_property
    def pack_few(self) -> Callable[[list[list[int]]], list[tuple[int, ...]]]:
        """`pack` for rows of plain integers. It is written out as one expression."""
        if self._wide:
            return lambda rows: [tuple(self.pack_one(row)) for row in rows]
        terms: list[list[str]] = [[] for _ in range(max(1, self.width))]
        limits = ["True"]
        for at, (field, slot) in enumerate(zip(self.fields, self._slots, strict=True)):
            terms[field.word].append(f"row[{at}] << {field.shift}".removesuffix(" << 0"))
            if field.bits:
                limits.append(f"0 <= row[{at}] < {slot.bound:d}")
        words = "".join(f"{' | '.join(own) or 0}, " for own in terms)
        packed = f"({words}) if {' and '.join(limits)} else explain(row)"
        source = f"lambda rows: [{packed} for row in rows]"
        return eval(source, {"explain": self.pack_one})  # type: ignore[no-any-return]

    @cached_property
    def unpack_one(self) -> Callable[[tuple[int, ...]], tuple[int, ...]]:
        """`unpack` for one message. It too is written out."""
        if self._wide:
            return lambda words: tuple(field.read(words) for field in self.fields)
        values = "".join(
            f"words[{word}] >> {shift} & {(1 << bits) - 1}, " if bits else f"words[{word}], "
            for _, _, word, shift, bits in self.fields
        )
        return eval(f"lambda words: ({values})", {})  # type: ignore[no-any-return]

    def pack(self, rows: Ints) -> Ints:
        if self.is_plain:
            return rows
        if not len(rows):
            return np.empty((0, self._places.shape[1]), np.int64)
        if len(rows) <= _FEW_ROWS:
            return np.array(self.pack_few(rows.tolist()), np.int64)
        if np.count_nonzero(outside := rows.view(np.uint64) > self._highest):
            self.pack_one(rows[outside.any(axis=1).argmax()].tolist())
        words: Ints = rows @ self._places
        for at, field in self._wide:
            column, most = rows[:, at], _wide_bound(field) - 1
            if np.count_nonzero(outside := (column > most) | (column < -most)):
                self.pack_one(rows[outside.argmax()].tolist())
            words[:, field.word], words[:, field.word + 1] = _halves(field, column)
        return words

    def unpack(self, words: Ints) -> Ints:
        if self.is_plain:
            return words[:, : self.width]
        if not len(words):
            return np.empty((0, len(self.fields)), dtype=np.int64)
        rows: Ints = words.take(self._words, 1) >> self._shifts & self._masks
        for at, field in self._wide:
            rows[:, at] = field.read(words.T)
        return rows

    def pack_one(self, values: Sequence[Any]) -> list[Any]:
        """The fabric checks whole words later, but a small field would spill into the next."""
        words: list[Any] = [0] * self.width
        for value, field, slot in zip(values, self.fields, self._slots, strict=True):
            is_integer = isinstance(value, int | np.integer | np.bool_)
            if field.type == "int":
                words[field.word] = value
            elif field.bits and is_integer and 0 <= value < slot.bound:
                words[field.word] |= int(value) << field.shift
            elif field.type == "wide" and is_integer and abs(int(value)) < _wide_bound(field):
                words[field.word : field.stop] = _halves(field, int(value))
            else:
                raise ValueError(
                    f"{self.layout.name}.{field.name} is {brief(value)}, but must be "
                    + _allowed(field, slot)
                )
        return words


def _allowed(field: Field, slot: Slot) -> str:
    if field.type == "wide":
        return f"an integer of at most {_wide_bound(field).bit_length() - 1} bits"
    return "a bool" if field.type == "bool" else f"from 0 to {slot.bound - 1}"


# Pure functions of their arguments, with frozen values, so all nodes may share them.
@lru_cache(maxsize=1024)
def packing_of_slots(
    name: str, slots: tuple[Slot, ...], word_bits: int, ordered: bool = False
) -> Packing:
    return Packing(name, slots, place(slots, word_bits, ordered=ordered))


@lru_cache(maxsize=1024)
def packing_of(record_type: type, n: int, word_bits: int, ordered: bool = False) -> Packing:
    slots = slots_of(record_type, n)
    return packing_of_slots(record_type.__name__, slots, word_bits, ordered)


def values_of(record: object, record_type: type) -> list[Any]:
    if not isinstance(record, record_type):
        raise TypeError(f"{brief(record)} is no {record_type.__name__}")
    return [getattr(record, name) for name in field_types(record_type)]


def record_of(record_type: type, values: Sequence[Any]) -> Any:
    return _maker(record_type)(*values)


@lru_cache(maxsize=1024)
def _maker(record_type: type) -> Any:
    """Makes a record from its fields' values, as plain ints and bools. It too is written out."""
    fields = list(zip(attrs.fields(record_type), field_types(record_type).values(), strict=True))
    values = ", ".join(f"_{at}" for at in range(len(fields)))
    arguments = ", ".join(
        f"{field.alias}={'bool' if kind == 'bool' else 'int'}(_{at})"
        for at, (field, kind) in enumerate(fields)
    )
    return eval(f"lambda {values}: kind({arguments})", {"kind": record_type})
