"""Sending records on a schedule that all nodes know."""

import operator
from collections.abc import Iterator
from typing import NamedTuple, SupportsIndex

import attrs
import numpy as np

from clique_actors._arrays import Ints, ceil_div, frozen
from clique_actors.fabric import Inbox, Node

NOBODY = frozen(np.empty(0, dtype=np.int64))


class Arrivals(NamedTuple):
    """Records by turn, then by sender, then by sending order."""

    senders: Ints
    turns: Ints
    words: Ints


def no_rows(width: int) -> Ints:
    return np.empty((0, width), dtype=np.int64)


def unless_zero(*values: SupportsIndex) -> Ints:
    """One row of the values, or none if all are zero, which silence can say."""
    numbers = list(map(operator.index, values))
    return np.array([numbers]) if any(numbers) else no_rows(len(numbers))


def rounds_per_turn(node: Node, width: int) -> int:
    return ceil_div(width, node.model.message_words)


async def exchange(
    node: Node, to: Ints, words: Ints, when: Ints | None = None, turns: int = 1
) -> Arrivals:
    """Send row i of `words` to `to[i]` in turn `when[i]`, and collect what comes in `turns` turns.

    A turn lasts as many rounds as a row needs messages. Rows are equally wide on all nodes,
    and the caller sees to it that each turn fits the capacities.
    """
    width, size = words.shape[1], node.model.message_words
    if turns == 1 and width <= size:
        if len(to):
            node.send_many(to, words)
        if inbox := await node.next_round():
            _check_width(inbox, width)
            return Arrivals(inbox.senders, np.zeros(len(inbox), np.int64), inbox.words[:, :width])
        return Arrivals(NOBODY, NOBODY, words[:0])

    start, parts = node.round, ceil_div(width, size)
    mail: list[tuple[int, Inbox]] = []
    for turn, turn_to, turn_words in _by_turn(to, words, when, turns):
        for part in range(parts):
            while node.round < (due := start + turn * parts + part):
                if inbox := await node.receive(due):
                    mail.append((node.round - start - 1, inbox))
            node.send_many(turn_to, turn_words[:, part * size : (part + 1) * size])
    while node.round < (due := start + turns * parts):
        if inbox := await node.receive(due):
            mail.append((node.round - start - 1, inbox))
    return _assemble(mail, parts, width) if mail else Arrivals(NOBODY, NOBODY, words[:0])


def _check_width(inbox: Inbox | None, width: int) -> None:
    if inbox is None or inbox.sizes[0] != width:
        raise ValueError(
            "records differ in width between nodes; a node without any must pass "
            "np.empty((0, width), int) in place of []"
        )


def _by_turn(
    to: Ints, words: Ints, when: Ints | None, turns: int
) -> Iterator[tuple[int, Ints, Ints]]:
    if not len(to):
        return
    if when is None or turns == 1:
        yield 0, to, words
        return
    order = when.argsort(kind="stable")
    to, words, first = to[order], words.take(order, axis=0), 0
    counts = np.bincount(when).tolist()
    if len(counts) > turns:
        raise ValueError(f"a record is due in turn {len(counts)} of {turns}")
    for turn, count in enumerate(counts):
        if count:
            yield turn, to[first : first + count], words[first : first + count]
            first += count


def _assemble(mail: list[tuple[int, Inbox]], parts: int, width: int) -> Arrivals:
    # Each part of a turn comes from the same senders in the same order, so none needs a tag.
    by_part = [[inbox for at, inbox in mail if at % parts == part] for part in range(parts)]
    words_before_last = (parts - 1) * mail[0][1].words.shape[1] if parts > 1 else 0
    _check_width(by_part[-1][0] if by_part[-1] else None, width - words_before_last)
    columns = [np.concatenate([inbox.words for inbox in inboxes]) for inboxes in by_part]
    turns = np.array([at // parts for at, _ in mail if not at % parts])
    return Arrivals(
        np.concatenate([inbox.senders for inbox in by_part[0]]),
        turns.repeat([len(inbox) for inbox in by_part[0]]),
        (columns[0] if parts == 1 else np.concatenate(columns, axis=1))[:, :width],
    )


async def broadcast_rows(node: Node, rows: Ints, turns: int = 1) -> Arrivals:
    """Send row i to all nodes in turn i."""
    width, size = rows.shape[1], node.model.message_words
    parts, mail = ceil_div(width, size), []
    for at in range(turns * parts):
        turn, part = divmod(at, parts)
        if turn < len(rows):
            node.broadcast(*rows[turn, part * size : (part + 1) * size].tolist())
        if inbox := await node.next_round():
            mail.append((at, inbox))
    return _assemble(mail, parts, width) if mail else Arrivals(NOBODY, NOBODY, rows[:0])


async def ping(node: Node, to: Ints) -> Ints:
    """Send a message without content to each of `to`; return who sent one here."""
    return (await exchange(node, to, np.ones((len(to), 1), dtype=np.int64))).senders


async def rest(node: Node, rounds: int) -> None:
    """Sleep through a part of the schedule in which this node has no role."""
    end = node.round + rounds
    while node.round < end:
        await node.receive(end)


@attrs.frozen(eq=False)
class Hop:
    """An exchange that has taken place, and can be repeated either way with other words."""

    to: Ints
    when: Ints | None
    turns: int
    arrivals: Arrivals

    @classmethod
    async def first(
        cls, node: Node, to: Ints, words: Ints, when: Ints | None = None, turns: int = 1
    ) -> "Hop":
        return cls(to, when, turns, await exchange(node, to, words, when, turns))

    async def forward(self, node: Node, words: Ints) -> Ints:
        return (await exchange(node, self.to, words, self.when, self.turns)).words

    async def backward(self, node: Node, words: Ints) -> Ints:
        """Answer each record that arrived; return the answer to each that was sent."""
        senders, when, _ = self.arrivals
        replies = (await exchange(node, senders, words, when, self.turns)).words
        if len(replies) < 2:
            return replies
        answers = np.empty_like(replies)
        answers[np.lexsort((self.to,) if self.when is None else (self.to, self.when))] = replies
        return answers
