"""The messages that wait under the overflow policy `queue`.

Only the oldest few on each link can pass in a round, so sorting all in every round would take time
that grows with the square of a long queue. The backlog is therefore split now and then. Its *front*
gets as many of each link's messages as can pass in the next k rounds, and the rest are left alone
until then. With k near the square root of a link's queue, both the front and the splits stay cheap.
"""

import math
from typing import NamedTuple

import numpy as np

from clique_actors.arrays import Bools, Ints, rank_among_equals
from clique_actors.fabric._wire.traffic import NO_TRAFFIC, Traffic

_SMALL_FRONT = 64


class Waiting(NamedTuple):
    """Some messages, oldest first."""

    traffic: Traffic
    sent_in: Ints  # the round
    numbers: Ints  # in the order in which all have come

    @classmethod
    def join(cls, parts: list["Waiting"]) -> "Waiting":
        traffics, rounds, numbers = zip(*parts, strict=True)
        return cls(Traffic.join(traffics), np.concatenate(rounds), np.concatenate(numbers))

    def only(self, rows: Ints | Bools) -> "Waiting":
        return Waiting(self.traffic[rows], self.sent_in[rows], self.numbers[rows])


class Backlog:
    """That of one process's senders."""

    def __init__(self, n: int, link_capacity: int) -> None:
        self._n, self._capacity = n, link_capacity
        self._front = Waiting(NO_TRAFFIC, NO_TRAFFIC.src, NO_TRAFFIC.src)
        self._behind: list[Waiting] = []
        self._links_behind: Ints = NO_TRAFFIC.src  # those that have messages there, ascending
        self._rounds_left = 0  # for which the front is sure to have all that can pass
        self._most_in_front = _SMALL_FRONT
        self._arrived = self._passed = 0

    def __len__(self) -> int:
        return self._arrived - self._passed

    def front_with(self, sent: Traffic, round: int) -> Waiting:
        """Adds a round's messages, and gives some that include all which may pass in it."""
        if len(sent):
            self._add(sent, round)
        is_running_out = self._behind and not self._rounds_left
        if is_running_out or len(self._front.traffic) > self._most_in_front:
            self._split()
        self._rounds_left -= 1
        return self._front

    def let_pass(self, admitted: Bools) -> Waiting:
        """Takes these rows out of the front."""
        passing, self._front = self._front.only(admitted), self._front.only(~admitted)
        self._passed += len(passing.traffic)
        return passing

    def _add(self, sent: Traffic, round: int) -> None:
        new = Waiting(sent, np.full(len(sent), round), self._arrived + np.arange(len(sent)))
        self._arrived += len(sent)
        goes_behind = np.isin(self._links(sent), self._links_behind)
        if goes_behind.any():
            self._behind.append(new.only(goes_behind))
        self._front = Waiting.join([self._front, new.only(~goes_behind)])

    def _split(self) -> None:
        whole = Waiting.join([self._front, *self._behind])
        whole = whole.only(whole.numbers.argsort(kind="stable"))
        links = self._links(whole.traffic)
        places = rank_among_equals(links)
        self._rounds_left = math.isqrt(len(links) // np.count_nonzero(places == 0)) + 1
        is_near = places < self._rounds_left * self._capacity
        self._front = whole.only(is_near)
        self._behind = [] if is_near.all() else [whole.only(~is_near)]
        self._links_behind = np.unique(links[~is_near])
        self._most_in_front = 2 * len(self._front.traffic) + _SMALL_FRONT

    def _links(self, traffic: Traffic) -> Ints:
        return traffic.src * self._n + traffic.dst
