"""Sending records on a schedule that all nodes know."""

from __future__ import annotations

from collections.abc import Awaitable, Iterable
from typing import Any, TypeGuard, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from clique_actors.arrays import Ints, ceil_div
from clique_actors.errors import brief
from clique_actors.fabric import Inbox, Need, Node, mail_until
from clique_actors.primitives._bundles import Bundling, bundling_of
from clique_actors.primitives._records import Records, batch_type_of
from clique_actors.primitives._results import Arrivals, Batch
from clique_actors.primitives.internal import (
    NOBODY,
    Cargo,
    Send,
    as_ids,
    broadcast_words,
    exchange_words,
    follow_schedule,
    rest_until,
)

_Batch = TypeVar("_Batch", bound=Records[Any])
_Record = TypeVar("_Record")

# For a protocol in which some node sends to all others, or hears from them, in one round.
# What is dropped or held back may by luck not matter, so such a run is tried.
ALL_LINKS = Need("node_capacity", lambda n: n - 1).unless("drop", "queue")


def records_per_message(node: Node, record_type: type) -> int:
    """How many records `exchange` and `broadcast` put into one message; at least 1."""
    return _bundling(node, record_type).most


def rounds_per_turn(node: Node, record_type: type) -> int:
    """1, unless a record is wider than a message."""
    return ceil_div(_bundling(node, record_type).sizes[0], node.model.message_words)


def _bundling(node: Node, record_type: type) -> Bundling:
    model = node.model
    return bundling_of(record_type, node.n, model.word_bits, model.message_words)


def _shares_messages(records: object, node: Node) -> TypeGuard[Records[Any]]:
    return isinstance(records, Records) and _bundling(node, records.record_type).most > 1


async def _in_bundles(
    node: Node, records: Records[Any], sends: Iterable[Send], turns: int
) -> Arrivals[Any]:
    mail = await follow_schedule(node, sends if len(records) else (), turns)
    if not mail:
        return Arrivals(NOBODY, NOBODY, records.none())
    senders, arrived_in, rows = _bundling(node, records.record_type).arrivals(mail)
    return Arrivals(senders, arrived_in, records._around(rows))


def _addressed(
    node: Node, to: ArrayLike, when: ArrayLike | None, turns: int, count: int
) -> tuple[Ints, Ints | None]:
    ids = as_ids(to, "to", node.n, count, one_for_all=True)
    return ids, None if when is None else as_ids(when, "when", turns, count, one_for_all=True)


def _post(node: Node, bundling: Bundling, to: ArrayLike, rows: Ints) -> None:
    ids: list[int] | Ints
    if type(to) is int and 0 <= to < node.n:
        ids = [to] * len(rows)
    elif to is NOBODY and not len(rows):
        return
    else:
        ids = as_ids(to, "to", node.n, len(rows), one_for_all=True)
    if len(rows):
        bundling.post(node, ids, rows)


def _opened(inbox: Inbox | None, bundling: Bundling, form: Any) -> Arrivals[Any]:
    if not inbox:
        return Arrivals(NOBODY, NOBODY, form.none())
    senders, turns, rows = bundling.opened(0, inbox)
    return Arrivals(senders, turns, form._around(rows))


def post(node: Node, to: ArrayLike, records: Records[Any]) -> None:
    """The sending half of a one-turn `exchange`, for a node that expects nothing in that turn."""
    if not isinstance(records, Records):
        raise TypeError(f"post takes a batch, as in Records[Offer](offers), not {brief(records)}")
    _post(node, _in_one_round(node, records.record_type), to, records.array)


async def collect(node: Node, kind: type[_Batch], after: int = 0) -> Arrivals[_Batch]:
    """The receiving half of a one-turn `exchange` that starts `after` rounds from now.

    Until then the node sleeps, and other mail is dropped. `kind` is the type of the batch.
    """
    if not (isinstance(kind, type) and issubclass(kind, Records)):
        raise TypeError(f"collect takes a batch's type, as in Records[Offer], not {brief(kind)}")
    bundling = _in_one_round(node, kind.record_type)
    mail = await _mail_after(node, after)
    return _opened(mail[0][1] if mail else None, bundling, kind)


async def collect_one(node: Node, kind: type[_Record], after: int = 0) -> _Record | None:
    """The first record that `collect` would give, if any. Here `kind` is the record's class.

    It takes `after` + 1 rounds.
    """
    bundling = _in_one_round(node, kind)
    for _, inbox in await _mail_after(node, after):
        return bundling.first_in(inbox)  # type: ignore[no-any-return]
    return None


def _mail_after(node: Node, after: int) -> Awaitable[list[tuple[int, Inbox]]]:
    if after < 0:
        raise ValueError(f"after must be 0 or more, not {after}")
    return mail_until(node, node.round + after + 1, node.round + after)


def _in_one_round(node: Node, record_type: type) -> Bundling:
    bundling = _bundling(node, record_type)
    if not bundling.fits_a_message:
        raise ValueError(f"{record_type.__name__} is wider than a message, so use `exchange`")
    return bundling


async def exchange(
    node: Node,
    to: ArrayLike,
    records: Batch | ArrayLike,
    when: ArrayLike | None = None,
    turns: int = 1,
) -> Arrivals[Batch]:
    """Send record i to `to[i]` in turn `when[i]`, and collect what comes in `turns` turns.

    Records for the same node in the same turn share a message, as far as they fit. A turn is a
    round, or as many rounds as one record needs messages. The caller sees to it that each turn
    fits the capacities. A node that neither sends nor receives may `rest` instead.
    """
    if isinstance(records, Records) and turns == 1 and when is None:
        bundling = _bundling(node, records.record_type)
        if bundling.fits_a_message:
            _post(node, bundling, to, records.array)
            # All nodes wait at once, so what they still hold meanwhile adds up.
            kind = type(records)
            del to, records
            return _opened(await node.next_round(), bundling, kind)
    if _shares_messages(records, node):
        ids, due = _addressed(node, to, when, turns, len(records))
        sends = _bundling(node, records.record_type).sends(ids, records.array, due)
        return await _in_bundles(node, records, sends, turns)
    cargo = Cargo(node, records, "records")
    ids, due = _addressed(node, to, when, turns, len(cargo.words))
    senders, arrived_in, words = await exchange_words(
        node, ids, cargo.words, due, turns, cargo.layout
    )
    return Arrivals(senders, arrived_in, cargo.unpack(words))


async def exchange_copies(node: Node, to: ArrayLike, record: _Record) -> Arrivals[Records[_Record]]:
    """An `exchange` of one turn, in which this node sends the same record to each of `to`.

    It takes one round per message that the record fills.
    """
    bundling, kind = _bundling(node, type(record)), batch_type_of(type(record))
    ids = as_ids(to, "to", node.n)
    if bundling.post_copies(node, ids, record):
        return _opened(await node.next_round(), bundling, kind)
    copies: Records[_Record] = kind([record])[np.zeros(len(ids), np.int64)]
    return await exchange(node, ids, copies)


async def broadcast(node: Node, records: Batch | ArrayLike, turns: int = 1) -> Arrivals[Batch]:
    """Send the records to all nodes, one message's worth per turn, and collect everyone's.

    A turn is a round, or as many rounds as one record needs messages.
    """
    if _shares_messages(records, node):
        sends = _bundling(node, records.record_type).broadcasts(records.array)
        return await _in_bundles(node, records, sends, turns)
    cargo = Cargo(node, records, "records")
    senders, arrived_in, words = await broadcast_words(node, cargo.words, turns, cargo.layout)
    return Arrivals(senders, arrived_in, cargo.unpack(words))


async def ping(node: Node, to: ArrayLike) -> Ints:
    """Send a message without content to each of `to`, and return who sent one here.

    It takes one round.
    """
    ids = as_ids(to, "to", node.n)
    node.send_many(ids, np.ones(len(ids), dtype=np.int64))
    return (await node.next_round()).senders


async def rest(node: Node, rounds: int) -> None:
    """Sleep through a part of the schedule in which this node has no role. Mail is dropped.

    It takes exactly so many rounds.
    """
    await rest_until(node, node.round + rounds)
