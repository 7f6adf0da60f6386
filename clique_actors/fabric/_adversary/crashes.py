"""Stops the nodes that are to crash."""

from collections.abc import Awaitable, Callable, Mapping
from typing import Any

import trio
from outcome import Error
from trio.lowlevel import reschedule

from clique_actors.fabric._adversary.faults import Adversary
from clique_actors.fabric._diagnosis.diagnosis import Stopped
from clique_actors.fabric._diagnosis.tasks import family_of
from clique_actors.fabric._node.life import perform
from clique_actors.fabric._node.node import Node
from clique_actors.fabric._node.stage import Stage
from clique_actors.fabric._node.state import NodeState
from clique_actors.fabric._rounds.clock import all_blocked


class Crashes:
    """Those of one process's nodes. A node still reads the mail of the round before its crash."""

    def __init__(self, adversary: Adversary, stage: Stage, states: Mapping[int, NodeState]) -> None:
        self._stage = stage
        self._states = states
        own = (crash for crash in adversary.crashes if crash.node in states)
        self._coming = sorted(own, key=lambda crash: -crash.round)
        self.scopes = {crash.node: trio.CancelScope() for crash in self._coming}

    async def perform(self, state: NodeState, protocol: Callable[[Node], Awaitable[Any]]) -> None:
        with self.scopes[state.id]:
            await perform(state, protocol)

    def next_stop(self) -> int | None:
        """The round after which the next node crashes, of those that had not returned by now."""
        coming, stage = self._coming, self._stage
        while coming and not (
            self._states[coming[-1].node].task or coming[-1].node in stage.returns
        ):
            coming.pop()
        return coming[-1].round - 1 if coming else None

    async def strike(self) -> None:
        """Once all tasks are blocked: stop the nodes that crash in the coming round."""
        stage, last_sends = self._stage, {}
        while self.next_stop() == stage.clock.ended:
            state = self._states[(crash := self._coming.pop()).node]
            last_sends[state] = [] if crash.reaches is None else state.calls.copy()
            state.has_crashed = True
            self.scopes[crash.node].cancel()
        await all_blocked()
        for state, calls in last_sends.items():
            # Whatever is left has shielded itself.
            while state.task:
                stage.mailboxes.forget_task(state.id, task := next(family_of(state.task)))
                reschedule(task, Error(Stopped()))
                await all_blocked()
            state.calls[:] = calls
            stage.returns[state.id] = None
            stage.ledger.crashed.append(state.id)
        stage.senders = [node for node in set(stage.senders) if self._states[node].calls]
