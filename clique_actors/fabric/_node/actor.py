"""The `Node` that a protocol gets in a run: a face in front of a `NodeState`."""

from __future__ import annotations

import operator
from collections.abc import Awaitable
from numbers import Integral
from sys import _getframe
from typing import TYPE_CHECKING, Any, SupportsFloat, SupportsIndex, TypeVar

import numpy as np

from clique_actors.arrays import Ints
from clique_actors.errors import brief
from clique_actors.fabric._diagnosis.blame import stack_here, stop_for_forgotten_await
from clique_actors.fabric._diagnosis.diagnosis import users_site
from clique_actors.fabric._diagnosis.subgraphs import Claim
from clique_actors.fabric._diagnosis.tasks import current_span
from clique_actors.fabric._node.channel import Channel
from clique_actors.fabric._node.node import Node
from clique_actors.fabric._node.scopes import PrimitiveScope, SpanScope
from clique_actors.fabric._node.sends import note_batch, note_broadcast, note_send
from clique_actors.fabric._node.state import NodeState
from clique_actors.fabric._node.waits import can_sleep_through, sleep_through, wait_for_mail
from clique_actors.fabric._rules.model import Model
from clique_actors.fabric._rules.seeds import derived_rng
from clique_actors.fabric._wire.inbox import Inbox
from clique_actors.fabric._wire.layout import Layout
from clique_actors.fabric._wire.post import SLOTS

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from structlog.typing import FilteringBoundLogger

_Record = TypeVar("_Record")

_span = current_span.get


class Actor(Node):
    """It keeps only what it has handed to the protocol. Nothing else in the fabric reads it."""

    __slots__ = ("_channels", "_log", "_rng", "_stage", "_state")

    def __init__(self, state: NodeState) -> None:
        self._state = state
        self._stage = state.stage
        self._rng: np.random.Generator | None = None
        self._log: FilteringBoundLogger | None = None
        self._channels: dict[tuple[str, type], Channel[Any]] = {}

    def __repr__(self) -> str:
        return f"<Node {self.id} of {self.n}, after round {self.round}>"

    @property
    def id(self) -> int:
        return self._state.id

    @property
    def n(self) -> int:
        return self._stage.n

    @property
    def round(self) -> int:
        return self._stage.clock.ended

    @property
    def model(self) -> Model:
        return self._stage.model

    @property
    def neighbors(self) -> Ints:
        return self._state.neighbors

    @property
    def weights(self) -> Ints:
        return self._state.weights

    @property
    def input(self) -> Any:
        return self._state.input

    @property
    def rng(self) -> np.random.Generator:
        if self._rng is None:
            self._rng = derived_rng(self._stage.seed, self.id)
        return self._rng

    @property
    def is_traced(self) -> bool:
        return self._stage.observer.keeps_events

    @property
    def log(self) -> FilteringBoundLogger:
        if self._log is None:
            from clique_actors.fabric._node.logging import node_logger

            self._log = node_logger(
                lambda: {"round": self.round, "node": self.id, "span": _span().name},
                self._stage.observer,
            )
        return self._log

    def send(self, to: SupportsIndex, *words: SupportsIndex) -> None:
        # This is the hottest call of a run, so it spells out `note_send`.
        state, caller = self._state, _getframe(1)
        if not state.calls:
            self._stage.senders.append(state.id)
        state.calls += (to, words, _span().number, caller.f_code, caller.f_lasti)

    def broadcast(self, *words: SupportsIndex) -> None:
        note_broadcast(self._state, words, 0, _getframe(1))

    def send_many(self, to: ArrayLike, words: ArrayLike) -> None:
        note_batch(self._state, to, words, 0, _getframe(1))

    def _send_as(self, to: Ints, words: Ints, layout: Layout) -> None:
        if words.ndim != 2 or to.shape != words.shape[:1] or not len(to):
            note_batch(self._state, to, words, layout.mark, _getframe(2))
        else:
            note_send(self._state, to.copy(), words.copy(), layout.mark, _getframe(2))

    def _send_each(self, to: list[int], messages: list[tuple[int, ...]], layout: Layout) -> None:
        state, caller = self._state, _getframe(2)
        calls = [to[0], messages[0], layout.mark + _span().number, caller.f_code, caller.f_lasti]
        if len(to) > 1:
            calls *= len(to)
            calls[0::SLOTS], calls[1::SLOTS] = to, messages
        if not state.calls:
            self._stage.senders.append(state.id)
        state.calls += calls

    def _broadcast_as(self, words: list[int], layout: Layout) -> None:
        note_broadcast(self._state, tuple(words), layout.mark, _getframe(2))

    # These two are no coroutine functions, so that they can note a call that is never awaited.
    def next_round(self) -> Awaitable[Inbox]:
        state, caller = self._state, _getframe(1)
        if state.unawaited is not None:
            stop_for_forgotten_await(state)
        wait = wait_for_mail(state, state.box, self._stage.clock.ended + 1)
        state.unawaited = (wait, "node.next_round", caller.f_code, caller.f_lasti, _span())
        return wait

    def receive(self, until: SupportsIndex | None = None) -> Awaitable[Inbox]:
        state, caller = self._state, _getframe(1)
        if state.unawaited is not None:
            stop_for_forgotten_await(state)
        last = None if until is None else operator.index(until)
        wait = wait_for_mail(state, state.box, 0 if state.box.kept else last)
        state.unawaited = (wait, "node.receive", caller.f_code, caller.f_lasti, _span())
        return wait

    def _mail_until(self, last: int, after: int) -> Awaitable[list[tuple[int, Inbox]]]:
        if can_sleep_through(self._state, last):
            return sleep_through(self._state, last, after)
        return self._receive_until(last, after)

    def _claim(self, step: str, neighbors: Ints, weights: Ints) -> None:
        site = users_site(stack_here(), self._stage.protocol_site)
        self._stage.claims.append(Claim(step, self.id, neighbors, weights, _span().name, site))

    def channel(self, name: str, kind: type[_Record]) -> Channel[_Record]:
        if not isinstance(name, str) or not name:
            raise ValueError(f"a channel's name is text, not {brief(name)}")
        if (name, kind) not in self._channels:
            self._channels[name, kind] = Channel(self._state, name, kind, _getframe(1))
        return self._channels[name, kind]

    def together(self, name: str, group: ArrayLike | None = None) -> PrimitiveScope:
        members = None if group is None else frozenset(np.ravel(group).tolist())
        return PrimitiveScope(self._state, (str(name), members))

    def span(self, name: str, caption: str = "") -> SpanScope:
        if not isinstance(name, str) or not name or "/" in name:
            raise ValueError(f"a span's name is text without '/', not {brief(name)}")
        return SpanScope(self._state, name, caption)

    def check(self, name: str, measured: SupportsFloat, bound: SupportsFloat) -> None:
        self._stage.ledger.check(str(name), _number(measured), _number(bound))

    def check_sum(self, name: str, measured: SupportsIndex, bound: SupportsIndex) -> None:
        counts = operator.index(measured), operator.index(bound)
        self._stage.ledger.check_sum(str(name), self.round, *counts)

    def tally(self, name: str, amount: SupportsIndex = 1) -> None:
        self._stage.ledger.tallies[str(name)] += operator.index(amount)

    def _note_route(self, since: int, fewest_rounds: int) -> None:
        self._stage.ledger.note_route((since, self.round), fewest_rounds)

    def retried(self, reason: str) -> None:
        self._stage.ledger.retried(reason)
        self.log.warning("retry", reason=reason)


def _number(value: SupportsFloat) -> float:
    if isinstance(value, Integral):
        return int(value)
    if (number := float(value)) != number:
        raise ValueError("a check compares numbers, not NaN")
    return number
