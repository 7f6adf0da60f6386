"""Runs one node by itself, with a trace standing in for all the others."""

import sys
from bdb import BdbQuit
from collections.abc import Callable
from typing import Any

from clique_actors.errors import ProtocolError
from clique_actors.fabric import (
    BROADCAST,
    NO_TRAFFIC,
    Carried,
    Conductor,
    Observer,
    Peers,
    Setup,
    SpanMove,
    Traffic,
    run_in_trio,
    sender_overflow,
)
from clique_actors.replay._debugger import NodeDebugger
from clique_actors.replay._differences import (
    Differs,
    TraceEnds,
    compare_return,
    compare_traffic,
)
from clique_actors.replay._scripts import Scripts, Turn
from clique_actors.tracing import plain

# Ends of a run that are no doing of the node that they name.
_SHARED_ERRORS = (
    "receive_capacity",
    "total_capacity",
    "deadlock",
    "max_rounds",
    "interrupted",
    "lockstep",
    "channel",
)


class Solo(Observer):
    """The network of a lone node: it compares what the node sends, and plays back its mail."""

    def __init__(
        self,
        scripts: Scripts,
        coroutine: Callable[..., Any],
        setup: Setup,
        node: int,
        stop_after: int | None = None,
    ) -> None:
        self._trace = scripts.trace
        self._coroutine = coroutine
        self._setup = setup
        self._node = node
        self._stop_after = stop_after
        # In that model, a broadcast that is held back is held back from its sender too.
        self._hears_itself_on_the_wire = setup.model.only_broadcasts and setup.n > 1
        self._debugger: NodeDebugger | None = None
        self._recorded_return = scripts.returns.get(node)
        self._replayed_return: tuple[int, Any] | None = None
        self.output: Any = None
        self.unseen: set[str] = set()  # the types in its output whose content no trace holds
        self._conductor = Conductor(
            coroutine, setup.rules, setup.endowments([node]), [node], self, Peers()
        )
        self._turns = scripts.turns_of(node, hears_itself=self._hears_itself_on_the_wire)
        self._upcoming: Turn | None = None

    def run(self) -> str | None:
        """Raises `Differs`, or returns the node's own error if the trace ends with it too."""
        return run_in_trio(self._run, self._conductor.clock)

    async def _run(self) -> str | None:
        self._look_ahead()
        try:
            self._debug_if_due(0)
            await self._conductor.run(self)
        except ProtocolError as error:
            return self._judge_error(error)
        finally:
            if self._debugger:
                self._debugger.set_continue()
                sys.settrace(None)
        if self._recorded_return or self._trace.result:
            self._compare_returns()
        return None

    def _look_ahead(self) -> None:
        turn = self._upcoming = next(self._turns, None)
        if turn is None:
            return
        if turn.mail.size.max(initial=0) > self._setup.model.message_words:
            raise Differs(f"round {turn.round}: the trace has a message that is too long")
        self._conductor.directory.adopt(turn.sent)
        self._conductor.directory.adopt(turn.mail)

    def next_activity(self, ended: int) -> int | None:
        if self._upcoming is not None and self._upcoming.round <= ended:
            raise Differs(f"the trace has round {self._upcoming.round} after round {ended}")
        return None if self._upcoming is None else self._upcoming.round

    def carry(self, round: int, sent: Traffic) -> Carried:
        n, model = self._setup.graph.n, self._setup.model
        if (
            model.overflow == "error"
            and len(sent)
            and (overflow := sender_overflow(sent, n, model))
        ):
            raise overflow
        if self._upcoming is None and round > self._trace.last_round:
            if self._recorded_return:
                self._compare_returns()
            failure = self._trace.error
            if failure and failure["node"] == self._node and failure["kind"] not in _SHARED_ERRORS:
                raise Differs(f"the trace has it fail, but alone it does not: {failure['message']}")
            if failure or not self._trace.result:
                raise TraceEnds
        recorded, mail = NO_TRAFFIC, NO_TRAFFIC
        if self._upcoming is not None and self._upcoming.round == round:
            _, recorded, mail = self._upcoming
            self._look_ahead()
        compare_traffic(round, recorded, sent.on_links(n))
        is_own = (sent.dst == self._node) | (sent.dst == BROADCAST)
        to_itself = NO_TRAFFIC if self._hears_itself_on_the_wire else sent[is_own]
        self._debug_if_due(round)
        return Carried(Traffic.join([mail, to_itself]).by_sender(), NO_TRAFFIC)

    def settled(self, ended: int, spans: list[SpanMove], returns: dict[int, Any]) -> None:
        if returns:
            self.output = returns[self._node]
            self._replayed_return = (ended, plain(self.output, self.unseen))

    def _compare_returns(self) -> None:
        compare_return(self._node, self._recorded_return, self._replayed_return)

    def _judge_error(self, error: ProtocolError) -> str:
        if isinstance(error.__cause__, BdbQuit):
            raise error.__cause__
        if self._upcoming is None and self._trace.ended_with(error):
            return str(error)
        past_the_end = self._upcoming is None and error.round > self._trace.last_round
        if past_the_end and self._recorded_return and self._trace.error:
            self._compare_returns()  # its last sends were bad too, but a lower node's are shown
            raise TraceEnds
        if not self._recorded_return and (past_the_end or error.kind in _SHARED_ERRORS):
            raise TraceEnds  # another node's error ended the run, or the trace is cut off
        if error.kind == "deadlock":
            self._compare_returns()
        raise Differs(f"the replay failed where the trace does not: {error}")

    def _debug_if_due(self, ended: int) -> None:
        if self._stop_after is not None and ended >= self._stop_after and not self._debugger:
            self._debugger = NodeDebugger(self._coroutine)
            self._debugger.set_trace()
