"""Several records in one message.

The message's size tells their number. That fails for a class of small fields alone, whose
records may be smaller than a word, so such a message starts with a count.
"""

from collections.abc import Iterator
from functools import lru_cache
from itertools import accumulate
from typing import Any

import numpy as np

from clique_actors.arrays import Ints, frozen, stable_order, starts_run, with_width
from clique_actors.fabric import (
    Inbox,
    Layout,
    Node,
    Packing,
    Slot,
    packing_of,
    place,
    read_records,
    record_of,
    send_as,
    send_each,
    slots_of,
)
from clique_actors.primitives.internal import Send, split_by

_MOST_RECORDS = 64
# Up to this many records, plain Python packs them sooner than NumPy.
_FEW = 12
_PLAIN = {int, bool}


class Bundling:
    """`most` records fit a message, and k of them make one of `sizes[k - 1]` words."""

    def __init__(self, record_type: type, n: int, word_bits: int, message_words: int) -> None:
        slots, name = slots_of(record_type, n), record_type.__name__
        self._single = packing_of(record_type, n, word_bits)
        self._columns, self._record_type = len(slots), record_type
        self._names = [slot.name for slot in slots]
        self._counted = all(slot.is_small for slot in slots)
        self.most, self.sizes = 1, [max(1, self._single.width)]
        for most in range(2, _MOST_RECORDS + 1) if slots else ():
            all_slots = (Slot("count", "id", most),) * self._counted + slots * most
            fields = place(all_slots, word_bits)
            if max(field.stop for field in fields) > message_words:
                break
            self.most, self._packing = most, Packing(name, all_slots, fields)
        self.fits_a_message = self.sizes[0] <= message_words
        self._lone = self._single  # for a message of one record
        if self.most > 1:
            fields = self._packing.fields[self._counted :]
            records = tuple(
                fields[at : at + len(slots)] for at in range(0, len(fields), len(slots))
            )
            self._layouts = [Layout(name, records[: k + 1]) for k in range(self.most)]
            self.sizes = list(accumulate((max(f.stop for f in own) for own in records), max))
            every_size = range(self.sizes[-1] + 1)
            self._count_of_size = frozen(np.searchsorted(self.sizes, every_size, "right"))
            self._places = frozen(np.arange(self.most))
            self._lone = Packing(name, slots, records[0])
            count = slice(self._counted)
            self._count = Packing(name, all_slots[count], self._packing.fields[count])

    def post(self, node: Node, to: list[int] | Ints, rows: Ints) -> None:
        """Send the records in this round. A record must fit a message."""
        if len(rows) <= _FEW:
            ids = to if isinstance(to, list) else to.tolist()
            if self.most == 1 or len(ids) == 1 or _are_distinct(ids):
                send_each(node, ids, self._lone.pack_few(rows.tolist()), self._lone.layout)
                return
        for send in self._sends_of_turn(0, np.asarray(to), rows):
            send_as(node, send.to, send.words, send.layout)

    def post_copies(self, node: Node, to: Ints, record: object) -> bool:
        """Send one record to each of `to`. False if it has to travel as a batch."""
        ids = to.tolist() if len(to) <= 4 * _FEW else to
        if not self.fits_a_message or not (self.most == 1 or _are_distinct(ids)):
            return False
        if not len(to):
            return True
        values = [getattr(record, name) for name in self._names]
        if not _PLAIN.issuperset(map(type, values)):
            return False
        messages, layout = self._lone.pack_few([values]), self._lone.layout
        if isinstance(ids, list):
            send_each(node, ids, messages * len(ids), layout)
        elif max(map(abs, messages[0])) < 2**63:
            send_as(node, to, np.array(messages).repeat(len(to), axis=0), layout)
        else:
            return False
        return True

    def sends(self, to: Ints, rows: Ints, when: Ints | None) -> Iterator[Send]:
        for turn, chosen in split_by(when, len(to)):
            own = rows[chosen] if isinstance(chosen, slice) else rows.take(chosen, axis=0)
            yield from self._sends_of_turn(turn, to[chosen], own)

    def broadcasts(self, rows: Ints) -> Iterator[Send]:
        for turn, first in enumerate(range(0, len(rows), self.most)):
            own = rows[first : first + self.most]
            yield self._send(turn, None, own.reshape(1, -1))

    def _sends_of_turn(self, turn: int, to: Ints, rows: Ints) -> Iterator[Send]:
        if self.most == 1 or _are_distinct(to):
            yield self._send(turn, to, rows)
            return
        order = stable_order(to)
        to, places = to.take(order), np.arange(len(to))
        ranks = places - np.maximum.accumulate(places * starts_run(to))
        firsts = (ranks % self.most == 0).nonzero()[0]
        counts = np.concatenate([firsts[1:], [len(to)]]) - firsts
        # Full messages go first, so that the records on each link keep their order.
        for count in np.bincount(counts).nonzero()[0][::-1].tolist():
            own = firsts[counts == count]
            together = rows.take(order.take(own[:, None] + places[:count]), axis=0)
            yield self._send(turn, to.take(own), together.reshape(len(own), -1))

    def _send(self, turn: int, to: Ints | None, together: Ints) -> Send:
        """Each row of `together` holds equally many records, side by side."""
        count = together.shape[1] // self._columns if self.most > 1 else 1
        if count == 1:
            return Send(turn, to, self._lone.pack(together), self._lone.layout)
        padded = np.zeros((len(together), len(self._packing.fields)), dtype=np.int64)
        padded[:, : self._counted] = count - 1
        padded[:, self._counted : self._counted + together.shape[1]] = together
        words = self._packing.pack(padded)[:, : self.sizes[count - 1]]
        return Send(turn, to, words, self._layouts[count - 1])

    def arrivals(self, mail: list[tuple[int, Inbox]]) -> tuple[Ints, Ints, Ints]:
        """The sender, the turn and the fields of each record."""
        parts = [self.opened(turn, inbox) for turn, inbox in mail]
        if len(parts) == 1:
            return parts[0]
        senders, turns, rows = map(np.concatenate, zip(*parts, strict=True))
        return senders, turns, rows

    def opened(self, turn: int, inbox: Inbox) -> tuple[Ints, Ints, Ints]:
        senders, rows = read_records(inbox, self)
        turns = np.zeros(len(senders), np.int64)
        return senders, turns + turn if turn else turns, rows

    def first_in(self, inbox: Inbox) -> Any:
        """The first record of an inbox that is not empty, or None."""
        _, words = next(iter(inbox))
        if len(words) >= self.sizes[0]:
            return record_of(self._record_type, self._lone.unpack_one(words))
        rows = read_records(inbox, self)[1].tolist()
        return record_of(self._record_type, rows[0]) if rows else None

    def open(self, words: Ints, sizes: Ints | None) -> tuple[Ints, Ints | None]:
        counts = self._counts(words, sizes)
        if counts is None or not np.count_nonzero(counts - 1):
            return self._lone.unpack(with_width(words, self.sizes[0])), None
        fields = self._packing.unpack(with_width(words, self._packing.width))
        by_record = fields[:, self._counted :].reshape(len(fields) * self.most, -1)
        return by_record.take((self._places < counts[:, None]).ravel().nonzero()[0], axis=0), counts

    def _counts(self, words: Ints, sizes: Ints | None) -> Ints | None:
        """A message of another kind, for some other node, may give any count up to `most`."""
        if self.most == 1:
            return None
        if self._counted:
            return np.minimum(self._count.unpack(words)[:, 0] + 1, self.most)
        if sizes is None and words.shape[1] == self.sizes[0]:
            return None
        sizes = np.full(len(words), words.shape[1]) if sizes is None else sizes
        return self._count_of_size.take(sizes, mode="clip")


def _are_distinct(ids: list[int] | Ints) -> bool:
    if isinstance(ids, list):
        return len(set(ids)) == len(ids)
    if len(ids) <= 8 * _FEW:
        return len(set(ids.tolist())) == len(ids)
    return bool(np.count_nonzero(np.bincount(ids)) == len(ids))


# A pure function of its arguments, with a frozen value, so all nodes may share it.
bundling_of = lru_cache(maxsize=1024)(Bundling)
