"""Named channels of typed messages."""

from __future__ import annotations

import operator
from collections import deque
from sys import _getframe
from typing import TYPE_CHECKING, Any, Generic, Self, SupportsIndex, TypeVar, cast

import attrs
from trio.lowlevel import checkpoint_if_cancelled

from clique_actors.fabric._diagnosis.blame import stop_here
from clique_actors.fabric._diagnosis.diagnosis import Diagnosis
from clique_actors.fabric._wire.layout import Layout, shifted
from clique_actors.fabric._wire.packing import packing_of, record_of, values_of

if TYPE_CHECKING:
    from clique_actors.fabric._node.actor import Actor
    from clique_actors.fabric._node.mailboxes import Mailbox
    from clique_actors.fabric._wire.inbox import Message

_Record = TypeVar("_Record")


class Channel(Generic[_Record]):
    """One node's end of a channel. `Node.channel` makes it.

    Iterating with `async for` gives `(sender, message)` pairs for ever. Mail is kept until a
    task reads it, and each message is read once.
    """

    def __init__(self, actor: Actor, box: Mailbox, name: str, kind: type[_Record]) -> None:
        self._actor = actor
        self._box = box
        self._unread = cast("deque[Message]", box.kept)
        self._kind = kind
        self._packing = packing_of(cast("type", kind), actor.n, actor.model.word_bits)
        after_the_name = shifted(self._packing.layout, 1, 1 + self._packing.width)
        self._layout: Layout = attrs.evolve(after_the_name, channel=name)
        self._mark = self._layout.mark

    def __repr__(self) -> str:
        return f"<Channel {self._layout.channel!r} of {self._layout.name} at node {self._actor.id}>"

    def send(self, to: SupportsIndex, message: _Record) -> None:
        """Send one message in this round."""
        self._actor._note_send(to, self._words(message), self._mark, _getframe(1))

    def broadcast(self, message: _Record) -> None:
        """Send one message to all whom `Node.broadcast` reaches, this node included."""
        self._actor._note_broadcast(self._words(message), self._mark, _getframe(1))

    async def next_round(self) -> list[tuple[int, _Record]]:
        """End this round, and return all the unread messages, by round and then by sender."""
        await self._actor._park(self._box, self._actor.round + 1)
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
            await self._actor._park(self._box, until)
            if until is not None and until <= self._actor.round:
                return

    def _words(self, message: _Record) -> tuple[Any, ...]:
        """The first is kept free for the channel's number, which the conductor fills in."""
        try:
            words = self._packing.pack_one(values_of(message, self._kind))
        except (TypeError, ValueError) as error:
            reason = f"cannot send this on channel {self._layout.channel!r}: {error}"
            stop_here(self._actor, Diagnosis("word_type", reason))
        return 0, *words

    def _read_one(self) -> tuple[int, _Record]:
        sender, words = self._unread.popleft()
        (fields,) = self._layout.records
        return sender, record_of(self._kind, [field.read(words) for field in fields])

    def _read_all(self) -> list[tuple[int, _Record]]:
        return [self._read_one() for _ in range(len(self._unread))]
