"""A trace's messages and log as columns, for analyses of the user's own."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

from clique_actors.arrays import Ints
from clique_actors.errors import InputError, brief
from clique_actors.fabric import BROADCAST, NO_TRAFFIC, Model, Traffic, numbered_layout
from clique_actors.graphs import Graph
from clique_actors.tracing._audit import require_messages
from clique_actors.tracing._lines import Line, Round
from clique_actors.tracing._reader import Trace, open_trace

Columns: TypeAlias = dict[str, NDArray[Any]]

_EVENT_KEYS = ("round", "node", "span", "level", "event")


@attrs.frozen(eq=False)
class TraceTables:
    """A trace of which only the header has been read. Each table reads the file as a stream.

    A table is a dict of equally long NumPy columns, which `pandas.DataFrame` accepts. Only the
    chosen `rounds` are kept in memory.
    """

    path: Path
    protocol: str
    graph: Graph = attrs.field(repr=False)
    model: Model = attrs.field(repr=False)
    _rounds: range | None = attrs.field(repr=False)

    def messages(self, rounds: range | None = None) -> Columns:
        """A row for each message that the run counted, so n - 1 rows for a broadcast.

        The columns are `round`, `sender`, `receiver`, `span`, `channel` and `words`, which is a
        tuple. A message on no channel has the channel "".
        """
        chosen, n = self._chosen(rounds), self.graph.n
        spans = {"": None}  # a trace numbers them in the order of their first opening
        parts = [_message_columns(0, NO_TRAFFIC, list(spans), n)]
        with open_trace(self.path) as trace:
            require_messages(trace, "a table of messages")
            for line in _lines_up_to(trace, chosen):
                if not isinstance(line, Round):
                    if line["type"] == "span":
                        spans.setdefault(line["name"])
                elif line.round in chosen and line.wire:
                    _check_names(trace, line.round, line.wire, len(spans))
                    parts.append(_message_columns(line.round, line.wire, list(spans), n))
        return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}

    def events(self, rounds: range | None = None) -> Columns:
        """A row for each event of the log, with None for a key that the event lacks.

        The columns are `round`, `node`, `span`, `level` and `event`, and then the logged keys.
        """
        chosen, count = self._chosen(rounds), 0
        cells: dict[str, dict[int, Any]] = defaultdict(dict, {key: {} for key in _EVENT_KEYS})
        with open_trace(self.path) as trace:
            for line in _lines_up_to(trace, chosen):
                if isinstance(line, dict) and line["type"] == "event" and line["round"] in chosen:
                    for key, value in line.items():
                        cells[key][count] = value
                    count += 1
        cells.pop("type", None)
        columns = {key: _objects(list(map(own.get, range(count)))) for key, own in cells.items()}
        return columns | {key: columns[key].astype(np.int64) for key in ("round", "node")}

    def _chosen(self, rounds: range | None) -> range:
        chosen = self._rounds if rounds is None else _checked(rounds)
        return range(2**63) if chosen is None else chosen


def load_trace(path: str | os.PathLike[str], rounds: range | None = None) -> TraceTables:
    """A trace, whose `messages()` and `events()` are tables.

    `rounds` chooses the rounds that they hold, so that a part of a large trace fits in memory.

        run("boruvka-mst", "karate", trace="run.jsonl")
        pandas.DataFrame(load_trace("run.jsonl", rounds=range(1, 4)).messages())
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"load_trace takes the path of a trace, not {brief(path)}")
    with open_trace(Path(path)) as trace:
        header = trace.header
    return TraceTables(Path(path), header.protocol, header.graph, header.model, _checked(rounds))


def _checked(rounds: range | None) -> range | None:
    if not isinstance(rounds, range | None):
        raise InputError(f"rounds takes a range, such as range(1, 11), not {brief(rounds)}")
    return rounds


def _lines_up_to(trace: Trace, rounds: range) -> Iterator[Line | Round]:
    """A trace that breaks off is refused, since its table would silently lack rows."""
    last = max(rounds[0], rounds[-1]) if rounds else -1
    for line in trace:
        round = line.round if isinstance(line, Round) else line["round"]
        if not 0 <= round < 2**63:
            raise InputError(f"{trace.path}: damaged line: it names the round {brief(round)}")
        if round > last:
            return
        yield line
    if not trace.is_whole and trace.last_round < last:
        raise InputError(
            f"{trace.path}: the trace is cut off after round {trace.last_round:,}; for the part "
            f"that it holds, give rounds=range({trace.last_round + 1})"
        )


def _check_names(trace: Trace, round: int, wire: Traffic, spans: int) -> None:
    n = trace.header.graph.n
    is_inside = (wire.src >= 0) & (wire.src < n) & (wire.dst >= BROADCAST) & (wire.dst < n)
    if not (is_inside & (wire.span < spans)).all():
        raise InputError(
            f"{trace.path}, round {round}: damaged line: a message names an unknown node or span"
        )


def _message_columns(round: int, wire: Traffic, spans: list[str], n: int) -> Columns:
    rows, receivers = wire.copies(n)
    crosses = wire.src[rows] != receivers  # a broadcast's copy for its sender is free
    rows = rows[crosses]
    return {
        "round": np.full(len(rows), round),
        "sender": wire.src[rows],
        "receiver": receivers[crosses],
        "span": _objects(spans)[wire.span[rows]],
        "channel": _channels(wire.layout)[rows],
        "words": _words(wire)[rows],
    }


def _channels(layouts: Ints) -> NDArray[Any]:
    numbers, places = np.unique(layouts, return_inverse=True)
    known = map(numbered_layout, numbers.tolist())
    return _objects([(layout.channel if layout else None) or "" for layout in known])[places]


def _words(wire: Traffic) -> NDArray[Any]:
    sized = zip(wire.words.tolist(), wire.size.tolist(), strict=True)
    return _objects([tuple(words[:size]) for words, size in sized])


def _objects(values: list[Any]) -> NDArray[Any]:
    """NumPy would make a further axis of equally long lists."""
    return np.fromiter(values, dtype=object, count=len(values))
