"""The accounts of a run: spans, checks, tallies, retries and routes.

Each account is kept in a way that does not depend on the order in which the nodes run.
"""

import dataclasses
import math
from collections import Counter
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple, TypeAlias

import attrs
import numpy as np

from clique_actors.fabric._wire.layout import LAYOUT_SHIFT
from clique_actors.fabric._wire.traffic import BROADCAST, Traffic, compact

# The lowest node that has entered a span since the last round ended, when, and with what caption.
FirstEntry: TypeAlias = tuple[int, int, str]
# "open" or "close", the span's name, and its caption if it opens.
SpanMove: TypeAlias = tuple[str, str, str]
# The rounds that had ended when something began, and when it was over.
Stretch: TypeAlias = tuple[int, int]


@attrs.frozen
class SpanCost:
    """The cost of a named step, its children's included."""

    name: str
    rounds: int
    messages: int


@attrs.frozen
class Check:
    """The worst case of a quantity against its upper bound."""

    name: str
    measured: float
    bound: float

    @property
    def holds(self) -> bool:
        return self.measured <= self.bound


def _name_columns(row: type, **properties: type) -> None:
    """pandas finds the columns of a dataclass but not of an attrs class, so `row` becomes both."""
    stored = [(field.name, field.type) for field in attrs.fields(row)]
    derived = [(name, kind, dataclasses.field(init=False)) for name, kind in properties.items()]
    twin = dataclasses.make_dataclass(row.__name__, [*stored, *derived], frozen=True, repr=False)
    for mark in ("__dataclass_fields__", "__dataclass_params__"):
        setattr(row, mark, getattr(twin, mark))


_name_columns(SpanCost)
_name_columns(Check, holds=bool)


@attrs.define(eq=False)
class Span:
    """One path of nested names, over all the nodes that enter it."""

    number: int
    name: str
    parent: "Span | None"
    children: dict[str, "Span"] = attrs.field(factory=dict)
    rounds: int = 0
    own_messages: int = 0
    inside: int = 0  # tasks in it when the last round ended
    entered: int = 0  # since then
    left: int = 0
    first_entry: FirstEntry = (0, 0, "")
    position: int | None = None


class Moves(NamedTuple):
    """What one process's nodes did since the last round ended, and the others must know."""

    spans: list[tuple[str, int, int, FirstEntry]]  # name, entered, left, first entry
    retry_reasons: set[str]


class Totals(NamedTuple):
    """The accounts that each process keeps for its own nodes until the run ends."""

    words: int
    lost: int
    crashed: list[int]
    messages: dict[str, int]  # by span
    tallies: Counter[str]
    checks: list[Check]
    summed: dict[tuple[str, int], tuple[int, int]]
    routes: dict[Stretch, int]


class Ledger:
    def __init__(self) -> None:
        self.root = Span(0, "", None)
        self.spans = [self.root]
        self.span_names = [self.root.name]
        self.rounds = 0
        self.messages = 0
        self.words = 0
        self.retries = 0
        self.lost = 0
        self.crashed: list[int] = []
        self.tallies: Counter[str] = Counter()
        self._retry_reasons: set[str] = set()
        self._checks: dict[str, tuple[tuple[float, ...], Check]] = {}
        self._summed: dict[tuple[str, int], tuple[int, int]] = {}  # by a check's name and round
        self._routes: dict[Stretch, int] = {}  # the fewest rounds that each one's load allows
        self._touched: set[Span] = set()
        self._open: set[Span] = set()
        self._ticks = count()

    def enter(self, outer: Span, name: str, node: int, caption: str) -> Span:
        span = outer.children.get(name) or self._new_span(outer, name)
        if not span.entered or node < span.first_entry[0]:
            span.first_entry = (node, next(self._ticks), str(caption))
            self._touched.add(span)
        span.entered += 1
        return span

    def _new_span(self, outer: Span, name: str) -> Span:
        path = f"{outer.name}/{name}" if outer.name else name
        span = outer.children[name] = Span(len(self.spans), path, outer)
        self.spans.append(span)
        self.span_names.append(path)
        return span

    def _span_at(self, path: str) -> Span:
        span = self.root
        for name in path.split("/") if path else ():
            span = span.children.get(name) or self._new_span(span, name)
        return span

    def leave(self, span: Span) -> None:
        span.left += 1
        self._touched.add(span)

    def check(self, name: str, measured: float, bound: float) -> None:
        ratio = measured / bound if 0 < bound < math.inf else math.inf if measured > bound else 0
        # The last two settle ties between 1 and 1.0, which print differently.
        badness = (measured > bound, ratio, measured, -bound)
        rank = (*badness, isinstance(measured, int), isinstance(bound, int))
        if name not in self._checks or rank > self._checks[name][0]:
            self._checks[name] = (rank, Check(name, measured, bound))

    def check_sum(self, name: str, round: int, measured: int, bound: int) -> None:
        so_far, allowed = self._summed.get((name, round), (0, 0))
        self._summed[name, round] = so_far + measured, allowed + bound

    def note_route(self, stretch: Stretch, fewest_rounds: int) -> None:
        self._routes[stretch] = max(fewest_rounds, self._routes.get(stretch, 0))

    def retried(self, reason: str) -> None:
        self._retry_reasons.add(reason)

    def moves(self) -> Moves:
        spans = [(span.name, span.entered, span.left, span.first_entry) for span in self._touched]
        return Moves(spans, self._retry_reasons)

    def add_moves(self, moves: Moves) -> None:
        self._retry_reasons |= moves.retry_reasons
        for name, entered, left, first_entry in moves.spans:
            span = self._span_at(name)
            if entered and (not span.entered or first_entry < span.first_entry):
                span.first_entry = first_entry
            span.entered += entered
            span.left += left
            self._touched.add(span)

    def totals(self) -> Totals:
        messages = {span.name: span.own_messages for span in self.spans if span.own_messages}
        checks = [check for _, check in self._checks.values()]
        accounts = (messages, self.tallies, checks, self._summed, self._routes)
        return Totals(self.words, self.lost, self.crashed, *accounts)

    def add_totals(self, totals: Totals) -> None:
        self.words += totals.words
        self.lost += totals.lost
        self.crashed += totals.crashed
        self.tallies.update(totals.tallies)
        for name, messages in totals.messages.items():
            self._span_at(name).own_messages += messages
            self.messages += messages
        for check in totals.checks:
            self.check(check.name, check.measured, check.bound)
        for (name, round), sums in totals.summed.items():
            self.check_sum(name, round, *sums)
        for stretch, fewest_rounds in totals.routes.items():
            self.note_route(stretch, fewest_rounds)

    def settle(self) -> list[SpanMove]:
        """Once all nodes wait: the spans that have closed and opened."""
        self.retries += len(self._retry_reasons)
        self._retry_reasons.clear()
        if not self._touched:
            return []
        closed = [span for span in self._touched if 0 < span.inside <= span.left]
        opened = [span for span in self._touched if span.entered and span.inside <= span.left]
        opened.sort(key=lambda span: span.first_entry)
        for span in self._touched:
            span.inside += span.entered - span.left
            span.entered = span.left = 0
            (self._open.add if span.inside else self._open.discard)(span)
        self._touched.clear()
        for span in opened:
            if span.position is None:
                span.position = next(self._ticks)
        return [
            *(("close", name, "") for name in sorted((span.name for span in closed), reverse=True)),
            *(("open", span.name, span.first_entry[2]) for span in opened),
            *(("close", span.name, "") for span in reversed(opened) if not span.inside),
        ]

    def charge(self, rounds: int, wire: Traffic, n: int) -> int:
        """Charge rounds to the open spans, and messages to their own; return the messages."""
        self.rounds += rounds
        for span in self._open:
            span.rounds += rounds
        if not len(wire):
            return 0
        marks, sizes = compact(wire.mark), compact(wire.size)
        lowest = int(marks.min())
        is_broadcast = wire.dst == BROADCAST
        broadcast_sizes = wire.size[is_broadcast]
        self.words += int(sizes.sum()) * (len(wire) // len(sizes))
        self.words += sum(broadcast_sizes.tolist()) * (n - 2)
        if lowest == marks.max():
            lowest %= 1 << LAYOUT_SHIFT
            counts = [len(wire) + len(broadcast_sizes) * (n - 2)]
        else:
            spans, copies = wire.span, np.where(is_broadcast, n - 1, 1)
            lowest = int(spans.min())
            counts = np.bincount(spans - lowest, copies).astype(np.int64).tolist()
        for span, messages in zip(self.spans[lowest : lowest + len(counts)], counts, strict=True):
            span.own_messages += messages
        self.messages += sum(counts)
        return sum(counts)

    def span_costs(self) -> list[SpanCost]:
        """Parents before their children, and siblings in the order of first use."""
        return list(_costs(self.root))[1:]

    def routing_rounds(self) -> tuple[int, int]:
        """The rounds in which records were routed, and the fewest that their loads allow.

        Routes that overlap in time count as one, which needs what the most loaded of them does.
        """
        taken, fewest, routed_until = 0, [0], 0
        for (since, end), own in sorted(self._routes.items()):
            if since >= routed_until:
                fewest.append(0)
            fewest[-1] = max(fewest[-1], own)
            taken += max(0, end - max(since, routed_until))
            routed_until = max(routed_until, end)
        return taken, sum(fewest)

    def checks(self) -> list[Check]:
        """Once the run is over, since the sums are complete only then."""
        for (name, _), sums in self._summed.items():
            self.check(name, *sums)
        return [self._checks[name][1] for name in sorted(self._checks)]


def _costs(span: Span) -> Iterator[SpanCost]:
    children = sorted(span.children.values(), key=lambda child: child.position or 0)
    below = [list(_costs(child)) for child in children]
    messages = span.own_messages + sum(costs[0].messages for costs in below)
    yield SpanCost(span.name, span.rounds, messages)
    for costs in below:
        yield from costs
