"""Recounts a trace's limits, totals and spans from its lines alone."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

import attrs
import numpy as np

from clique_actors.errors import InputError, brief
from clique_actors.fabric import (
    BROADCAST,
    MAX_CHANNELS,
    Traffic,
    describe_faults,
    distinct_layouts,
    numbered_layout,
)
from clique_actors.tracing._audit_rules import RoundRules
from clique_actors.tracing._lines import Line, Round, digest
from clique_actors.tracing._loads import RoundLoads
from clique_actors.tracing._reader import Trace
from clique_actors.tracing._spans import SpanCount

_MOST_FINDINGS = 20


@attrs.define
class Totals:
    messages: int = 0
    bits: int = 0
    max_link_load: int = 0
    max_node_load: int = 0
    max_total_load: int = 0
    dropped: int = 0
    lost: int = 0


def require_messages(trace: Trace, purpose: str) -> None:
    if trace.header.level != "messages":
        raise InputError(
            f"{trace.path}: {purpose} needs the messages, but this trace was written with "
            f"--trace-level {trace.header.level}"
        )


class Recount:
    """`findings` has whatever breaks the model or contradicts the trace's own figures.

    At level `rounds` there are no messages, so only what needs none is recounted.
    """

    def __init__(self, trace: Trace) -> None:
        self.totals = Totals()
        self.findings: list[str] = []
        self.outputs: dict[int, Any] = {}
        self._trace = trace
        self._n, self._model = trace.header.graph.n, trace.header.model
        self._has_messages = trace.header.level == "messages"
        self.knows_spans_messages = self._has_messages and trace.header.version > 1
        self._spans = SpanCount(self._n, knows_senders=self.knows_spans_messages)
        self._channels: dict[str, int] = {}
        self._previous = Round(0, 0, "")
        self._loads = RoundLoads(self._n)
        self._last_sender = 0
        self._rules = RoundRules(trace.header)
        self.crashed: list[int] = []
        for line in trace.joined() if trace.header.adversary else trace:
            self._note(self._line(line))
        if trace.result is not None:
            self.findings += islice(self._result(trace.result), _MOST_FINDINGS)

    def _note(self, findings: Iterable[str]) -> None:
        self.findings += list(findings)[: _MOST_FINDINGS - len(self.findings)]

    def _line(self, line: Line | Round) -> Iterator[str]:
        if isinstance(line, Round):
            yield from (f"round {line.round}: {text}" for text in self._round(line))
            previous, self._previous = self._previous, attrs.evolve(line, wire=None, offered=None)
            if line.round != previous.round if previous.more else line.round <= previous.round:
                yield f"round {line.round} is recorded after round {previous.round}"
        elif line["type"] == "span":
            yield from self._spans.move(line)
        elif line["type"] == "return":
            for node, value in zip(line["nodes"], line["values"], strict=True):
                if node in self.outputs or not 0 <= node < self._n:
                    yield f"node {node} returns twice, or is no node"
                self.outputs[node] = value
                crash = self._trace.header.adversary.crash_of.get(node)
                if crash and line["round"] >= crash.round - 1:
                    self.crashed.append(node)
                    if (line["round"], value) != (crash.round - 1, None):
                        yield f"node {node} returns after its crash"

    def _result(self, result: Line) -> Iterator[str]:
        trace, header = self._trace, self._trace.header
        counted: dict[str, Any] = attrs.asdict(self.totals)
        if header.model.total_capacity is None:
            del counted["max_total_load"]
        if not self._has_messages:
            counted = {"messages": self.totals.messages}
        elif header.model.overflow == "queue" and trace.error:
            counted["dropped"] = 0  # the rest were still waiting
        counted |= {"n": header.graph.n, "m": header.graph.m, "model": header.model.as_dict()}
        counted |= {"seed": header.seed, "protocol": header.protocol, "problem": header.problem}
        counted |= {"crashed": sorted(self.crashed), "faults": describe_faults(header.adversary)}
        if header.ids != "sorted" or "ids" in result:
            counted |= {"ids": header.ids, "labels": list(header.graph.labels)}
        if header.version == 1:
            result = {"lost": 0, "crashed": [], "faults": {}} | result
        # The last node's return dates the end of the run, even after silent rounds.
        last = max(self._previous.round, trace.last_return)
        counted["rounds"] = trace.last_round if trace.error else last
        for key, value in counted.items():
            if result.get(key) != value:
                given = brief(result.get(key))
                yield f"the result gives {key} as {given}, but the records give {value}"
        yield from self._spans.compare(result["spans"], counted["rounds"], self.totals.messages)
        if not trace.error:
            yield from self._outputs(result.get("outputs"))

    def _outputs(self, claimed: Any) -> Iterator[str]:
        for node in range(self._n):
            if node not in self.outputs:
                yield f"node {node} never returns"
                return
            if isinstance(claimed, list) and claimed[node : node + 1] != [self.outputs[node]]:
                returned = brief(self.outputs[node])
                yield f"node {node} returns {returned}, which is not its output in the result"
                return

    def _round(self, line: Round) -> Iterator[str]:
        n, totals, wire = self._n, self.totals, line.wire
        if wire is None:
            totals.messages += line.messages
            return
        if not self._previous.more:
            self._loads, self._last_sender = RoundLoads(n), 0
        misaddressed = (wire.src < 0) | (wire.src >= n) | (wire.dst < BROADCAST) | (wire.dst >= n)
        for row in np.flatnonzero(misaddressed | (wire.src == wire.dst))[:1]:
            yield f"there is no link {_link(wire, row)}"
            return
        if len(wire) and self._previous.more and wire.src.min() < self._last_sender:
            yield "its parts do not ascend by sender"
        if line.more and (np.diff(wire.src) < 0).any():
            yield "its messages do not ascend by sender"
        self._last_sender = int(wire.src.max(initial=self._last_sender))
        yield from self._sizes(wire)
        self._loads.add(wire)
        if not line.more:
            yield from self._capacities(self._loads)
        yield from _audit_channels(wire, self._channels)
        yield from self._rules.findings(line, wire)
        totals.lost += len(line.lost)

        copies = np.where(wire.dst == BROADCAST, n - 1, 1)
        totals.messages += int(copies.sum())
        totals.bits += int(copies @ wire.size) * self._model.word_bits
        self._spans.charge(wire)
        if line.offered is not None:
            offered = np.where(line.offered.dst == BROADCAST, n - 1, 1)
            totals.dropped += int(offered.sum() - copies.sum())
        if copies.sum() != line.messages:
            yield f"the record counts {line.messages} messages, but holds {copies.sum()}"
        if digest(wire) != line.digest:
            yield "the messages do not match their digest"

    def _sizes(self, wire: Traffic) -> Iterator[str]:
        model = self._model
        for row in np.flatnonzero((wire.size < 1) | (wire.size > model.message_words))[:1]:
            yield (
                f"a message on link {_link(wire, row)} has {wire.size[row]} words; "
                f"message_words is {model.message_words}"
            )
        widest = 2**model.word_bits - 1
        for row in np.flatnonzero(((wire.words > widest) | (wire.words < -widest)).any(axis=1))[:1]:
            yield f"a word on link {_link(wire, row)} is wider than word_bits, {model.word_bits}"

    def _capacities(self, loads: RoundLoads) -> Iterator[str]:
        model, totals = self._model, self.totals
        on_link, src, dst = loads.busiest_link
        totals.max_link_load = max(totals.max_link_load, on_link)
        totals.max_node_load = max(totals.max_node_load, loads.busiest_node)
        totals.max_total_load = max(totals.max_total_load, in_all := int(loads.sent.sum()))
        if on_link > model.link_capacity:
            yield (
                f"link {_name(src, dst)} carries {on_link} messages; "
                f"link_capacity is {model.link_capacity}"
            )
        for verb, load in (("sends", loads.sent), ("receives", loads.received)):
            if model.node_capacity is not None and load.max() > model.node_capacity:
                yield (
                    f"node {load.argmax()} {verb} {load.max()} messages; "
                    f"node_capacity is {model.node_capacity}"
                )
        if model.total_capacity is not None and in_all > model.total_capacity:
            yield f"all nodes send {in_all} messages; total_capacity is {model.total_capacity}"


def _audit_channels(wire: Traffic, numbers: dict[str, int]) -> Iterator[str]:
    """A channel's name costs a word, so each of its messages must start with its own number."""
    for own in distinct_layouts(wire):
        if (layout := numbered_layout(own)) is None or (name := layout.channel) is None:
            continue
        rows = wire.layout == own
        first_words = wire.words[rows, :1]
        number = numbers.setdefault(name, int(first_words.max(initial=0)))
        is_unique = list(numbers.values()).count(number) == 1 and 0 <= number < MAX_CHANNELS
        if not is_unique or (first_words != number).any():
            yield f"a message on channel {brief(name)} does not start with that channel's number"
        if (wire.size[rows] != max(1, layout.width)).any():
            yield f"a message on channel {brief(name)} is not as long as its layout"


def _link(wire: Traffic, row: int) -> str:
    return _name(wire.src[row], wire.dst[row])


def _name(src: int, dst: int) -> str:
    return f"{src} → {'all' if dst == BROADCAST else dst}"
