"""Which bits of a message hold which field. Only traces and errors read this, never a node."""

import threading
from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import Any, Literal, NamedTuple, TypeAlias

import attrs

from clique_actors.arrays import Ints
from clique_actors.errors import brief

FieldType: TypeAlias = Literal["int", "bool", "id", "wide"]

# A mark is the number of a message's span, plus that of its layout shifted by this.
LAYOUT_SHIFT = 32


class Field(NamedTuple):
    """A "wide" one is its word times 2**`shift`, plus the next word."""

    name: str
    type: FieldType
    word: int
    shift: int = 0
    bits: int = 0  # none are given for a field that has its words to itself

    @property
    def stop(self) -> int:
        """The word after its last."""
        return self.word + (2 if self.type == "wide" else 1)

    def read(self, words: Sequence[Any] | Ints) -> Any:
        word = words[self.word]
        if self.type == "wide":
            return (word << self.shift) + words[self.word + 1]
        value = word >> self.shift & (1 << self.bits) - 1 if self.bits else word
        return bool(value) if self.type == "bool" else value


@attrs.frozen(cache_hash=True)
class Layout:
    """A message that holds one or more records of the class `name`."""

    name: str
    records: tuple[tuple[Field, ...], ...]
    channel: str | None = None  # if there is one, its number is the first word

    @cached_property
    def mark(self) -> int:
        return layout_number(self) << LAYOUT_SHIFT

    @cached_property
    def width(self) -> int:
        """The words of its first record."""
        return max((field.stop for field in self.records[0]), default=0)

    def __reduce__(self) -> tuple[Any, ...]:
        """Without its mark and its hash, which hold in this process alone."""
        return Layout, (self.name, self.records, self.channel)

    def describe(self, words: Sequence[Any]) -> str:
        """As in `Offer(weight=3, u=0, v=7)`. Words that hold no field follow in brackets."""
        records = [[field for field in own if field.stop <= len(words)] for own in self.records]
        texts = [
            f"{self.name}({', '.join(f'{field.name}={brief(field.read(words))}' for field in own)})"
            for own in records
        ]
        used = {at for own in records for field in own for at in range(field.word, field.stop)}
        first = self.channel is not None
        others = [word for at, word in enumerate(words) if at >= first and at not in used]
        text = ", ".join(texts) + (f" {others}" if others else "")
        return text if self.channel is None else f"{text} on channel {brief(self.channel)}"


@lru_cache(maxsize=4096)
def shifted(layout: Layout, by: int, words: int) -> Layout:
    """With each field `by` words later, and without those that then miss the first `words`."""
    moved = ([field._replace(word=field.word + by) for field in own] for own in layout.records)
    records = (tuple(f for f in own if f.word >= 0 and f.stop <= words) for own in moved)
    return attrs.evolve(layout, records=tuple(records))


# Layouts are interned, so that a round's columns can name one by a number. The numbers differ
# from process to process, and so appear in no trace. 0 stands for bare words.
_layouts: list[Layout | None] = [None]
_numbers: dict[Layout, int] = {}
_lock = threading.Lock()


def layout_number(layout: Layout) -> int:
    if layout not in _numbers:
        with _lock:
            if layout not in _numbers:
                _layouts.append(layout)
                _numbers[layout] = len(_layouts) - 1
    return _numbers[layout]


def numbered_layout(number: int) -> Layout | None:
    return _layouts[number]
