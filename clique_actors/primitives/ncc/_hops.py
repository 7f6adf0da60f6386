"""One hop of a connection, which rows can cross in either direction.

It is one level of all the communication trees at once. In the proof of Theorem 3.13, two levels
talk by the routing of Theorem 3.2. Here the links are fixed, so rows that share one take turns.

A hop is opened by sending requests over it. The lower side numbers its requests by target, and the
upper side by sender and then by target. Both remember that order, so a later row needs no address:
its link and its turn say which request it belongs to.

A crossing begins once round `start` has ended. A node that has no more to do in it may return
before it is over, so that it can sleep through several hops without waking between them.
"""

from collections import Counter
from collections.abc import Awaitable
from functools import lru_cache
from typing import NamedTuple, Protocol, Self

import attrs
import numpy as np

from clique_actors.arrays import Ints, ceil_div, frozen, starts_run
from clique_actors.fabric import Layout, Model, Node, NodeId
from clique_actors.primitives import Records, exchange, records_per_message
from clique_actors.primitives.internal import (
    NOBODY,
    exchange_words,
    no_rows,
    rounds_per_row,
    side_by_side,
)


@attrs.frozen
class Request:
    target: NodeId
    items: int  # that name the target, and have been combined into this request


@attrs.frozen
class BareRequest:
    """It leaves the items uncounted, and so more of them fit a message."""

    target: NodeId


Requests = Records[Request]


class Some(NamedTuple):
    """Rows for some of a list of requests."""

    which: Ints
    rows: Ints


# A pure function with a frozen value, so all nodes may share it.
@lru_cache(maxsize=256)
def none_of(width: int) -> Some:
    return Some(NOBODY, frozen(no_rows(width)))


class Form(NamedTuple):
    """What all nodes know about the rows that are about to travel."""

    width: int
    layout: Layout | None = None
    is_complete: bool = False  # every request has a row


class Hop(Protocol):
    """`some.which` ascends, and indexes the requests of the side that sends."""

    def rounds(self, node: Node, form: Form) -> int: ...

    def up(self, node: Node, some: Some, form: Form, start: int) -> Awaitable[Some]: ...

    def down(self, node: Node, some: Some, form: Form, start: int) -> Awaitable[Some]: ...


class OwnLinks(NamedTuple):
    """A hop on which each request has a link to itself. The links may be used in shifts."""

    to: Ints  # ascending
    senders: Ints  # ascending
    shifts: int = 1
    sent_in: Ints | None = None  # the shift of each of `to`
    heard_in: Ints | None = None  # and of each of `senders`

    @classmethod
    async def open(
        cls, node: Node, to: Ints, requests: Requests, shifts: int = 1, when: Ints | None = None
    ) -> tuple[Self, Requests]:
        senders, heard_in, heard = await exchange(node, to, requests, when, shifts)
        if shifts == 1:
            return cls(to, senders), heard
        order = senders.argsort()
        return cls(to, senders[order], shifts, when, heard_in[order]), heard[order]

    def rounds(self, node: Node, form: Form) -> int:
        return self.shifts * rounds_per_row(node, form.width)

    def up(self, node: Node, some: Some, form: Form, start: int) -> Awaitable[Some]:
        return self._cross(node, self.to, self.sent_in, self.senders, some, form, start)

    def down(self, node: Node, some: Some, form: Form, start: int) -> Awaitable[Some]:
        return self._cross(node, self.senders, self.heard_in, self.to, some, form, start)

    async def _cross(
        self,
        node: Node,
        peers: Ints,
        shifts: Ints | None,
        sources: Ints,
        some: Some,
        form: Form,
        start: int,
    ) -> Some:
        which, hears = some.which, len(sources) > 0
        if not (hears or len(which)):
            return some
        when = None if shifts is None else shifts[which]
        senders, _, rows = await exchange_words(
            node, peers[which], some.rows, when, self.shifts, form.layout, start, hears
        )
        return Some(sources.searchsorted(senders) if len(senders) else NOBODY, rows)


class SharedLinks(NamedTuple):
    """A hop on which up to `sharing` requests have the same link.

    Those have consecutive slots on it. The rows of several slots travel side by side in one
    message, and the messages take turns.
    """

    to: Ints  # ascending
    senders: Ints  # ascending
    sharing: int

    @classmethod
    async def open(
        cls, node: Node, to: Ints, requests: Requests, sharing: int, *, counted: bool
    ) -> tuple[Self, Requests]:
        """Unless the requests are `counted`, each arrives as if it stood for one item."""
        sent = requests if counted else Records[BareRequest].of(target=requests.target)
        together = records_per_message(node, sent.record_type)
        slots = np.arange(len(to)) - to.searchsorted(to)
        senders, _, arrived = await exchange(
            node, to, sent, slots // together, ceil_div(sharing, together)
        )
        heard = Requests.of(target=arrived.target, items=arrived.items if counted else 1)
        order = senders.argsort(kind="stable")
        return cls(to, senders[order], sharing), heard[order]

    def limited_to(self, sharing: int) -> Hop:
        """The same hop, once it is known that no link has more than so many requests."""
        if sharing <= 1:
            return OwnLinks(self.to, self.senders)
        return self._replace(sharing=min(sharing, self.sharing))

    def rounds(self, node: Node, form: Form) -> int:
        return turns_on_a_link(node.model, self.sharing, form) * rounds_per_row(node, form.width)

    def up(self, node: Node, some: Some, form: Form, start: int) -> Awaitable[Some]:
        return self._cross(node, self.to, self.senders, some, form, start)

    def down(self, node: Node, some: Some, form: Form, start: int) -> Awaitable[Some]:
        return self._cross(node, self.senders, self.to, some, form, start)

    async def _cross(
        self, node: Node, peers: Ints, sources: Ints, some: Some, form: Form, start: int
    ) -> Some:
        hears = len(sources) > 0
        if not (hears or len(some.which)):
            return some
        together = _rows_per_message(node.model, self.sharing, form)
        to, messages, when = _pack(peers, some, together, form)
        turns, layout = ceil_div(self.sharing, together), _message_layout(together, form)
        arrivals = await exchange_words(node, to, messages, when, turns, layout, start, hears)
        return _unpack(sources, *arrivals, together, form)


def most_on_one_link(to: Ints) -> int:
    return max(Counter(to.tolist()).values(), default=0)


def turns_on_a_link(model: Model, sharing: int, form: Form) -> int:
    return ceil_div(sharing, _rows_per_message(model, sharing, form))


def _rows_per_message(model: Model, sharing: int, form: Form) -> int:
    """If some rows may be missing, the last word has a bit for each, which says if it is there."""
    words = model.message_words if form.is_complete else model.message_words - 1
    return max(1, min(words // form.width, sharing, model.word_bits))


def _message_layout(together: int, form: Form) -> Layout | None:
    if form.layout is None or together == 1:
        return form.layout
    marks = [] if form.is_complete else ["in_use"]
    return side_by_side(form.layout, form.width, together, *marks)


def _pack(peers: Ints, some: Some, together: int, form: Form) -> tuple[Ints, Ints, Ints]:
    """The receiver, the words and the turn of each message."""
    has_marks = together > 1 and not form.is_complete
    size = together * form.width + has_marks
    if not len(some.which):
        return NOBODY, no_rows(size), NOBODY
    to = peers[some.which]
    slots = some.which - peers.searchsorted(to)
    if together == 1:
        return to, some.rows, slots
    turns, places = np.divmod(slots, together)
    opens_message = starts_run(some.which - places)
    message_of_row = opens_message.cumsum() - 1
    messages = np.zeros((message_of_row[-1] + 1, size), dtype=np.int64)
    by_place = messages[:, : together * form.width].reshape(-1, together, form.width)
    by_place[message_of_row, places] = some.rows
    if has_marks:
        np.add.at(messages[:, -1], message_of_row, 1 << places)
    return to[opens_message], messages, turns[opens_message]


def _unpack(
    sources: Ints, senders: Ints, turns: Ints, messages: Ints, together: int, form: Form
) -> Some:
    """The rows in `messages`, each with the index of its request in `sources`."""
    if not len(senders):
        return none_of(form.width)
    firsts = sources.searchsorted(senders) + turns * together
    if together == 1:
        return Some(firsts, messages)
    places = np.arange(together)
    which = firsts[:, None] + places
    if form.is_complete:
        is_there = which < sources.searchsorted(senders, "right")[:, None]
    else:
        is_there = (messages[:, -1:] >> places & 1).astype(np.bool_)
    there = is_there.ravel().nonzero()[0]
    rows = messages[:, : together * form.width].reshape(-1, form.width)
    return Some(which.take(there), rows.take(there, 0))
