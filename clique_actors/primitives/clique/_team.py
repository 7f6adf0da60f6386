"""Any group of nodes, acting as a clique of its own with ids from 0."""

import math
from contextlib import AbstractContextManager
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from clique_actors.arrays import Ints, ceil_div
from clique_actors.fabric import Layout, Node
from clique_actors.primitives import Arrivals, Distributive, Records, broadcast, exchange
from clique_actors.primitives.clique._holdings import Holdings
from clique_actors.primitives.clique._parcels import Parcels
from clique_actors.primitives.internal import (
    COORDINATOR,
    Blocks,
    Rows,
    agree_by,
    as_ids,
    broadcast_words,
    exchange_words,
    named_words,
    no_rows,
    numbered_words,
    unless_zero,
)


class Offsets(NamedTuple):
    before: int  # the sum over the lower nodes
    total: int
    most: int


_OFFSETS = named_words("Offsets", *Offsets._fields)


def counts_layout(rows: Ints) -> Layout:
    return numbered_words("Counts", "count", rows.shape[1])


class Team:
    def __init__(
        self, node: Node, members: ArrayLike | None = None, holdings: Holdings | None = None
    ) -> None:
        self.node = node
        self._holdings = holdings or Holdings()
        self._members = None if members is None else np.unique(as_ids(members, "group", node.n))
        self.size = node.n if self._members is None else len(self._members)
        self.me = int(self.local(np.array([node.id]))[0])
        self.groups = lenzen_groups(self.size)
        self.sent = 0  # the rows and records that this node has sent through this object

    @property
    def group(self) -> int:
        """This node's among Lenzen's `groups`."""
        return self.groups.of(self.me)

    @property
    def place(self) -> int:
        """This node's number within its `group`."""
        return self.me - self.groups.start(self.group)

    def local(self, ids: Ints) -> Ints:
        if self._members is None:
            return ids
        if not np.isin(ids, self._members).all():
            raise ValueError(f"node {np.setdiff1d(ids, self._members)[0]} is not in the group")
        return self._places(ids)

    def _places(self, members: Ints) -> Ints:
        return members if self._members is None else self._members.searchsorted(members)

    def real(self, ids: Ints) -> Ints:
        return ids if self._members is None else self._members[ids]

    def first(self, count: int) -> "Team":
        """The team of the lowest `count` members, of which this node must be one."""
        return Team(self.node, self.real(np.arange(count)), self._holdings)

    def together(self, step: str) -> AbstractContextManager[None]:
        return self.node.together(step, self._members)

    def turns_for(self, records_a_link: int) -> int:
        return ceil_div(records_a_link, self.node.model.link_capacity)

    async def exchange(
        self,
        to: Ints,
        words: Ints,
        when: Ints | None = None,
        turns: int = 1,
        layout: Layout | None = None,
    ) -> Rows:
        self.sent += len(to)
        self._holdings.before_turn(to)
        rows = await exchange_words(self.node, self.real(to), words, when, turns, layout)
        self._holdings.after_turn(rows.senders)
        return rows if self._members is None else rows._replace(senders=self._places(rows.senders))

    async def carry(
        self, to: Ints, parcels: Parcels, when: Ints | None = None, turns: int = 1
    ) -> Arrivals[Any]:
        """`exchange`, in which records for one link and turn share messages."""
        if not isinstance(parcels, Records):
            return Arrivals(*await self.exchange(to, parcels, when, turns))
        self.sent += len(to)
        self._holdings.before_turn(to)
        senders, arrived_in, records = await exchange(
            self.node, self.real(to), parcels, when, turns
        )
        self._holdings.after_turn(senders)
        return Arrivals(self._places(senders), arrived_in, records)

    async def broadcast(
        self, parcels: Parcels, turns: int = 1, layout: Layout | None = None
    ) -> Arrivals[Any]:
        """One message's worth per turn. It is for the team of all nodes."""
        self.sent += len(parcels) * self.size
        self._holdings.before_turn(parcels)
        if isinstance(parcels, Records):
            heard: Arrivals[Any] = await broadcast(self.node, parcels, turns)
        else:
            heard = Arrivals(*await broadcast_words(self.node, parcels, turns, layout))
        self._holdings.after_turn(heard.senders)
        return heard

    async def tell_all(self, rows: Ints, layout: Layout | None = None) -> Rows:
        """Each member sends one row, or none, to all."""
        if self._members is None:
            return Rows(*await self.broadcast(rows, layout=layout))
        to = np.arange(self.size * len(rows))
        return await self.exchange(to, rows.repeat(self.size, axis=0), layout=layout)

    async def tell_counts(self, *counts: int) -> Ints:
        """All members' counts, a row each. A member whose counts are zero stays silent."""
        own = unless_zero(*counts)
        senders, _, rows = await self.tell_all(own, counts_layout(own))
        table = np.zeros((self.size, len(counts)), dtype=np.int64)
        table[senders] = rows
        return table

    async def agree(self, function: Distributive, *counts: int, frugally: bool) -> list[int]:
        """By broadcasts in one round, or `frugally` through the first member in two.

        In `mpc` it is always frugal, since a sparse graph's total has no room for the broadcasts.
        """
        frugally = frugally or not self.node.model.limits_links

        async def combine(own: Ints) -> Ints:
            layout = counts_layout(own)
            if not frugally:
                return combined((await self.tell_all(own, layout)).words)
            _, _, told = await self.exchange(np.full(len(own), COORDINATOR), own, layout=layout)
            return (await self.tell_all(combined(told), layout)).words

        def combined(rows: Ints) -> Ints:
            if not len(rows):
                return rows
            if len(rows) < self.size:  # the silent stand for zeros
                rows = np.concatenate([rows, np.zeros((1, rows.shape[1]), np.int64)])
            return function.of_all(rows)[None]

        return await agree_by(combine, counts)

    async def offsets(
        self, count: int, peak: int | None = None, leader: int = COORDINATOR
    ) -> Offsets:
        """Prefix sums through `leader`, in two rounds. `most` is of the peaks, or the counts."""
        own = unless_zero(count) if peak is None else unless_zero(count, peak)
        senders, _, told = await self.exchange(
            np.full(len(own), leader), own, layout=counts_layout(own)
        )
        replies = no_rows(3)
        if len(senders):
            counts = np.zeros(self.size, dtype=object)
            counts[senders] = told[:, 0].tolist()
            through = counts.cumsum()
            columns = np.broadcast_arrays(through - counts, through[-1], told[:, -1].max(initial=0))
            replies = np.column_stack(columns).astype(np.int64)
        heard = (await self.exchange(np.arange(len(replies)), replies, layout=_OFFSETS)).words
        return Offsets(*heard[0].tolist()) if len(heard) else Offsets(0, 0, 0)


def lenzen_groups(size: int) -> Blocks:
    """⌊√n⌋ groups. Each has a member for every group, and at most two more."""
    return Blocks(size, math.isqrt(size))
