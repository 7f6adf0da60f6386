"""Sending rows of words on a schedule that all nodes know."""

import operator
from collections.abc import Awaitable, Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple, SupportsIndex

import attrs
import numpy as np

from clique_actors.arrays import Ints, frozen, with_width
from clique_actors.fabric import Inbox, Layout, Node, mail_until, read_records, send_as, shifted

NOBODY = frozen(np.empty(0, dtype=np.int64))


class Rows(NamedTuple):
    """What has arrived, by turn, then by sender, then by sending order."""

    senders: Ints
    turns: Ints
    words: Ints


class Send(NamedTuple):
    round: int  # from the start of the schedule
    to: Ints | None  # None for a broadcast
    words: Ints
    layout: Layout | None


def no_rows(width: int) -> Ints:
    return np.empty((0, width), dtype=np.int64)


def unless_zero(*values: SupportsIndex) -> Ints:
    """One row of the values, or none if all are zero, which silence can say."""
    numbers = list(map(operator.index, values))
    return np.array([numbers]) if any(numbers) else no_rows(len(numbers))


def rounds_per_row(node: Node, width: int) -> int:
    return -(-width // node.model.message_words)


def rest_until(node: Node, round: int) -> Awaitable[object]:
    """Sleep until that round has ended. Mail is dropped."""
    return mail_until(node, round, round)


async def follow_schedule(
    node: Node, sends: Iterable[Send], rounds: int, start: int = 0, hears: bool = True
) -> list[tuple[int, Inbox]]:
    """Make the sends, which ascend by round. Returns each inbox with mail, and its round.

    `start` and `hears` are as for `exchange_words`.
    """
    now, mail = node.round, []
    start, after = (start, start) if start > now else (now, now - 1)
    for send in sends:
        if send.round >= rounds:
            raise ValueError(f"a record is due in round {send.round + 1} of a schedule of {rounds}")
        if now < start + send.round:
            mail += await mail_until(node, now := start + send.round, after)
        send_as(node, send.to, send.words, send.layout)
    if hears:
        mail += await mail_until(node, start + rounds, after)
    return [(round - start - 1, inbox) for round, inbox in mail] if mail else mail


async def exchange_words(
    node: Node,
    to: Ints,
    words: Ints,
    when: Ints | None = None,
    turns: int = 1,
    layout: Layout | None = None,
    start: int = 0,
    hears: bool = True,
) -> Rows:
    """Send row i of `words` to `to[i]` in turn `when[i]`, and collect what comes in `turns` turns.

    A turn lasts as many rounds as a row needs messages. Rows are equally wide on all nodes,
    and the caller sees to it that each turn fits the capacities. `layout` is that of the
    record with which each row ends.

    Two arguments let a node sleep through several exchanges. This one begins once round `start`
    has ended. Unless the node `hears` something, it returns with its last send, and the caller
    must wait for the end.
    """
    width = words.shape[1]
    if width > node.model.message_words:
        by_turn = ((turn, to[rows], words[rows]) for turn, rows in split_by(when, len(to)))
        return await _in_parts(node, by_turn, turns, width, layout, start, hears)
    if turns != 1:
        sends = _in_turns(to, words, when, layout) if len(to) else ()
        return _assemble(await follow_schedule(node, sends, turns, start, hears), 1, width)
    if len(to):
        if start and node.round < start:
            await rest_until(node, start)
        send_words(node, to, words, layout)
    if not hears:
        return _nothing(width)
    mail = await mail_until(node, start + 1, start) if start else [(0, await node.next_round())]
    if not (mail and mail[0][1]):
        return _nothing(width)
    senders, words = rows_in(mail[0][1], width)
    return Rows(senders, np.zeros(len(senders), np.int64), words)


def send_words(node: Node, to: Ints, words: Ints, layout: Layout | None) -> None:
    """In this round. A row must fit a message."""
    if layout and layout.width != (width := words.shape[1]):
        layout = _part_of(layout, width, 0, width)
    send_as(node, to, words, layout)


def _in_turns(to: Ints, words: Ints, when: Ints | None, layout: Layout | None) -> list[Send]:
    layout = layout and _part_of(layout, words.shape[1], 0, words.shape[1])
    if when is None or not np.count_nonzero(when):
        return [Send(0, to, words, layout)]
    return [Send(turn, to[own], words.take(own, 0), layout) for turn, own in _by_turn(when)]


async def broadcast_words(
    node: Node, rows: Ints, turns: int = 1, layout: Layout | None = None
) -> Rows:
    """Send row i to all nodes in turn i."""
    if not len(rows):
        return await exchange_words(node, NOBODY, rows, None, turns)
    by_turn = ((turn, None, rows[turn : turn + 1]) for turn in range(len(rows)))
    return await _in_parts(node, by_turn, turns, rows.shape[1], layout)


async def _in_parts(
    node: Node,
    by_turn: Iterable[tuple[int, Ints | None, Ints]],
    turns: int,
    width: int,
    layout: Layout | None,
    start: int = 0,
    hears: bool = True,
) -> Rows:
    size, parts = node.model.message_words, rounds_per_row(node, width)
    sends = (
        Send(
            turn * parts + part,
            to,
            words[:, part * size : (part + 1) * size],
            layout and _part_of(layout, width, part * size, size),
        )
        for turn, to, words in by_turn
        for part in range(parts)
    )
    return _assemble(await follow_schedule(node, sends, turns * parts, start, hears), parts, width)


@lru_cache(maxsize=4096)
def _part_of(layout: Layout, width: int, first: int, size: int) -> Layout:
    """The layout of `size` words from `first` on, in a row of `width` that ends with the record."""
    return shifted(layout, width - layout.width - first, size)


def split_by(when: Ints | None, count: int) -> Iterator[tuple[int, Ints | slice]]:
    """Each turn in which any of `count` rows is due, ascending, with those rows."""
    if count and (when is None or not np.count_nonzero(when)):
        yield 0, slice(None)
    elif count and when is not None:
        yield from _by_turn(when)


def _by_turn(when: Ints) -> Iterator[tuple[int, Ints]]:
    order, first = when.argsort(kind="stable"), 0
    for turn, due in enumerate(np.bincount(when).tolist()):
        if due:
            yield turn, order[first : first + due]
            first += due


_UNEVEN = (
    "records differ in width between nodes; a node without any must pass "
    "np.empty((0, width), int) in place of []"
)


class _RowOpener(NamedTuple):
    """A message holds a row if it has just this many words."""

    width: int

    def open(self, words: Ints, sizes: Ints | None) -> tuple[Ints, Ints | None]:
        if sizes is None and words.shape[1] == self.width:
            return words, None
        fits = np.zeros(len(words), np.bool_) if sizes is None else sizes == self.width
        return with_width(words[fits], self.width), fits.astype(np.int64)


_opener_of = lru_cache(maxsize=256)(_RowOpener)


def _nothing(width: int) -> Rows:
    return Rows(NOBODY, NOBODY, no_rows(width))


def rows_in(inbox: Inbox, width: int) -> tuple[Ints, Ints]:
    """The senders and the words of an inbox that is not empty."""
    senders, words = read_records(inbox, _opener_of(width))
    if len(senders) != len(inbox):
        raise ValueError(_UNEVEN)
    return senders, words


def _assemble(mail: list[tuple[int, Inbox]], parts: int, width: int) -> Rows:
    if not mail:
        return _nothing(width)
    if parts == 1:
        each = [rows_in(inbox, width) for _, inbox in mail]
        counts = [len(senders) for senders, _ in each]
        senders, words = each[0] if len(each) == 1 else map(np.concatenate, zip(*each, strict=True))
        return Rows(senders, np.array([turn for turn, _ in mail]).repeat(counts), words)
    # Each part of a turn comes from the same senders in the same order, so none needs a tag.
    by_part = [[inbox for at, inbox in mail if at % parts == part] for part in range(parts)]
    words_before_last = (parts - 1) * mail[0][1].words.shape[1]
    if not by_part[-1] or by_part[-1][0].sizes[0] != width - words_before_last:
        raise ValueError(_UNEVEN)
    columns = [np.concatenate([inbox.words for inbox in inboxes]) for inboxes in by_part]
    turns = np.array([at // parts for at, _ in mail if not at % parts])
    return Rows(
        np.concatenate([inbox.senders for inbox in by_part[0]]),
        turns.repeat([len(inbox) for inbox in by_part[0]]),
        np.concatenate(columns, axis=1)[:, :width],
    )


@attrs.frozen(eq=False)
class Hop:
    """An exchange that has taken place, and can be repeated either way with other words."""

    to: Ints
    when: Ints | None
    turns: int
    arrivals: Rows

    @classmethod
    async def first(
        cls,
        node: Node,
        to: Ints,
        words: Ints,
        when: Ints | None = None,
        turns: int = 1,
        layout: Layout | None = None,
    ) -> "Hop":
        return cls(to, when, turns, await exchange_words(node, to, words, when, turns, layout))

    async def forward(self, node: Node, words: Ints) -> Ints:
        return (await exchange_words(node, self.to, words, self.when, self.turns)).words

    async def backward(self, node: Node, words: Ints) -> Ints:
        """Answer each record that arrived; return the answer to each that was sent."""
        senders, when, _ = self.arrivals
        replies = (await exchange_words(node, senders, words, when, self.turns)).words
        if len(replies) < 2:
            return replies
        answers = np.empty_like(replies)
        answers[np.lexsort((self.to,) if self.when is None else (self.to, self.when))] = replies
        return answers
