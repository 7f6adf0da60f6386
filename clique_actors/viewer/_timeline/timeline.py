"""Reads a trace once, and says what it means.

A trace can be far larger than memory. So what grows with it, the messages, spans and log, passes by
as a stream, of which each format keeps what it can show. The edge marks, the states and the crashes
are bounded, and stay here.
"""

from collections.abc import Iterator
from typing import NamedTuple

import attrs

from clique_actors.errors import InputError
from clique_actors.fabric import BROADCAST, Traffic
from clique_actors.tracing import Line, Round, Trace
from clique_actors.viewer._budget import Focus, clipped
from clique_actors.viewer._timeline.counts import Counts
from clique_actors.viewer._timeline.marks import Marks
from clique_actors.viewer._timeline.spans import Lanes, Span
from clique_actors.viewer._timeline.states import States

_MOST_EXACT = 2**53
_LONGEST_MESSAGE = 600


@attrs.define(eq=False)
class Moment:
    """A round that the trace tells of. The silent rounds just before it have the same spans."""

    round: int
    spans: tuple[Span, ...] = ()
    counts: Counts | None = None  # if it has messages
    changed: set[str] = attrs.field(factory=set)  # layers of `Marks`, "states" and "outputs"


class Error(NamedTuple):
    """What made the run fail."""

    kind: str
    node: int
    round: int  # the one that could not end
    span: str | None
    message: str
    place: str
    amount: int  # of messages, where they broke a limit
    links: list[tuple[int, int]]


class Timeline:
    """Its attributes are complete once `read` has been run to its end."""

    def __init__(self, trace: Trace, focus: Focus) -> None:
        self.trace, self.header = trace, trace.header
        self.marks = Marks(trace.header.graph)
        self.states = States(trace.header.graph.n, focus)
        self.crashes: dict[int, int] = {}  # by node, the round in which it crashed
        self.error: Error | None = None
        self.last_round = 0  # counting the round that could not end, if the run failed
        self._focus = focus
        self._lanes = Lanes()
        self._now = Moment(0)
        self._ended = 0  # the latest round whose messages are all read

    def read(self) -> Iterator[Moment | Span | Line]:
        """Each event and return as it comes, and each moment and span once it is complete."""
        for line in self.trace:
            yield from self._advance(line.round if isinstance(line, Round) else line["round"])
            if isinstance(line, Round):
                self._add_messages(line)
            elif line["type"] != "span":
                self._add_report(line)
                yield line
            elif line["action"] == "open":
                self._lanes.open(line["name"], self._now.round, line.get("caption"))
            else:
                yield from self._lanes.close(line["name"], self._now.round)
        yield from self._end()

    def notes(self) -> list[str]:
        """On what is missing from any picture of the run."""
        return [*self.cut_off_notes(), *self.marks.notes(), *self.states.notes()]

    def cut_off_notes(self) -> list[str]:
        if self.trace.is_whole:
            return []
        return [f"The trace is cut off after round {self.last_round:,}, so it has no answer."]

    def _advance(self, round: int) -> Iterator[Moment]:
        if not 0 <= round <= _MOST_EXACT:
            raise self._damaged(round, "only rounds from 0 to 2^53 can be shown")
        if round > self._now.round:
            yield self._now
            self._ended, self._now = self._now.round, Moment(round, self._lanes.begin_round())

    def _add_messages(self, part: Round) -> None:
        n, now = self.header.graph.n, self._now
        if part.round <= self._ended or part.round < now.round:
            raise self._damaged(part.round, f"it is recorded after round {now.round}")
        if not 0 <= part.messages <= _MOST_EXACT:
            raise self._damaged(part.round, "its count of messages is impossible")
        if (part.lost[:, 1] >= n).any() or any(
            traffic and _leaves_the_network(traffic, n) for traffic in (part.wire, part.offered)
        ):
            raise self._damaged(part.round, f"a message names a node outside 0 to {n - 1}")
        if now.counts is None:
            has_detail = part.wire is not None and self._focus.has_round(part.round)
            now.counts = Counts(n, self._focus.node, has_detail=has_detail)
        now.counts.add(part)
        if not part.more:
            self._ended = part.round

    def _add_report(self, line: Line) -> None:
        now = self._now
        if line["type"] == "return":
            self._add_crashes(line["nodes"])
            if self.states.add_outputs(line, now.round):
                now.changed.add("outputs")
        elif line.get("event") == "state":
            if self.states.add(line, now.round):
                now.changed.add("states")
        else:
            now.changed |= self.marks.add(line, now.round)

    def _add_crashes(self, returned: list[int]) -> None:
        """A crash appears as a return. A node that has finished earlier never crashes."""
        for node in returned:
            due = self.header.adversary.crash_of.get(node)
            if due and due.round <= self._now.round + 1:
                self.crashes[node] = due.round

    def _end(self) -> Iterator[Moment | Span]:
        trace = self.trace
        if trace.error and trace.is_whole:
            self.error = self._error(trace.error)
        self.last_round = last = max(trace.last_round, self.error.round if self.error else 0)
        yield from self._advance(last)
        if self._now.round > last:  # the trace breaks off between a round's parts
            self._now = Moment(last, self._now.spans)
            if self._ended < last:
                yield self._now
        else:
            self._now.changed |= self.marks.add_answer((trace.result or {}).get("forest"), last)
            yield self._now
        yield from self._lanes.close_all(last)

    def _error(self, error: Line) -> Error:
        n, node = self.header.graph.n, error["node"]
        if not 0 <= node < n:
            raise InputError(
                f"{self.trace.path}: damaged result: its error names no node from 0 to {n - 1}"
            )
        senders, amount, span = error.get("senders"), error.get("amount"), error.get("span")
        links = [(sender, node) for sender in senders] if isinstance(senders, list) else []
        links.append((node, error.get("to")))
        return Error(
            kind=error["kind"],
            node=node,
            round=error["round"],
            span=span if isinstance(span, str) else None,
            message=clipped(error["message"], _LONGEST_MESSAGE),
            place=f"{error['file']}:{error.get('line')}" if error.get("file") else "",
            amount=amount if type(amount) is int else 0,
            links=[ends for ends in links if all(type(e) is int and 0 <= e < n for e in ends)],
        )

    def _damaged(self, round: int, cause: str) -> InputError:
        return InputError(f"{self.trace.path}, round {round}: damaged line: {cause}")


def _leaves_the_network(traffic: Traffic, n: int) -> bool:
    src, dst = traffic.src, traffic.dst
    return bool(((src < 0) | (src >= n) | (dst < BROADCAST) | (dst >= n)).any())
