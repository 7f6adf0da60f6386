"""A node of a live run: one trio task, and its side of the fabric."""

from __future__ import annotations

import inspect
import operator
import traceback
from collections.abc import Awaitable, Callable, Coroutine
from numbers import Integral
from sys import _getframe
from types import CodeType
from typing import TYPE_CHECKING, Any, NoReturn, SupportsFloat, SupportsIndex

import attrs
import trio
from outcome import Value
from trio.lowlevel import Abort, enable_ki_protection, wait_task_rescheduled

from clique_actors._errors import ProtocolError, brief
from clique_actors.fabric._faults import Fault, Site, Stopped, forgotten_await, users_site
from clique_actors.fabric._interpreter import on_dropped_coroutine
from clique_actors.fabric._network import derived_rng
from clique_actors.fabric._node import Node
from clique_actors.fabric._post import EVERYONE, as_batch

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike
    from structlog.typing import FilteringBoundLogger

    from clique_actors._arrays import Ints
    from clique_actors.fabric._clock import Clock
    from clique_actors.fabric._inbox import Inbox
    from clique_actors.fabric._ledger import Ledger, Span
    from clique_actors.fabric._model import Model
    from clique_actors.fabric._observer import Observer

_NEXT_ROUND = -1
_MOST_IDLE_CALLS = 100_000
_MOST_STOPS = 100


@attrs.define(eq=False)
class Stage:
    """What the actors of one run have in common. No protocol reaches it through `Node`."""

    n: int
    model: Model
    seed: int
    clock: Clock
    ledger: Ledger
    observer: Observer
    no_mail: Inbox
    protocol_site: Site
    returns: dict[int, Any] = attrs.field(factory=dict)  # since the last round ended
    errors: dict[int, ProtocolError] = attrs.field(factory=dict)
    over: bool = False

    def fail(self, error: ProtocolError) -> None:
        self.errors.setdefault(error.node, error)


def _stay(_: object) -> Abort:
    # Only the conductor wakes a node, so that no timeout can put one out of step.
    return Abort.FAILED


def _involves(exception: BaseException, kinds: tuple[type[BaseException], ...]) -> bool:
    if isinstance(exception, BaseExceptionGroup):
        return exception.subgroup(kinds) is not None
    return isinstance(exception, kinds)


class Actor(Node):
    __slots__ = (
        "_calls",
        "_clock",
        "_id",
        "_idle_calls",
        "_input",
        "_log",
        "_neighbors",
        "_parked",
        "_raised_in",
        "_rng",
        "_span",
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
        self._neighbors = neighbors
        self._weights = weights
        self._input = input
        self._rng: np.random.Generator | None = None
        self._log: FilteringBoundLogger | None = None
        self._span = stage.ledger.root
        self._raised_in: tuple[BaseException, Span] | None = None
        self._calls: list[Any] = []
        self._task: trio.lowlevel.Task | None = None
        self._parked = False
        self._idle_calls = (0, 0)  # a round, and the waits in it that returned at once
        self._times_stopped = 0
        self._unawaited: tuple[Coroutine[Any, Any, Inbox], str, CodeType, int, Span] | None = None

    def __repr__(self) -> str:
        return f"<Node {self._id} of {self.n}, after round {self.round}>"

    @property
    def id(self) -> int:
        return self._id

    @property
    def n(self) -> int:
        return self._stage.n

    @property
    def round(self) -> int:
        return self._clock.ended

    @property
    def model(self) -> Model:
        return self._stage.model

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
    def log(self) -> FilteringBoundLogger:
        if self._log is None:
            from clique_actors.fabric._logging import node_logger

            self._log = node_logger(
                lambda: {"round": self.round, "node": self._id, "span": self._span.name},
                self._stage.observer,
            )
        return self._log

    def send(self, to: SupportsIndex, *words: SupportsIndex) -> None:
        caller = _getframe(1)
        self._calls += (to, words, self._span.number, caller.f_code, caller.f_lasti)

    def broadcast(self, *words: SupportsIndex) -> None:
        caller = _getframe(1)
        self._calls += (EVERYONE, words, self._span.number, caller.f_code, caller.f_lasti)

    def send_many(self, to: ArrayLike, words: ArrayLike) -> None:
        batch = as_batch(to, words)
        if isinstance(batch, Fault):
            self._stop_here(batch)
        if len(batch[0]):
            caller = _getframe(1)
            self._calls += (*batch, self._span.number, caller.f_code, caller.f_lasti)

    def next_round(self) -> Awaitable[Inbox]:
        if self._unawaited is not None:
            self._stop_for_forgotten_await()
        caller = _getframe(1)
        wait = self._park(_NEXT_ROUND)
        self._unawaited = (wait, "node.next_round", caller.f_code, caller.f_lasti, self._span)
        return wait

    def receive(self, until: SupportsIndex | None = None) -> Awaitable[Inbox]:
        if self._unawaited is not None:
            self._stop_for_forgotten_await()
        caller = _getframe(1)
        wait = self._park(None if until is None else max(0, operator.index(until)))
        self._unawaited = (wait, "node.receive", caller.f_code, caller.f_lasti, self._span)
        return wait

    def span(self, name: str) -> _SpanScope:
        if not isinstance(name, str) or not name or "/" in name:
            raise ValueError(f"a span's name is text without '/', not {brief(name)}")
        return _SpanScope(self, name)

    def check(self, name: str, measured: SupportsFloat, bound: SupportsFloat) -> None:
        self._stage.ledger.check(str(name), _number(measured), _number(bound))

    def tally(self, name: str, amount: SupportsIndex = 1) -> None:
        self._stage.ledger.tallies[str(name)] += operator.index(amount)

    def retried(self, reason: str) -> None:
        self._stage.ledger.retried(reason)
        self.log.warning("retry", reason=reason)

    @enable_ki_protection
    async def _park(self, until: int | None) -> Inbox:
        self._unawaited = None
        clock = self._clock
        if self._stage.over:
            await self._leave()
        if self._parked or trio.lowlevel.current_task() is not self._task:
            self._stop_here(Fault("await", "waited for a round outside the node's own task"))
        if until == _NEXT_ROUND:
            clock.due.append(self._id)
        elif until is not None and until <= clock.ended:
            return self._nothing_at_once(until)
        else:
            clock.sleep(self._id, until)
        self._parked = True
        clock.running -= 1
        if not clock.running:
            clock.wake_conductor()
        inbox: Inbox = await wait_task_rescheduled(_stay)
        if self._stage.over:
            raise Stopped
        return inbox

    def _nothing_at_once(self, until: int) -> Inbox:
        round, times = self._idle_calls
        self._idle_calls = (self.round, times + 1 if round == self.round else 1)
        if self._idle_calls[1] > _MOST_IDLE_CALLS:
            reason = f"keeps waiting for round {until}, which has ended, so no round can pass"
            self._stop_here(Fault("deadlock", reason, "stop waiting once node.round >= until"))
        return self._stage.no_mail

    async def _leave(self) -> None:
        """The run is over, yet this node waits again: it has caught `Stopped`."""
        self._times_stopped += 1
        if self._times_stopped < _MOST_STOPS:
            raise Stopped
        # It catches everything in a loop, so the only way out is to leave it suspended.
        if self._times_stopped == _MOST_STOPS:
            self._retire()
            await trio.lowlevel.permanently_detach_coroutine_object(Value(None))
        await wait_task_rescheduled(_stay)

    async def _perform(self, protocol: Callable[[Node], Awaitable[Any]]) -> None:
        """The body of this node's task."""
        stage = self._stage
        self._task = trio.lowlevel.current_task()
        on_dropped_coroutine.set(self._dropped_coroutine)
        try:
            if not stage.over:
                self._note_return(await protocol(self))
        except BaseException as exception:
            if _involves(exception, (KeyboardInterrupt, trio.Cancelled)):
                stage.over = True  # or the other nodes would run on, and the round would end
                raise
            if not _involves(exception, (Stopped, GeneratorExit)):
                self._note_exception(exception)
        finally:
            self._note_forgotten_await()
            self._retire()

    def _retire(self) -> None:
        self._task = None
        self._clock.running -= 1
        if not self._clock.running:
            self._clock.wake_conductor()

    def _note_return(self, output: Any) -> None:
        if inspect.iscoroutine(output):
            self._note_forgotten_await()
            self._dropped_coroutine(output.__name__, self._stage.protocol_site)
            output.close()
        self._stage.returns[self._id] = output

    def _error(self, fault: Fault, span: Span, stack: list[Site]) -> ProtocolError:
        site = users_site(stack, self._stage.protocol_site)
        return fault.at(self._id, self.round + 1, span.name, site)

    def _waiting_stack(self) -> list[Site]:
        frames = self._task.iter_await_frames() if self._task else ()
        return [Site(frame.f_code.co_filename, line) for frame, line in frames]

    def _stop_here(self, fault: Fault) -> NoReturn:
        stack = []
        for frame, line in traceback.walk_stack(_getframe()):
            if frame.f_code is Actor._perform.__code__:
                break
            stack.append(Site(frame.f_code.co_filename, line))
        self._stage.fail(self._error(fault, self._span, stack[::-1]))
        raise Stopped

    def _stop_for_forgotten_await(self) -> NoReturn:
        self._note_forgotten_await()
        raise Stopped

    def _note_forgotten_await(self) -> None:
        if self._unawaited is not None:
            wait, call, code, instruction, span = self._unawaited
            self._unawaited = None
            wait.close()
            site = Site.of_instruction(code, instruction)
            self._stage.fail(self._error(forgotten_await(call), span, [site]))

    def _dropped_coroutine(self, name: str, site: Site) -> None:
        self._stage.fail(self._error(forgotten_await(name), self._span, [site]))

    def _note_exception(self, exception: BaseException) -> None:
        # A forgotten `await` is the likely cause of whatever was raised after it.
        self._note_forgotten_await()
        frames = traceback.walk_tb(exception.__traceback__)
        stack = [Site(frame.f_code.co_filename, line) for frame, line in frames]
        raised, span = self._raised_in or (None, self._span)
        text = str(exception)
        hint = "an `await` is missing before a call" if "coroutine" in text else ""
        if "await" in text and "NoneType" in text:
            hint = "`send`, `send_many` and `broadcast` never wait: call them without `await`"
        fault = Fault("exception", type(exception).__name__ + (f": {text}" if text else ""), hint)
        error = self._error(fault, span if raised is exception else self._span, stack)
        error.__cause__ = exception
        self._stage.fail(error)


class _SpanScope:
    __slots__ = ("_actor", "_name", "_outer")

    def __init__(self, actor: Actor, name: str) -> None:
        self._actor = actor
        self._name = name

    def __enter__(self) -> None:
        actor = self._actor
        self._outer = actor._span
        actor._span = actor._stage.ledger.enter(self._outer, self._name, actor._id)

    def __exit__(self, kind: object, exception: BaseException | None, trace: object) -> None:
        actor = self._actor
        if exception and not (actor._raised_in and actor._raised_in[0] is exception):
            actor._raised_in = (exception, actor._span)
        actor._stage.ledger.leave(actor._span)
        actor._span = self._outer


def _number(value: SupportsFloat) -> float:
    if isinstance(value, Integral):
        return int(value)
    if (number := float(value)) != number:
        raise ValueError("a check compares numbers, not NaN")
    return number
