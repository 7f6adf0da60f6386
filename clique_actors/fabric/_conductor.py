"""Runs the rounds: waits until every node has stopped, carries the mail, and wakes them."""

import copy
import inspect
from collections.abc import Awaitable, Callable, Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import attrs
import trio
from outcome import Error, Value
from trio.lowlevel import enable_ki_protection, reschedule

from clique_actors._errors import ProtocolError
from clique_actors.fabric._actor import Actor, Stage
from clique_actors.fabric._capacity import Overflow, sender_overflow
from clique_actors.fabric._clock import Clock
from clique_actors.fabric._faults import Fault, Site, Stopped, name_nodes, users_site
from clique_actors.fabric._inbox import Inbox, Mail
from clique_actors.fabric._interpreter import tuned_interpreter
from clique_actors.fabric._ledger import Ledger
from clique_actors.fabric._model import Model
from clique_actors.fabric._network import Network
from clique_actors.fabric._observer import Observer
from clique_actors.fabric._post import Origin, Post
from clique_actors.fabric._traffic import NO_TRAFFIC, Traffic
from clique_actors.graphs import Graph

# The guard against endless loops where the user sets no `max_rounds`. It spares skipped
# rounds, which take no time.
DEFAULT_ACTIVE_ROUNDS = 250_000


@attrs.frozen(eq=False)
class Setup:
    """All that decides a run."""

    coroutine: Callable[..., Awaitable[Any]]
    params: Mapping[str, Any]
    graph: Graph
    inputs: Sequence[Any] | None
    model: Model
    seed: int
    max_rounds: int | None


class Conductor:
    """One run. `nodes` are those that take part; the network speaks for any others."""

    def __init__(self, setup: Setup, nodes: Iterable[int], network: Network) -> None:
        self._setup = setup
        self._network = network
        self._n = setup.graph.n
        self._awake = list(nodes)
        self._active_rounds = 0
        self._no_mail = Mail(NO_TRAFFIC, self._n, setup.model.message_words)
        self.clock = Clock(running=len(self._awake))
        self.ledger = Ledger()
        self.outputs: dict[int, Any] = {}
        self._stage = Stage(
            self._n,
            setup.model,
            setup.seed,
            self.clock,
            self.ledger,
            Observer(),
            Inbox(self._no_mail, 0, 0),
            definition_site(setup.coroutine),
        )
        # Inputs and parameters are copied, or nodes could talk through them.
        inputs = setup.inputs or [None] * self._n
        self._actors = {
            node: Actor(self._stage, node, *setup.graph.edges_of(node), copy.deepcopy(inputs[node]))
            for node in self._awake
        }

    async def run(self, observer: Observer) -> None:
        setup = self._setup
        self._stage.observer = observer
        error: BaseException
        try:
            with tuned_interpreter():
                async with trio.open_nursery() as nursery:
                    for actor in self._actors.values():
                        params = copy.deepcopy(setup.params)
                        protocol = partial(setup.coroutine, **params)
                        nursery.start_soon(actor._perform, protocol, name="node")
                    await self._conduct()
            return
        except BaseExceptionGroup as group:
            error = _first_leaf(group.subgroup(KeyboardInterrupt) or group)
        raise error  # out here, so that the group is not shown as its context

    @enable_ki_protection
    async def _conduct(self) -> None:
        try:
            await self.clock.all_stopped()
            while not self._stage.over and self._step():
                await self.clock.all_stopped()
        finally:
            self._stage.over = True
            for actor in self._actors.values():
                if actor._parked and actor._task:
                    actor._parked = False
                    reschedule(actor._task, Error(Stopped()))

    def _step(self) -> bool:
        """End the next round in which anything happens. False if the run is over."""
        stage, clock = self._stage, self.clock
        returns, stage.returns = stage.returns, {}
        returns = {node: returns[node] for node in sorted(returns) if node not in stage.errors}
        stage.observer.settled(clock.ended, self.ledger.settle(), returns)
        self.outputs.update(returns)
        post = self._collect()
        sent = self._checked(post)
        round = self._next_round(sent)
        if round is None:
            return False
        try:
            carried = self._network.carry(round, sent)
        except Overflow as overflow:
            assert post is not None
            raise self._blame(overflow.fault, overflow.node, post.origin_of(overflow.row)) from None
        messages = self.ledger.charge(round - clock.ended, carried.wire, self._n)
        stage.observer.round_ended(round, carried, messages)
        self._wake(round, carried.delivered)
        return True

    def _collect(self) -> Post | None:
        senders, lengths = [], []
        calls: list[Any] = []
        for actor in map(self._actors.__getitem__, self._awake):
            if own := actor._calls:
                senders.append(actor._id)
                lengths.append(len(own))
                calls += own
                own.clear()
        return Post(senders, lengths, calls) if calls else None

    def _checked(self, post: Post | None) -> Traffic:
        """The round's messages. Raises the lowest node's error, if any node has one."""
        n, model, errors = self._n, self._setup.model, self._stage.errors
        sent = NO_TRAFFIC if post is None else post.pack(n, model)
        if sent is not None and not errors:
            return sent
        if post is not None:
            # A node's sends came before whatever else went wrong in it, so they take its place.
            if sent is None:
                fault, origin, sent = post.first_malformed(n, model)
                errors[origin.sender] = self._blame(fault, origin.sender, origin)
            overflow = sender_overflow(sent, n, model) if model.overflow == "error" else None
            # An overflow is only the effect of a forgotten `await` between two sends.
            if overflow and getattr(errors.get(overflow.node), "kind", None) != "await":
                origin = post.origin_of(overflow.row)
                errors[overflow.node] = self._blame(overflow.fault, overflow.node, origin)
        raise errors[min(errors)]

    def _next_round(self, sent: Traffic) -> int | None:
        clock = self.clock
        everyone_returned = len(self.outputs) == len(self._actors)
        if clock.due or len(sent.on_links(self._n) if everyone_returned else sent):
            round = clock.ended + 1
        else:
            upcoming = [clock.next_alarm(), self._network.next_activity(clock.ended)]
            if upcoming == [None, None]:
                if everyone_returned:
                    return None
                raise self._deadlock()
            round = min(when for when in upcoming if when is not None)
        self._active_rounds += 1
        limit = self._setup.max_rounds
        if limit is None and self._active_rounds > DEFAULT_ACTIVE_ROUNDS:
            raise self._overtime(self._active_rounds, DEFAULT_ACTIVE_ROUNDS)
        if limit is not None and round > limit:
            raise self._overtime(round, limit)
        return round

    def _wake(self, round: int, delivered: Traffic) -> None:
        mail = Mail(delivered, self._n, self._no_mail.width) if len(delivered) else self._no_mail
        self._awake = self.clock.advance(round, None if mail.broadcasts else mail.ranges)
        empty = Inbox(mail, 0, 0) if mail.broadcasts else self._stage.no_mail
        actors, ranges = self._actors, mail.ranges
        for node in self._awake:
            actor = actors[node]
            actor._parked = False
            own = ranges.get(node)
            inbox = empty if own is None else Inbox(mail, own[0], own[1])
            reschedule(actor._task, Value(inbox))  # type: ignore[arg-type]

    def _blame(self, fault: Fault, node: int, origin: Origin) -> ProtocolError:
        stack = [*self._actors[origin.sender]._waiting_stack(), origin.site]
        site = users_site(stack, self._stage.protocol_site)
        return fault.at(node, self.clock.ended + 1, self.ledger.spans[origin.span].name, site)

    def _deadlock(self) -> ProtocolError:
        places: dict[tuple[Site, str], list[int]] = {}
        for node, actor in self._actors.items():
            if actor._parked:
                site = users_site(actor._waiting_stack(), self._stage.protocol_site)
                places.setdefault((site, actor._span.name), []).append(node)
        who = [
            f"{name_nodes(nodes)} at {Path(site.file).name}:{site.line}"
            + (f" in span {span}" if span else "")
            for (site, span), nodes in places.items()
        ]
        fault = Fault(
            "deadlock",
            "deadlock: every node is asleep or has returned, and nothing is in flight. Waiting: "
            + "; ".join(who[:8] + ["…"] * (len(who) > 8)),
            "send what they wait for, or give `receive` an `until`",
            {"waiting": sorted(node for nodes in places.values() for node in nodes)},
        )
        return self._at_first_waiting(fault)

    def _overtime(self, amount: int, limit: int) -> ProtocolError:
        fault = Fault(
            "max_rounds",
            f"the run needs {amount} rounds or more; max_rounds is {limit}",
            "look for a loop that never ends, or raise it with --max-rounds or max_rounds=",
            {"amount": amount, "limit": limit},
        )
        return self._at_first_waiting(fault)

    def _at_first_waiting(self, fault: Fault) -> ProtocolError:
        actor = min(self._actors.values(), key=lambda actor: not actor._parked)
        return actor._error(fault, actor._span, actor._waiting_stack())


def definition_site(coroutine: Callable[..., Any]) -> Site:
    while isinstance(coroutine, partial):
        coroutine = coroutine.func
    code = getattr(inspect.unwrap(coroutine), "__code__", None)
    return Site(code.co_filename, code.co_firstlineno) if code else Site("<protocol>", 0)


def _first_leaf(error: BaseException) -> BaseException:
    return _first_leaf(error.exceptions[0]) if isinstance(error, BaseExceptionGroup) else error
