"""The layout and the span of each message, which a trace numbers in the order of first use."""

from collections.abc import Callable, Sequence
from typing import Any, get_args

import numpy as np

from clique_actors.arrays import Ints, starts_run
from clique_actors.fabric import (
    LAYOUT_SHIFT,
    Field,
    FieldType,
    Layout,
    Traffic,
    distinct_layouts,
    layout_number,
    numbered_layout,
)

MAX_LAYOUTS = 100_000


class MarksOut:
    def __init__(self) -> None:
        self._numbers = {0: 0}  # of layouts in the trace, by their number in this process
        self._spans = {"": 0}

    def note_span(self, name: str) -> None:
        self._spans.setdefault(name, len(self._spans))

    def new_lines(self, traffic: Traffic) -> list[dict[str, Any]]:
        """A line for each layout of `traffic` that the trace does not name yet."""
        lines = []
        for own in distinct_layouts(traffic):
            if own not in self._numbers and (layout := numbered_layout(own)):
                self._numbers[own] = len(self._numbers)
                lines.append(
                    {"type": "layout", "number": self._numbers[own], **pack_layout(layout)}
                )
        return lines

    def columns(self, traffic: Traffic, span_names: Sequence[str]) -> dict[str, Ints]:
        """Runs of equal numbers, as number, length, number, … A column of zeros is left out."""
        firsts = np.flatnonzero(starts_run(traffic.mark))
        layouts, spans = np.divmod(traffic.mark[firsts], 1 << LAYOUT_SHIFT)
        numberings: dict[str, tuple[Ints, Callable[[int], int]]] = {
            "layouts": (layouts, self._numbers.__getitem__),
            "spans": (spans, lambda span: self._spans[span_names[span]]),
        }
        columns = {}
        for key, (own, in_trace) in numberings.items():
            if own.any():
                is_new = starts_run(own)
                lengths = np.diff(firsts[is_new], append=len(traffic))
                numbers = list(map(in_trace, own[is_new].tolist()))
                columns[key] = np.column_stack([numbers, lengths]).ravel()
        return columns


def pack_layout(layout: Layout) -> dict[str, Any]:
    records = [[field._asdict() for field in own] for own in layout.records]
    return {"name": layout.name, "channel": layout.channel, "records": records}


class MarksIn:
    def __init__(self) -> None:
        self._numbers = [0]  # in this process, by the number in the trace

    def add(self, line: dict[str, Any]) -> None:
        if line["number"] != len(self._numbers) or len(self._numbers) > MAX_LAYOUTS:
            raise ValueError(f"layouts are numbered in order, from 1 to at most {MAX_LAYOUTS:,}")
        records = tuple(tuple(map(_unpack_field, own)) for own in line["records"])
        name, channel = line["name"], line["channel"]
        if not (records and isinstance(name, str) and isinstance(channel, str | None)):
            raise TypeError("a layout needs a name and at least one record")
        self._numbers.append(layout_number(Layout(name, records, channel)))

    def marks(self, layout_runs: Ints, span_runs: Ints, messages: int) -> Ints:
        """A span keeps its number in the trace."""
        layouts = _spelled_out("layout", layout_runs, messages, len(self._numbers))
        spans = _spelled_out("span", span_runs, messages, 1 << LAYOUT_SHIFT)
        return (
            spans + (np.array(self._numbers)[layouts] << LAYOUT_SHIFT)
            if len(layout_runs)
            else spans
        )


def _spelled_out(what: str, runs: Ints, messages: int, known: int) -> Ints:
    if not len(runs):
        return np.zeros(messages, dtype=np.int64)
    numbers, lengths = runs.reshape(-1, 2).T
    if runs.min() < 0 or numbers.max() >= known:
        raise ValueError(f"a message has a {what} that the trace does not name")
    # Runs that do not add up are left to the audit, which can say what else was changed.
    ends = np.minimum(np.minimum(lengths, messages).cumsum(), messages)
    spelled: Ints = np.append(numbers, 0).repeat(np.diff(ends, prepend=0, append=messages))
    return spelled


def _unpack_field(packed: dict[str, Any]) -> Field:
    field = Field(*(packed[key] for key in Field._fields))
    are_counts = all(type(number) is int and number >= 0 for number in field[2:])
    is_named = isinstance(field.name, str) and field.type in get_args(FieldType)
    if not (are_counts and is_named and field.shift + field.bits < 64):
        raise ValueError("a layout has an impossible field")
    return field
