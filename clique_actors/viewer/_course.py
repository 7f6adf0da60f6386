"""The course of a run, as both formats need it: sound records, spans in lanes, and the end."""

from collections.abc import Iterator
from typing import NamedTuple

from clique_actors.errors import InputError
from clique_actors.fabric import BROADCAST, Traffic
from clique_actors.tracing import Line, Round, Trace

_MOST_EXACT = 2**53


class Interval(NamedTuple):
    """One stay in a span: the rounds after `start`, up to `stop`."""

    name: str
    start: int
    stop: int
    lane: int
    caption: str = ""
    phase: int = 0  # which one within its parent's stay, if the span is named "phase"


def course(trace: Trace) -> Iterator[Line | Round | Interval]:
    """The rounds, events and returns as they come, and each span that took a round as it closes."""
    lanes = _Lanes()
    previous = 0
    for record in trace:
        round = record.round if isinstance(record, Round) else record["round"]
        if not 0 <= round <= _MOST_EXACT:
            raise damaged(trace, round, "only rounds from 0 to 2^53 can be shown")
        if isinstance(record, Round):
            _check_round(trace, record, previous)
            previous = round - record.more
            yield record
        elif record["type"] != "span":
            yield record
        elif record["action"] == "open":
            lanes.open(record["name"], round, record.get("caption"))
        else:
            yield from lanes.close(record["name"], round)
    if last_round(trace) > _MOST_EXACT:
        raise damaged(trace, last_round(trace), "only rounds from 0 to 2^53 can be shown")
    yield from lanes.close_all(last_round(trace))


def last_round(trace: Trace) -> int:
    """Counting the round that could not end, if the run failed."""
    return max(trace.last_round, trace.error["round"] if trace.error and trace.is_whole else 0)


def cut_off_notes(trace: Trace) -> list[str]:
    if trace.is_whole:
        return []
    return [f"The trace is cut off after round {trace.last_round:,}, so it has no answer."]


def damaged(trace: Trace, round: int, cause: str) -> InputError:
    return InputError(f"{trace.path}, round {round}: damaged record: {cause}")


def _check_round(trace: Trace, record: Round, previous: int) -> None:
    n = trace.header.graph.n
    if record.round <= previous:
        raise damaged(trace, record.round, f"it is recorded after round {previous}")
    if not 0 <= record.messages <= _MOST_EXACT:
        raise damaged(trace, record.round, "its count of messages is impossible")
    if (record.lost[:, 1] >= n).any() or any(
        traffic and _leaves_the_network(traffic, n) for traffic in (record.wire, record.offered)
    ):
        raise damaged(trace, record.round, f"a message names a node outside 0 to {n - 1}")


def _leaves_the_network(traffic: Traffic, n: int) -> bool:
    src, dst = traffic.src, traffic.dst
    return bool(((src < 0) | (src >= n) | (dst < BROADCAST) | (dst >= n)).any())


class _Lanes:
    """Nodes may be in several spans at once, so each takes the first free lane under its parent."""

    def __init__(self) -> None:
        self._open: dict[str, Interval] = {}
        self._taken: set[int] = set()
        # A span gets its lane only once it has lasted, so that one of no rounds leaves no gap.
        self._opening: dict[str, Interval] = {}
        self._captions: dict[str, str] = {}
        self._phases: dict[str, int] = {}  # by the parent's name
        self._round = 0

    def open(self, name: str, round: int, caption: str | None) -> None:
        self._advance(round)
        if caption is not None:
            self._captions[name] = caption
        self._phases.pop(name, None)
        parent, _, own = name.rpartition("/")
        phase = 0
        if own == "phase":
            phase = self._phases[parent] = self._phases.get(parent, 0) + 1
        self._opening[name] = Interval(name, round, round, 0, self._captions.get(name, ""), phase)

    def close(self, name: str, round: int) -> Iterator[Interval]:
        self._advance(round)
        self._opening.pop(name, None)
        if opened := self._open.pop(name, None):
            self._taken.discard(opened.lane)
            yield opened._replace(stop=self._round)

    def close_all(self, round: int) -> Iterator[Interval]:
        for name in [*self._open, *self._opening]:
            yield from self.close(name, round)

    def _advance(self, round: int) -> None:
        if round <= self._round:
            return
        for name, opening in self._opening.items():
            parent = self._open.get(name.rpartition("/")[0])
            lane = parent.lane + 1 if parent else 0
            while lane in self._taken:
                lane += 1
            self._taken.add(lane)
            self._open[name] = opening._replace(lane=lane)
        self._opening.clear()
        self._round = round
