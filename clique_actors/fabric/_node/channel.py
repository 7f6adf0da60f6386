"""Named channels of typed messages."""

from __future__ import annotations

import operator
from collections import deque
from sys import _getframe
from types import FrameType
from typing import Any, Generic, Self, SupportsIndex, TypeVar, cast

import attrs
from trio.lowlevel import checkpoint_if_cancelled

from clique_actors.fabric._diagnosis.blame import stop_here
from clique_actors.fabric._diagnosis.diagnosis import Diagnosis, Site
from clique_actors.fabric._diagnosis.tasks import current_span
from clique_actors.fabric._node.sends import note_broadcast, note_send
from clique_actors.fabric._node.state import NodeState
from clique_actors.fabric._node.waits import wait_for_mail
from clique_actors.fabric._wire.inbox import Message
from clique_actors.fabric._wire.layout import Layout, shifted
from clique_actors.fabric._wire.packing import packing_of, record_of, values_of
from clique_actors.fabric._wire.post import Origin

_Record = TypeVar("_Record")


class Channel(Generic[_Record]):
    """One node's end of a channel. `Node.channel` makes it.

    Iterating with `async for` gives `(sender, message)` pairs for ever. Mail is kept until a
    task reads it, and each message is read once.
    """

    def __init__(self, state: NodeState, name: str, kind: type[_Record], caller: FrameType) -> None:
        stage = state.stage
        self._state = state
        self._box = stage.mailboxes.on_channel(state.id, name)
        self._unread = cast("deque[Message]", self._box.kept)
        self._kind = kind
        self._packing = packing_of(cast("type", kind), stage.n, stage.model.word_bits)
        after_the_name = shifted(self._packing.layout, 1, 1 + self._packing.width)
        self._layout: Layout = attrs.evolve(after_the_name, channel=name)
        self._mark = self._layout.mark
        _note_opening(state, self._layout, caller)

    def __repr__(self) -> str:
        return f"<Channel {self._layout.channel!r} of {self._layout.name} at node {self._state.id}>"

    def send(self, to: SupportsIndex, message: _Record) -> None:
        """Send one message in this round."""
        note_send(self._state, to, self._words(message), self._mark, _getframe(1))

    def broadcast(self, message: _Record) -> None:
        """Send one message to all whom `Node.broadcast` reaches, this node included."""
        note_broadcast(self._state, self._words(message), self._mark, _getframe(1))

    async def next_round(self) -> list[tuple[int, _Record]]:
        """End this round, and return all the unread messages, by round and then by sender."""
        await wait_for_mail(self._state, self._box, self._state.stage.clock.ended + 1)
        return self._read_all()

    async def receive(self, until: SupportsIndex | None = None) -> list[tuple[int, _Record]]:
        """Sleep until there are unread messages, or round `until` has ended, and return them."""
        await self._wait(None if until is None else operator.index(until))
        return self._read_all()

    def __aiter__(self) -> Self:
        return self

    async def __anext__(self) -> tuple[int, _Record]:
        await self._wait(None)
        return self._read_one()

    async def _wait(self, until: int | None) -> None:
        await checkpoint_if_cancelled()
        while not self._unread:  # another task may have been quicker
            await wait_for_mail(self._state, self._box, until)
            if until is not None and until <= self._state.stage.clock.ended:
                return

    def _words(self, message: _Record) -> tuple[Any, ...]:
        """The first is kept free for the channel's number, which the conductor fills in."""
        try:
            words = self._packing.pack_one(values_of(message, self._kind))
        except (TypeError, ValueError) as error:
            reason = f"cannot send this on channel {self._layout.channel!r}: {error}"
            stop_here(self._state, Diagnosis("word_type", reason))
        return 0, *words

    def _read_one(self) -> tuple[int, _Record]:
        sender, words = self._unread.popleft()
        (fields,) = self._layout.records
        return sender, record_of(self._kind, [field.read(words) for field in fields])

    def _read_all(self) -> list[tuple[int, _Record]]:
        return [self._read_one() for _ in range(len(self._unread))]


def _note_opening(state: NodeState, layout: Layout, caller: FrameType) -> None:
    """The conductor judges it, so that the blame does not depend on which node ran first."""
    openings = state.stage.openings
    is_lowest = layout not in openings or state.id < openings[layout].sender
    if is_lowest and not state.stage.directory.knows(layout):
        site = Site(caller.f_code.co_filename, caller.f_lineno)
        openings.pop(layout, None)  # one node's openings stay in their order
        openings[layout] = Origin(state.id, current_span.get().number, site, "")
