"""Runs the rounds: waits until every task is blocked, carries the mail, and wakes them."""

import copy
import inspect
import traceback
from collections.abc import Awaitable, Callable, Collection, Sequence
from functools import partial
from operator import itemgetter
from typing import Any

import attrs
import trio
from outcome import Error
from trio.lowlevel import enable_ki_protection, reschedule

from clique_actors.errors import ProtocolError
from clique_actors.fabric._adversary.crashes import Crashes
from clique_actors.fabric._diagnosis.blame import note_inexact_deadline, site_behind
from clique_actors.fabric._diagnosis.diagnosis import Diagnosis, Site, Stopped
from clique_actors.fabric._diagnosis.lockstep import attendance, uneven_steps
from clique_actors.fabric._diagnosis.stalls import Stalls
from clique_actors.fabric._diagnosis.subgraphs import disagreement
from clique_actors.fabric._diagnosis.tasks import family_of, find_leaf, first_leaf
from clique_actors.fabric._diagnosis.whereabouts import among_nodes, found_by
from clique_actors.fabric._node.life import perform
from clique_actors.fabric._node.mailboxes import Mailboxes
from clique_actors.fabric._node.stage import Stage
from clique_actors.fabric._node.state import NodeState
from clique_actors.fabric._rounds.clock import Clock, all_blocked
from clique_actors.fabric._rounds.interpreter import tuned_interpreter
from clique_actors.fabric._rounds.ledger import Ledger
from clique_actors.fabric._rounds.memory import release_reserve
from clique_actors.fabric._rounds.observer import Observer
from clique_actors.fabric._rounds.reports import Report, earliest
from clique_actors.fabric._rules.setup import Endowment, Rules
from clique_actors.fabric._wire.capacity import Overflow, sender_overflow
from clique_actors.fabric._wire.directory import Directory
from clique_actors.fabric._wire.inbox import Inbox, Mail
from clique_actors.fabric._wire.network import Network
from clique_actors.fabric._wire.peers import Peers
from clique_actors.fabric._wire.post import Origin, Post
from clique_actors.fabric._wire.traffic import NO_TRAFFIC, Traffic
from clique_actors.fabric._wire.wiring import Wiring

# The guard against endless loops where the user sets no `max_rounds`. It spares skipped
# rounds, which take no time.
DEFAULT_ACTIVE_ROUNDS = 250_000

_IMMUTABLE = (type(None), bool, int, float, str)


class Conductor:
    """One process's part of a run, in a trio loop on its `clock`.

    It conducts the nodes that it has `endowments` for. Its `peers` conduct the other `members`,
    and the network speaks for any nodes beyond those.
    """

    def __init__(
        self,
        coroutine: Callable[..., Awaitable[Any]],
        rules: Rules,
        endowments: Sequence[Endowment],
        members: Collection[int],
        network: Network,
        peers: Peers,
    ) -> None:
        self._coroutine = coroutine
        self._rules = rules
        self._members = members
        self._network = network
        self._peers = peers
        self._n = rules.n
        self._active_rounds = 0
        self._others_messages = 0
        self.clock = Clock()
        self.ledger = Ledger()
        self.directory = Directory(rules.model.word_bits)
        self.outputs: dict[int, Any] = {}
        self._stage = stage = Stage(
            n=rules.n,
            # By default the total follows from m, which a node must learn from messages.
            model=attrs.evolve(rules.model, total_capacity=None),
            seed=rules.seed,
            clock=self.clock,
            ledger=self.ledger,
            directory=self.directory,
            mailboxes=Mailboxes(own.node for own in endowments),
            no_mail=Inbox(Mail(NO_TRAFFIC, rules.n, rules.model.message_words), 0, 0),
            protocol_site=definition_site(coroutine),
        )
        boxes = stage.mailboxes.bare
        # Inputs and parameters are copied, or nodes could talk through them.
        self._states = {
            node: NodeState(node, neighbors, weights, _own_copy(input), stage, boxes[node])
            for node, neighbors, weights, input in endowments
        }
        self._stalls = Stalls(stage, self._states, peers)
        self._crashes = Crashes(rules.adversary, stage, self._states)
        self._wiring = Wiring(rules.n, rules.model, endowments)

    def progress(self) -> tuple[int, int]:
        """The rounds and messages so far. Safe to ask from another thread."""
        return self.ledger.rounds, self.ledger.messages + self._others_messages

    async def run(self, observer: Observer) -> None:
        """If it ends well or with a `ProtocolError`, the ledger is then that of all processes."""
        self._stage.observer = observer
        error: BaseException | None = None
        try:
            finder = partial(among_nodes, self._states)
            with tuned_interpreter(len(self._states)), found_by(finder):
                async with trio.open_nursery() as nursery:
                    self._start_nodes(nursery)
                    await self._conduct(nursery)
        except BaseExceptionGroup as group:
            error = find_leaf(group, (KeyboardInterrupt, MemoryError)) or first_leaf(group)
        if isinstance(error, ProtocolError | None):
            self._join_ledgers()
        if error is not None:
            raise error  # out here, so that the group is not shown as its context

    def _start_nodes(self, nursery: trio.Nursery) -> None:
        coroutine, params, crashes = self._coroutine, self._rules.params, self._crashes
        for node, state in self._states.items():
            own = partial(coroutine, **{name: _own_copy(value) for name, value in params.items()})
            body = crashes.perform if node in crashes.scopes else perform
            nursery.start_soon(body, state, own, name="node")

    def _join_ledgers(self) -> None:
        self._others_messages = 0
        for rank, totals in enumerate(self._peers.gather(self.ledger.totals())):
            if rank != self._peers.rank:
                self.ledger.add_totals(totals)

    @enable_ki_protection
    async def _conduct(self, nursery: trio.Nursery) -> None:
        try:
            while True:
                await all_blocked()
                if self._crashes.next_stop() == self.clock.ended and not self._stage.over:
                    await self._crashes.strike()
                if self.clock.has_inexact_deadline():
                    for state in self._states.values():
                        note_inexact_deadline(state)
                if self._stage.over or not self._step():
                    break
            if self._stage.out_of_memory:
                raise MemoryError
        except MemoryError as error:
            release_reserve()
            traceback.clear_frames(error.__traceback__)  # they hold the round's arrays
            raise
        finally:
            self._stage.over = True
            await self._unwind(nursery)

    async def _unwind(self, nursery: trio.Nursery) -> None:
        nursery.cancel_scope.cancel()
        with trio.CancelScope(shield=True):
            await all_blocked()
            # Whatever is left has shielded itself, and waits for a round that will never end.
            while nursery.child_tasks:
                for root in nursery.child_tasks:
                    reschedule(next(family_of(root)), Error(Stopped()))
                await all_blocked()

    def _step(self) -> bool:
        """End the next round in which anything happens. False if the run is over."""
        stage, clock, peers = self._stage, self.clock, self._peers
        stage.mailboxes.forget_mail()
        returns = self._take_returns()
        post = self._collect()
        sent = NO_TRAFFIC if post is None else post.pack(self._wiring)
        report = self._confer(sent)
        stage.observer.settled(clock.ended, self.ledger.settle(), returns)
        if report.has_claims:
            self._check_subgraphs()
        if not self._open_channels(report) or report.has_failed:
            raise peers.first_error(self._lowest_error(post, sent))
        assert sent is not None
        self._check_lockstep(report)
        round = self._next_round(report)
        if round is None:
            return False
        self.directory.stamp(sent, peers)
        try:
            carried = self._network.carry(round, sent)
        except Overflow as overflow:
            raise peers.first_error(self._blame_overflow(overflow, post)) from None
        messages = self.ledger.charge(round - clock.ended, carried.wire, self._n)
        self.ledger.lost += len(carried.lost)
        stage.observer.round_ended(round, carried, messages, self.ledger.span_names)
        self._wake(round, carried.delivered)
        return True

    def _take_returns(self) -> dict[int, Any]:
        stage = self._stage
        returns, stage.returns = stage.returns, {}
        if returns:
            returns = {node: returns[node] for node in sorted(returns) if node not in stage.errors}
            self.outputs.update(returns)
        return returns

    def _collect(self) -> Post | None:
        senders, self._stage.senders = sorted(self._stage.senders), []
        has_batches, self._stage.has_batches = self._stage.has_batches, False
        lengths = []
        calls: list[Any] = []
        for state in map(self._states.__getitem__, senders):
            lengths.append(len(own := state.calls))
            calls += own
            own.clear()
        return Post(senders, lengths, calls, has_batches) if calls else None

    def _confer(self, sent: Traffic | None) -> Report:
        """The report of all processes. `sent` is None if a message here is malformed."""
        stage, is_done = self._stage, len(self.outputs) == len(self._states)
        openings = [(origin.sender, layout) for layout, origin in stage.openings.items()]
        own = Report(
            sorted(openings, key=itemgetter(0)),
            sent is None or bool(stage.errors),
            stage.abandoned[min(stage.abandoned)] if stage.abandoned else None,
            attendance(stage.entries) if stage.entries else {},
            bool(stage.claims),
            is_done and not (sent and sent.on_links(self._n)),
            self.clock.ended + 1 if sent else self._next_alarm(),
        )
        if self._peers.size == 1:
            return own
        parts = self._peers.gather((own, self.ledger.moves(), self.ledger.messages))
        others = [part for part in parts if part[0] is not own]
        for _, moves, _ in others:
            self.ledger.add_moves(moves)
        self._others_messages = sum(messages for _, _, messages in others)
        return Report.join([report for report, _, _ in parts])

    def _next_alarm(self) -> int | None:
        alarm, deadline = self._stage.mailboxes.next_alarm(), self.clock.next_deadline()
        return earliest(alarm, deadline, self._crashes.next_stop())

    def _open_channels(self, report: Report) -> bool:
        """False if one cannot be opened, which is then its node's error."""
        for node, layout in report.openings:
            if diagnosis := self.directory.open(layout):
                if node in self._states:
                    self._stage.errors[node] = self._blame(diagnosis, self._stage.openings[layout])
                return False
        self._stage.openings.clear()
        return True

    def _lowest_error(self, post: Post | None, sent: Traffic | None) -> ProtocolError | None:
        n, model, errors = self._n, self._rules.model, self._stage.errors
        if post is not None:
            # A node's sends came before whatever else went wrong in it, so they take its place.
            if sent is None:
                diagnosis, origin, sent = post.first_malformed(self._wiring)
                errors[origin.sender] = self._blame(diagnosis, origin)
            overflow = sender_overflow(sent, n, model) if model.overflow == "error" else None
            # An overflow is only the effect of a forgotten `await` between two sends.
            is_cause = overflow and getattr(errors.get(overflow.node), "kind", None) != "await"
            if overflow and is_cause and (error := self._blame_overflow(overflow, post)):
                errors[overflow.node] = error
        return errors[min(errors)] if errors else None

    def _check_subgraphs(self) -> None:
        """It comes before the nodes' own errors, of which a disagreement is the likely cause."""
        claims, self._stage.claims = self._stage.claims, []
        if error := disagreement(claims, self._peers, self._n, self.clock.ended + 1):
            raise error

    def _check_lockstep(self, report: Report) -> None:
        if report.abandoned:
            raise report.abandoned
        if report.attendance:
            uneven = uneven_steps(report.attendance, self._members)
            if uneven and (error := self._stalls.out_of_step(uneven, self._members)):
                raise error
            self._stage.entries.clear()

    def _next_round(self, report: Report) -> int | None:
        ended, round = self.clock.ended, None if report.is_over else report.next_round
        if round != ended + 1:
            round = earliest(round, self._network.next_activity(ended))
        if round is None:
            if report.is_over:
                return None
            raise self._stalls.deadlock()
        self._active_rounds += 1
        limit = self._rules.max_rounds
        if limit is None and self._active_rounds > DEFAULT_ACTIVE_ROUNDS:
            raise self._stalls.overtime(self._active_rounds, DEFAULT_ACTIVE_ROUNDS)
        if limit is not None and round > limit:
            raise self._stalls.overtime(round, limit)
        return round

    def _wake(self, round: int, delivered: Traffic) -> None:
        width = self._rules.model.message_words
        parts = self.directory.split(delivered) if len(delivered) else ()
        self.clock.ended = round
        self._stage.mailboxes.deliver(
            round, [(name, Mail(traffic, self._n, width)) for name, traffic in parts]
        )

    def _blame_overflow(self, overflow: Overflow, post: Post | None) -> ProtocolError | None:
        if post is None or overflow.row is None:
            return None
        return self._blame(overflow.diagnosis, post.origin_of(overflow.row), overflow.node)

    def _blame(
        self, diagnosis: Diagnosis, origin: Origin, node: int | None = None
    ) -> ProtocolError:
        if origin.message:
            diagnosis = attrs.evolve(
                diagnosis, reason=f"{diagnosis.reason}. The message is {origin.message}"
            )
        site = site_behind(self._states[origin.sender], [origin.site])
        span = self.ledger.spans[origin.span].name
        return diagnosis.at(
            origin.sender if node is None else node, self.clock.ended + 1, span, site
        )


def _own_copy(value: Any) -> Any:
    return value if type(value) in _IMMUTABLE else copy.deepcopy(value)


def definition_site(coroutine: Callable[..., Any]) -> Site:
    while isinstance(coroutine, partial):
        coroutine = coroutine.func
    code = getattr(inspect.unwrap(coroutine), "__code__", None)
    return Site(code.co_filename, code.co_firstlineno) if code else Site("<protocol>", 0)
