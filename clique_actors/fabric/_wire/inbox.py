"""What a round brings: the mail of all nodes, and one node's view of it."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import Any, Protocol, TypeAlias

import numpy as np

from clique_actors.arrays import Ints, as_sort_keys, frozen, starts_run, with_width
from clique_actors.fabric._rules.model import MAX_MESSAGE_WORDS, Model
from clique_actors.fabric._wire.traffic import BROADCAST, Traffic, compact

Message: TypeAlias = tuple[int, tuple[int, ...]]
# Gives the messages from one place to another, in the order of the receivers.
_Reader: TypeAlias = Callable[[int, int], Iterator[Message]]

# Below this many messages per inbox, NumPy's cost per call outweighs its cost per message.
_FEW = 32
_VERY_FEW = 4
# A round with more words than this is never copied whole.
_MOST_COPIED_WORDS = 2**22
_NARROWEST = 4
_FIRST = frozen(np.zeros(1, dtype=np.int64))


class Opener(Protocol):
    def open(self, words: Ints, sizes: Ints | None) -> tuple[Ints, Ints | None]:
        """The records in any messages, a row each, and how many each message holds.

        `sizes` is None if no message is padded, and the counts may be None if all are 1.
        """


class Mail:
    """A round's deliveries, indexed by receiver. A broadcast is stored once.

    If the inboxes are small, what one of them is asked for is worked out for all at once.
    """

    __slots__ = (
        "_columns",
        "_is_padded",
        "_is_small",
        "_reader",
        "_records",
        "broadcasts",
        "order",
        "ranges",
        "traffic",
        "width",
    )

    def __init__(self, traffic: Traffic, n: int, width: int) -> None:
        self.traffic = traffic
        self.width = width
        self._reader: _Reader | None = None
        self._columns: dict[Reading, Ints] = {}
        self._records: dict[Opener, tuple[Ints, Ints, list[int] | None]] = {}
        self._is_padded: bool | None = None
        self.order, self.ranges = _by_receiver(traffic.dst, n)
        _, self.broadcasts = self.ranges.pop(BROADCAST, (0, 0))
        self._is_small = len(self.order) <= _FEW * len(self.ranges) + self.broadcasts

    def read(self, reading: Reading, start: int, stop: int) -> Ints:
        """A fresh array, with a row for each message of one inbox."""
        if (column := self._columns.get(reading)) is None:
            if self.broadcasts or self.width > MAX_MESSAGE_WORDS or not self._is_worth_copying():
                return reading(self, self.rows(start, stop))
            column = self._columns[reading] = reading(self, self.order)
        return column[start:stop].copy()

    def records(self, opener: Opener, start: int, stop: int) -> tuple[Ints, Ints]:
        """Fresh arrays, with the sender and the row of each record in one inbox."""
        if self.broadcasts:
            if start != stop:
                return self._opened(opener, self.rows(start, stop))[:2]
            start, stop = 0, self.broadcasts
        if (whole := self._records.get(opener)) is None:
            if not self._is_worth_copying():
                return self._opened(opener, self.order[start:stop])[:2]
            senders, rows, counts = self._opened(opener, self.order)
            firsts = None if counts is None else [0, *counts.cumsum().tolist()]
            whole = self._records[opener] = (senders, rows, firsts)
        senders, rows, firsts = whole
        if firsts:
            start, stop = firsts[start], firsts[stop]
        return senders[start:stop].copy(), rows[start:stop].copy()

    def _opened(self, opener: Opener, chosen: Ints) -> tuple[Ints, Ints, Ints | None]:
        traffic, sizes = self.traffic, self._sizes_if_padded(chosen)
        rows, counts = opener.open(traffic.words.take(chosen, axis=0), sizes)
        senders = traffic.src.take(chosen)
        return senders if counts is None else senders.repeat(counts), rows, counts

    def _is_worth_copying(self) -> bool:
        """Large inboxes gain only while the whole round stays in the processor's cache."""
        width = self.width if self.width <= MAX_MESSAGE_WORDS else self.traffic.words.shape[1]
        return len(self.order) * width <= _MOST_COPIED_WORDS // (1 if self._is_small else 8)

    def rows(self, start: int, stop: int) -> Ints:
        if not self.broadcasts:
            return self.order[start:stop]
        if start == stop:
            return self.order[: self.broadcasts]
        return np.sort(np.concatenate([self.order[: self.broadcasts], self.order[start:stop]]))

    def messages(self, start: int, stop: int) -> Iterator[Message]:
        """The pairs are made as they are read, which lets Python reuse one tuple for all."""
        if self.broadcasts and start == stop:
            start, stop = 0, self.broadcasts
        elif self.broadcasts or not self._is_small:
            return zip(*self._as_messages(self.rows(start, stop)), strict=True)
        if self._reader is None:
            self._reader = self._prepared_reader()
        return self._reader(start, stop)

    def _prepared_reader(self) -> _Reader:
        chosen = self.order if self._is_small else self.order[: self.broadcasts]
        are_tiny = len(chosen) <= _VERY_FEW * len(self.ranges)
        if are_tiny or self.broadcasts or self._sizes_if_padded(chosen) is not None:
            senders, words = self._as_messages(chosen)
            return _reader_of_tuples(senders, list(words))
        traffic = self.traffic
        return _reader_of_words(traffic.src.take(chosen), traffic.words.take(chosen, axis=0))

    def _as_messages(self, rows: Ints) -> tuple[list[int], Iterator[tuple[int, ...]]]:
        traffic = self.traffic
        words = zip(*traffic.words.take(rows, axis=0).T.tolist(), strict=True)
        senders = traffic.src.take(rows).tolist()
        if (sizes := self._sizes_if_padded(rows)) is None:
            return senders, words
        return senders, (padded[:k] for padded, k in zip(words, sizes.tolist(), strict=True))

    def _sizes_if_padded(self, rows: Ints) -> Ints | None:
        traffic = self.traffic
        if self._is_padded is None:
            sizes = compact(traffic.size)
            self._is_padded = len(sizes) > 0 and sizes.item(sizes.argmin()) < traffic.words.shape[1]
        return traffic.size[rows] if self._is_padded else None


def _reader_of_tuples(senders: list[int], words: list[tuple[int, ...]]) -> _Reader:
    def read(start: int, stop: int) -> Iterator[Message]:
        if stop - start == 1:
            return iter(((senders[start], words[start]),))
        return zip(senders[start:stop], words[start:stop])  # noqa: B905  `strict` is slow.

    return read


def _reader_of_words(src: Ints, rows: Ints) -> _Reader:
    """Makes each tuple as it is read, since a whole round's would not fit the processor's cache."""
    senders, flat, size = _as_array(src), _as_array(rows), rows.shape[1]

    def read(start: int, stop: int) -> Iterator[Message]:
        words = iter(flat[start * size : stop * size])
        return zip(senders[start:stop], zip(*[words] * size))  # noqa: B905

    return read


def _as_array(values: Ints) -> array[int]:
    """Python's own kind, which makes each integer only as it is read."""
    return array("q", values.astype(np.int64, copy=False).tobytes())


def _by_receiver(dst: Ints, n: int) -> tuple[Ints, dict[int, tuple[int, int]]]:
    """The messages in the order of their receivers, and where each receiver's lie in it."""
    if len(dst) == 1:
        return _FIRST, {dst.item(): (0, 1)}
    keys = as_sort_keys(dst, n)
    order = keys.argsort(kind="stable")
    receivers = keys.take(order)
    firsts = starts_run(receivers).nonzero()[0]
    bounds = pairwise([*firsts.tolist(), len(dst)])
    return order, dict(zip(receivers[firsts].tolist(), bounds, strict=True))


# Gives a row for each of the chosen messages, which depends on that message alone.
Reading: TypeAlias = Callable[[Mail, Ints], Ints]


def _senders(mail: Mail, rows: Ints) -> Ints:
    return mail.traffic.src.take(rows)


def _sizes(mail: Mail, rows: Ints) -> Ints:
    return mail.traffic.size[rows]


def _words(mail: Mail, rows: Ints) -> Ints:
    width = mail.width
    if width > MAX_MESSAGE_WORDS and len(rows):
        width = max(_NARROWEST, int(_sizes(mail, rows).max()))
    return with_width(mail.traffic.words.take(rows, axis=0), width)


class Inbox:
    """The messages that one round brought to a node, by sender and then by sending order.

    Iterating yields `(sender, words)` as plain ints. The arrays are fresh copies, and so give
    no way to the mail of other nodes.
    """

    __slots__ = ("_mail", "_start", "_stop")

    def __init__(self, mail: Mail, start: int, stop: int) -> None:
        self._mail = mail
        self._start = start
        self._stop = stop

    @classmethod
    def of(cls, messages: Sequence[Message], model: Model) -> Inbox:
        """An inbox of the given `(sender, words)` pairs, for nodes that are simulated or faked."""
        mail = _mail_of(messages, model.message_words)
        return cls(mail, 0, len(mail.traffic))

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy or a pickle takes this node's messages along, and not the whole round's."""
        return _inbox_of, (list(self), self._mail.width)

    def __len__(self) -> int:
        return self._stop - self._start + self._mail.broadcasts

    def __iter__(self) -> Iterator[Message]:
        return self._mail.messages(self._start, self._stop)

    def __repr__(self) -> str:
        return f"Inbox({list(self)})" if len(self) <= 16 else f"<Inbox of {len(self)} messages>"

    @property
    def senders(self) -> Ints:
        """The sender of each message."""
        return self._mail.read(_senders, self._start, self._stop)

    @property
    def sizes(self) -> Ints:
        """The number of words in each message."""
        return self._mail.read(_sizes, self._start, self._stop)

    @property
    def words(self) -> Ints:
        """One row per message, padded with 0 to the model's `message_words`.

        In the `local` model, rows are as long as this inbox's longest message, and at least 4.
        An empty inbox has every column, so that indexing it never fails.
        """
        return self._mail.read(_words, self._start, self._stop)


def _mail_of(messages: Sequence[Message], width: int) -> Mail:
    ordered = sorted(messages, key=lambda message: message[0])
    src = np.array([sender for sender, _ in ordered], dtype=np.int64)
    size = np.array([len(words) for _, words in ordered], dtype=np.int64)
    flat = np.array([word for _, words in ordered for word in words], dtype=np.int64)
    return Mail(
        Traffic.from_flat(src, np.zeros_like(src), size, flat, np.zeros_like(src)), 1, width
    )


def _inbox_of(messages: Sequence[Message], width: int) -> Inbox:
    return Inbox(_mail_of(messages, width), 0, len(messages))


def read_records(inbox: Inbox, opener: Opener) -> tuple[Ints, Ints]:
    """The sender and the row of each record in an inbox that is not empty."""
    return inbox._mail.records(opener, inbox._start, inbox._stop)
