"""The processes that share one run. Each conducts a range of the nodes."""

from collections.abc import Sequence
from itertools import pairwise
from typing import TypeVar

import numpy as np

from clique_actors.arrays import Ints, stable_order
from clique_actors.errors import ProtocolError
from clique_actors.fabric._wire.traffic import BROADCAST, Traffic

_T = TypeVar("_T")


def node_ranges(n: int, processes: int) -> list[range]:
    """They ascend, so that joining the processes' parts in order keeps an order by node."""
    return [range(*ends) for ends in pairwise(n * k // processes for k in range(processes + 1))]


class Peers:
    """A process that has the run to itself. For several, a subclass supplies `swap`.

    All processes must make the same calls in the same order.
    """

    rank = 0
    size = 1

    def swap(self, parts: Sequence[_T]) -> list[_T]:
        """Give part k to process k, and return the part that each process had for this one."""
        return list(parts)

    def gather(self, own: _T) -> list[_T]:
        """What each process gave."""
        return [own] if self.size == 1 else self.swap([own] * self.size)

    def first_error(self, own: ProtocolError | None) -> ProtocolError:
        """At least one process must have an error."""
        return next(error for error in self.gather(own) if error is not None)

    def rows_by_owner(self, nodes: Ints, n: int) -> list[Ints]:
        """For each process, the rows that name one of its nodes or stand for a broadcast."""
        starts = np.array([BROADCAST, *(own.start for own in node_ranges(n, self.size))])
        owners = starts.searchsorted(nodes, side="right") - 1
        counts = np.bincount(owners, minlength=len(starts))
        to_all, *rows = np.split(stable_order(owners), counts.cumsum()[:-1])
        return [np.sort(np.append(to_all, own)) for own in rows] if len(to_all) else rows

    def to_receivers(self, traffic: Traffic, n: int) -> Traffic:
        """Of what all processes' nodes send, the part for this one's nodes, by sender."""
        if self.size == 1:
            return traffic
        return Traffic.join(self.swap([traffic[own] for own in self.rows_by_owner(traffic.dst, n)]))
