"""One hop of a standing connection, which rows can cross in either direction.

The lower side numbers its requests by target, and the upper side by sender and then by target.
Both remember that order, so a row needs no address: its link and its turn say whose it is.

A crossing begins once round `start` has ended, and is over at its `end`. A node that has no more to
do in it may return sooner, so that it can sleep through several hops.
"""

from collections import Counter
from collections.abc import Awaitable, Callable
from functools import lru_cache
from typing import NamedTuple, Self, TypeAlias

import attrs
import numpy as np

from clique_actors.arrays import Ints, ceil_div, frozen, starts_run
from clique_actors.fabric import Layout, Node, NodeId, mail_until
from clique_actors.primitives import Records, exchange, records_per_message
from clique_actors.primitives.internal import (
    NOBODY,
    exchange_words,
    no_rows,
    rest_until,
    rounds_per_row,
    rows_in,
    send_words,
    side_by_side,
)
from clique_actors.primitives.ncc._paths import Path, route_within
from clique_actors.primitives.ncc._scan import capacity


@attrs.frozen
class Request:
    target: NodeId
    items: int  # that name the target, and have been combined into this request


Requests = Records[Request]


class Some(NamedTuple):
    """Rows for some of a list of requests."""

    which: Ints
    rows: Ints


# Told of a direct hop once it is over: its first round, the depth of its lower side, the target
# and the sender of each request that came over it, and the rows that it has carried for them.
OnHop: TypeAlias = Callable[[int, int, Ints, Ints, Some], None]


class Form(NamedTuple):
    """What all nodes know about the rows that are about to travel."""

    layout: Layout | None = None
    is_complete: bool = False  # every request has a row


# A pure function with a frozen value, so all nodes may share it.
@lru_cache(maxsize=256)
def none_of(width: int) -> Some:
    return Some(NOBODY, frozen(no_rows(width)))


def most_on_one_link(to: Ints) -> int:
    return max(Counter(to.tolist()).values()) if len(to) > 1 else len(to)


class Links(NamedTuple):
    """A direct hop. The requests on one link take turns, and there are at most `most`."""

    to: Ints  # ascending
    senders: Ints  # ascending
    most: int

    @classmethod
    async def open(
        cls, node: Node, to: Ints, requests: Requests, most: int
    ) -> tuple[Self, Requests]:
        if most == 1:
            senders, _, heard = await exchange(node, to, requests)
            return cls(to, senders, most), heard
        together = records_per_message(node, Request)
        turns = ceil_div(most, together)
        when = (np.arange(len(to)) - to.searchsorted(to)) // together if turns > 1 else None
        senders, _, heard = await exchange(node, to, requests, when, turns)
        if turns == 1:
            return cls(to, senders, most), heard
        order = senders.argsort(kind="stable")
        return cls(to, senders[order], most), heard[order]

    @property
    def busiest(self) -> int:
        """The most requests on one of this node's links."""
        return most_on_one_link(self.to)

    def limited_to(self, most: int) -> Self:
        return self._replace(most=min(most, self.most))

    def end(self, node: Node, width: int, form: Form, start: int) -> int:
        if self.most == 1 and width <= node.model.message_words:
            return start + 1
        turns = ceil_div(self.most, self._together(node, width, form))
        return start + turns * rounds_per_row(node, width)

    def up(self, node: Node, some: Some, form: Form, start: int) -> Awaitable[Some]:
        return self._cross(node, self.to, self.senders, some, form, start)

    def down(self, node: Node, some: Some, form: Form, start: int) -> Awaitable[Some]:
        return self._cross(node, self.senders, self.to, some, form, start)

    def _together(self, node: Node, width: int, form: Form) -> int:
        """The rows in a message. If some may be missing, one word marks those that are there."""
        words = node.model.message_words - (not form.is_complete)
        return max(1, min(words // width, self.most, node.model.word_bits))

    async def _cross(
        self, node: Node, peers: Ints, sources: Ints, some: Some, form: Form, start: int
    ) -> Some:
        """`some.which` ascends, and indexes `peers`. That of the result indexes `sources`."""
        (which, rows), hears = some, len(sources) > 0
        width = rows.shape[1]
        if not (hears or len(which)):
            return none_of(width)
        if self.most == 1 and width <= node.model.message_words:  # by far the commonest case
            if len(which):
                if node.round < start:
                    await rest_until(node, start)
                send_words(node, peers[which], rows, form.layout)
            for _, inbox in await mail_until(node, start + 1, start) if hears else ():
                senders, rows = rows_in(inbox, width)
                return Some(sources.searchsorted(senders), rows)
            return none_of(width)
        together = self._together(node, width, form)
        to, messages, turns = _as_messages(peers, some, together, form)
        if (layout := form.layout) and together > 1:
            layout = side_by_side(layout, width, together, *["in_use"] * (not form.is_complete))
        senders, turns, messages = await exchange_words(
            node, to, messages, turns, ceil_div(self.most, together), layout, start, hears
        )
        if not len(senders):
            return none_of(width)
        if together == 1:
            return Some(sources.searchsorted(senders) + turns, messages)
        places = np.arange(together)
        which = (sources.searchsorted(senders) + turns * together)[:, None] + places
        if form.is_complete:
            is_there = which < sources.searchsorted(senders, "right")[:, None]
        else:
            is_there = (messages[:, -1:] >> places & 1).astype(np.bool_)
        there, rows = is_there.ravel().nonzero()[0], messages[:, : together * width]
        return Some(which.take(there), rows.reshape(-1, width).take(there, 0))


def _as_messages(peers: Ints, some: Some, together: int, form: Form) -> tuple[Ints, Ints, Ints]:
    """The receiver, the words and the turn of each. A link's requests have consecutive slots."""
    width = some.rows.shape[1]
    if not len(some.which):
        has_marks = together > 1 and not form.is_complete
        return NOBODY, no_rows(together * width + has_marks), NOBODY
    to = peers[some.which]
    slots = some.which - peers.searchsorted(to)
    if together == 1:
        return to, some.rows, slots
    turns, places = np.divmod(slots, together)
    opens = starts_run(some.which - places)
    return to[opens], _bundled(some.rows, opens.cumsum() - 1, places, together, form), turns[opens]


def _bundled(rows: Ints, message_of_row: Ints, places: Ints, together: int, form: Form) -> Ints:
    """Messages of `together` rows side by side, and then the word that marks the places in use."""
    count, width = int(message_of_row[-1]) + 1, rows.shape[1]
    messages = np.zeros((count, together * width + 1), dtype=np.int64)
    messages[:, :-1].reshape(count, together, width)[message_of_row, places] = rows
    if form.is_complete:
        return messages[:, :-1]
    np.add.at(messages[:, -1], message_of_row, 1 << places)
    return messages


@attrs.frozen(eq=False)
class Relays:
    """A hop by way of relays. It takes O(1) rounds, however many requests share a link."""

    path: Path
    sent: int
    heard: int

    @classmethod
    async def open(
        cls, node: Node, to: Ints, requests: Requests, most: int
    ) -> tuple[Self, Requests]:
        """No node sends more than `most` requests, or gets more than the capacity."""
        _, heard, path = await route_within(
            node, to, requests.array, capacity(node), per_link=most, uses=4
        )
        return cls(path, len(to), len(heard)), Requests(heard)

    def end(self, node: Node, width: int, form: Form, start: int) -> int:
        """Any node may be a relay, so all have stayed to the end."""
        return node.round

    async def up(self, node: Node, some: Some, form: Form, start: int) -> Some:
        await rest_until(node, start)
        return _marked(await self.path.forward(node, _with_marks(some, self.sent)))

    async def down(self, node: Node, some: Some, form: Form, start: int) -> Some:
        await rest_until(node, start)
        return _marked(await self.path.backward(node, _with_marks(some, self.heard)))


def _with_marks(some: Some, count: int) -> Ints:
    """A path needs a row for every request, so a first word says which of them count."""
    rows = np.zeros((count, 1 + some.rows.shape[1]), dtype=np.int64)
    rows[some.which, 0], rows[some.which, 1:] = 1, some.rows
    return rows


def _marked(rows: Ints) -> Some:
    which = rows[:, 0].nonzero()[0]
    return Some(which, rows[which, 1:])
