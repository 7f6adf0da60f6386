"""A node of a live run: its trio tasks, and its side of the fabric."""

from __future__ import annotations

import inspect
import operator
from collections.abc import Awaitable, Callable, Coroutine
from functools import partial
from numbers import Integral
from sys import _getframe
from types import CodeType, FrameType
from typing import TYPE_CHECKING, Any, NoReturn, SupportsFloat, SupportsIndex, TypeVar

import numpy as np
import trio
from outcome import Value
from trio.lowlevel import Task, current_task, enable_ki_protection, wait_task_rescheduled

from clique_actors.errors import brief, lacks_memory
from clique_actors.fabric._diagnosis.blame import (
    note_dropped_coroutine,
    note_exception,
    note_forgotten_await,
    stop_for_forgotten_await,
    stop_here,
)
from clique_actors.fabric._diagnosis.diagnosis import Diagnosis, Site, Stopped
from clique_actors.fabric._diagnosis.tasks import current_span, find_leaf, first_leaf
from clique_actors.fabric._node.channel import Channel
from clique_actors.fabric._node.mailboxes import Collector, Mailbox
from clique_actors.fabric._node.node import Node
from clique_actors.fabric._node.scopes import PrimitiveScope, SpanScope
from clique_actors.fabric._rounds.interpreter import on_dropped_coroutine
from clique_actors.fabric._rounds.memory import release_reserve
from clique_actors.fabric._rules.seeds import derived_rng
from clique_actors.fabric._wire.inbox import Inbox
from clique_actors.fabric._wire.layout import Layout
from clique_actors.fabric._wire.post import EVERYONE, SLOTS, Origin, as_batch

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from structlog.typing import FilteringBoundLogger

    from clique_actors.arrays import Ints
    from clique_actors.fabric._node.stage import Stage
    from clique_actors.fabric._rounds.ledger import Span

_Record = TypeVar("_Record")

_MOST_IDLE_CALLS = 100_000
_MOST_STOPS = 100

_span = current_span.get


class Actor(Node):
    __slots__ = (
        "_box",
        "_calls",
        "_channels",
        "_clock",
        "_collector",
        "_id",
        "_idle_calls",
        "_in_primitive",
        "_input",
        "_is_down",
        "_log",
        "_model",
        "_n",
        "_neighbors",
        "_raised_in",
        "_rng",
        "_stage",
        "_task",
        "_times_stopped",
        "_unawaited",
        "_weights",
    )

    def __init__(self, stage: Stage, id: int, neighbors: Ints, weights: Ints, input: Any) -> None:
        self._stage = stage
        self._clock = stage.clock
        self._id = id
        self._n = stage.n
        self._model = stage.model
        self._neighbors = neighbors
        self._weights = weights
        self._input = input
        self._rng: np.random.Generator | None = None
        self._log: FilteringBoundLogger | None = None
        self._box = stage.mailboxes.bare[id]
        self._collector: Collector | None = None
        self._channels: dict[tuple[str, type], Channel[Any]] = {}
        self._raised_in: tuple[BaseException, Span] | None = None
        self._calls: list[Any] = []
        self._task: Task | None = None  # the first, from which any others descend
        self._in_primitive: Task | None = None
        self._idle_calls = (0, 0)  # a round, and the waits in it that returned at once
        self._is_down = False  # it has crashed
        self._times_stopped = 0
        self._unawaited: tuple[Coroutine[Any, Any, Inbox], str, CodeType, int, Span] | None = None

    def __repr__(self) -> str:
        return f"<Node {self._id} of {self.n}, after round {self.round}>"

    # These four are read all the time, and Python calls an `attrgetter` sooner than a method.
    id = property(operator.attrgetter("_id"))
    n = property(operator.attrgetter("_n"))
    round = property(operator.attrgetter("_clock.ended"))
    model = property(operator.attrgetter("_model"))

    @property
    def neighbors(self) -> Ints:
        return self._neighbors

    @property
    def weights(self) -> Ints:
        return self._weights

    @property
    def input(self) -> Any:
        return self._input

    @property
    def rng(self) -> np.random.Generator:
        if self._rng is None:
            self._rng = derived_rng(self._stage.seed, self._id)
        return self._rng

    @property
    def is_traced(self) -> bool:
        return self._stage.observer.keeps_events

    @property
    def log(self) -> FilteringBoundLogger:
        if self._log is None:
            from clique_actors.fabric._node.logging import node_logger

            self._log = node_logger(
                lambda: {"round": self.round, "node": self._id, "span": _span().name},
                self._stage.observer,
            )
        return self._log

    # `send` and `next_round` are the hottest calls of a run, so they call no helper.
    def send(self, to: SupportsIndex, *words: SupportsIndex) -> None:
        caller = _getframe(1)
        if not self._calls:
            self._stage.senders.append(self._id)
        self._calls += (to, words, _span().number, caller.f_code, caller.f_lasti)

    def broadcast(self, *words: SupportsIndex) -> None:
        self._note_broadcast(words, 0, _getframe(1))

    def send_many(self, to: ArrayLike, words: ArrayLike) -> None:
        self._note_batch(to, words, 0, _getframe(1))

    def _send_as(self, to: Ints, words: Ints, layout: Layout) -> None:
        if words.ndim != 2 or to.shape != words.shape[:1] or not len(to):
            self._note_batch(to, words, layout.mark, _getframe(2))
        else:
            self._note_send(to.copy(), words.copy(), layout.mark, _getframe(2))

    def _send_each(self, to: list[int], messages: list[tuple[int, ...]], layout: Layout) -> None:
        caller = _getframe(2)
        calls = [to[0], messages[0], layout.mark + _span().number, caller.f_code, caller.f_lasti]
        if len(to) > 1:
            calls *= len(to)
            calls[0::SLOTS], calls[1::SLOTS] = to, messages
        if not self._calls:
            self._stage.senders.append(self._id)
        self._calls += calls

    def _broadcast_as(self, words: list[int], layout: Layout) -> None:
        self._note_broadcast(tuple(words), layout.mark, _getframe(2))

    def _note_broadcast(self, words: tuple[Any, ...], mark: int, caller: FrameType) -> None:
        if not self._stage.model.follows_edges:
            self._note_send(EVERYONE, words, mark, caller)
            return
        for to in (*self._neighbors.tolist(), self._id):
            self._note_send(to, words, mark, caller)

    def _note_batch(self, to: ArrayLike, words: ArrayLike, mark: int, caller: FrameType) -> None:
        batch = as_batch(to, words)
        if isinstance(batch, Diagnosis):
            stop_here(self, batch)
        if len(batch[0]):
            self._note_send(batch[0], batch[1], mark, caller)

    def _note_send(self, to: Any, words: Any, mark: int, caller: FrameType) -> None:
        if not self._calls:
            self._stage.senders.append(self._id)
        if type(words) is not tuple:
            self._stage.has_batches = True
        self._calls += (to, words, mark + _span().number, caller.f_code, caller.f_lasti)

    def next_round(self) -> Awaitable[Inbox]:
        if self._unawaited is not None:
            stop_for_forgotten_await(self)
        caller = _getframe(1)
        wait = self._park(self._box, self._clock.ended + 1)
        self._unawaited = (wait, "node.next_round", caller.f_code, caller.f_lasti, _span())
        return wait

    def receive(self, until: SupportsIndex | None = None) -> Awaitable[Inbox]:
        if self._unawaited is not None:
            stop_for_forgotten_await(self)
        caller = _getframe(1)
        last = None if until is None else operator.index(until)
        wait = self._park(self._box, 0 if self._box.kept else last)
        self._unawaited = (wait, "node.receive", caller.f_code, caller.f_lasti, _span())
        return wait

    def channel(self, name: str, kind: type[_Record]) -> Channel[_Record]:
        if not isinstance(name, str) or not name:
            raise ValueError(f"a channel's name is text, not {brief(name)}")
        if (name, kind) not in self._channels:
            channel = Channel(self, self._stage.mailboxes.on_channel(self._id, name), name, kind)
            self._channels[name, kind] = channel
            self._note_opening(channel._layout, _getframe(1))
        return self._channels[name, kind]

    def _note_opening(self, layout: Layout, caller: FrameType) -> None:
        """The conductor judges it, so that the blame does not depend on which node ran first."""
        openings = self._stage.openings
        is_lowest = layout not in openings or self._id < openings[layout].sender
        if is_lowest and not self._stage.directory.knows(layout):
            site = Site(caller.f_code.co_filename, caller.f_lineno)
            openings.pop(layout, None)  # one node's openings stay in their order
            openings[layout] = Origin(self._id, _span().number, site, "")

    def together(self, name: str, group: ArrayLike | None = None) -> PrimitiveScope:
        members = None if group is None else frozenset(np.ravel(group).tolist())
        return PrimitiveScope(self, (str(name), members))

    def span(self, name: str, caption: str = "") -> SpanScope:
        if not isinstance(name, str) or not name or "/" in name:
            raise ValueError(f"a span's name is text without '/', not {brief(name)}")
        return SpanScope(self, name, caption)

    def check(self, name: str, measured: SupportsFloat, bound: SupportsFloat) -> None:
        self._stage.ledger.check(str(name), _number(measured), _number(bound))

    def tally(self, name: str, amount: SupportsIndex = 1) -> None:
        self._stage.ledger.tallies[str(name)] += operator.index(amount)

    def retried(self, reason: str) -> None:
        self._stage.ledger.retried(reason)
        self.log.warning("retry", reason=reason)

    @enable_ki_protection
    async def _park(self, box: Mailbox, until: int | None) -> Inbox:
        """Wait for mail in `box`, or for the end of round `until`."""
        stage = self._stage
        is_bare = box is self._box
        if is_bare:
            self._unawaited = None
        if stage.over or self._is_down:
            await self._leave()
        if until is not None and until <= self._clock.ended:
            inbox = await self._nothing_at_once(until)
        else:
            await stage.mailboxes.wait(box, until)
            if stage.over:
                raise Stopped
            inbox = stage.no_mail if box.latest is None else box.latest
        if is_bare and box.kept:
            inbox = Inbox.of([*box.kept, *inbox], stage.model)
            box.kept.clear()
        return inbox

    @enable_ki_protection
    async def _mail_until(self, last: int, after: int) -> list[tuple[int, Inbox]]:
        box, stage = self._box, self._stage
        is_plain = not (box.kept or box.collector or self._unawaited or stage.over or self._is_down)
        if not is_plain or last <= self._clock.ended:
            return await super()._mail_until(last, after)
        if after >= last - 1:  # only the last round counts, and mail seldom comes before it
            while self._clock.ended < last:
                await stage.mailboxes.wait(box, last)
                if stage.over or self._is_down:
                    raise Stopped
            return [(last, box.latest)] if box.latest is not None and after < last else []
        box.collector = collector = self._collector = self._collector or Collector()
        collector.after, mail = after, collector.inboxes
        try:
            await stage.mailboxes.wait(collector, last)
        finally:
            box.collector, collector.inboxes = None, []
        if stage.over:
            raise Stopped
        return mail

    async def _nothing_at_once(self, until: int) -> Inbox:
        await trio.lowlevel.checkpoint_if_cancelled()
        round, times = self._idle_calls
        self._idle_calls = (self.round, times + 1 if round == self.round else 1)
        if self._idle_calls[1] > _MOST_IDLE_CALLS:
            reason = f"keeps waiting for round {until}, which has ended, so no round can pass"
            stop_here(self, Diagnosis("deadlock", reason, "stop waiting once node.round >= until"))
        return self._stage.no_mail

    async def _leave(self) -> NoReturn:
        """Its run is over, yet this node waits again: it has caught what should unwind it."""
        self._times_stopped += 1
        # If it catches everything in a loop, the only way out is to leave it suspended.
        if self._times_stopped == _MOST_STOPS:
            if current_task() is self._task:
                self._task = None
            await trio.lowlevel.permanently_detach_coroutine_object(Value(None))
        elif self._times_stopped > _MOST_STOPS:
            await wait_task_rescheduled(lambda _: trio.lowlevel.Abort.SUCCEEDED)
        raise Stopped

    async def _perform(self, protocol: Callable[[Node], Awaitable[Any]]) -> None:
        """The body of this node's first task."""
        stage = self._stage
        self._task = current_task()
        current_span.set(stage.ledger.root)
        on_dropped_coroutine.set(partial(note_dropped_coroutine, self))
        try:
            if not stage.over:
                self._note_return(await protocol(self))
        except BaseException as exception:
            if lacks_memory(exception):
                release_reserve()
                stage.over = stage.out_of_memory = True
            elif interrupt := find_leaf(exception, (KeyboardInterrupt,)):
                stage.over = True  # or the other nodes would run on, and the round would end
                raise interrupt from None
            if not stage.over and not find_leaf(exception, (Stopped, GeneratorExit)):
                note_exception(self, first_leaf(exception))
        finally:
            note_forgotten_await(self)
            self._task = None
            stage.mailboxes.close(self._id)

    def _note_return(self, output: Any) -> None:
        if inspect.iscoroutine(output):
            note_forgotten_await(self)
            note_dropped_coroutine(self, output.__name__, self._stage.protocol_site)
            output.close()
        self._stage.returns[self._id] = output


def _number(value: SupportsFloat) -> float:
    if isinstance(value, Integral):
        return int(value)
    if (number := float(value)) != number:
        raise ValueError("a check compares numbers, not NaN")
    return number
