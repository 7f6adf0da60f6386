"""The messages of one round, gathered a part at a time."""

import attrs
import numpy as np

from clique_actors.arrays import Ints, ceil_div
from clique_actors.fabric import BROADCAST, NO_TRAFFIC, Traffic
from clique_actors.tracing import Round, RoundLoads

MOST_ROWS = 100_000  # of the messages that are kept of a round
_MOST_HEAT_ROWS = 128


def heat_group(n: int) -> int:
    """The nodes per row and column of a heat map."""
    return ceil_div(n, _MOST_HEAT_ROWS)


class Counts:
    """The latest part is counted only on demand, since most rounds of a long run are left out.

    Without `has_detail`, it knows only the totals. With a `node`, it keeps that one's messages.
    """

    def __init__(self, n: int, node: int | None, *, has_detail: bool) -> None:
        self.total = self.lost = 0
        self.offered: int | None = None  # what was sent, where `drop` or `queue` made that differ
        self.has_detail = has_detail
        self._n, self._heat_group = n, heat_group(n)
        self._nodes = range(n) if node is None else range(node, node + 1)
        self._counts: tuple[RoundLoads, Ints] | None = None
        self._delivered = NO_TRAFFIC
        self._offered: Traffic | None = None
        self._lost = NO_TRAFFIC
        self._losses: tuple[Ints, Ints] | None = None
        self._uncounted: Round | None = None
        self._unsifted: Round | None = None

    def add(self, part: Round) -> None:
        self.total += part.messages
        self.lost += len(part.lost)
        if part.offered is not None:
            copies = np.where(part.offered.dst == BROADCAST, self._n - 1, 1)
            self.offered = (self.offered or 0) + int(copies.sum())
        if self._uncounted:
            self.overview()
            self.messages()
        if self.has_detail:
            self._uncounted = self._unsifted = part

    def overview(self) -> tuple[RoundLoads, Ints]:
        """The loads and the heat map."""
        loads, heat = self._counts or (RoundLoads(self._n), self._heat(NO_TRAFFIC))
        if part := self._uncounted:
            loads.add(part.wire or NO_TRAFFIC)
            heat = heat + self._heat(part.wire or NO_TRAFFIC)
            if lost := _lost_copies(part):
                cells, by_receiver = self._losses or (0, 0)
                by_receiver += np.bincount(lost.dst, minlength=self._n)
                self._losses = (cells + self._heat(lost), by_receiver)
        self._counts, self._uncounted = (loads, heat), None
        return loads, heat

    def losses(self) -> tuple[Ints, Ints] | None:
        """The messages that faults took, if any: as a heat map, and by receiver."""
        self.overview()
        return self._losses

    def messages(self) -> tuple[range, Traffic, Traffic | None, Traffic]:
        """The first nodes that fit `MOST_ROWS`, with their carried, offered and lost messages."""
        if part := self._unsifted:
            delivered = Traffic.join([self._delivered, self._sifted(part.wire or NO_TRAFFIC)])
            if part.offered is not None:
                self._offered = Traffic.join(
                    [self._offered or NO_TRAFFIC, self._sifted(part.offered)]
                )
            self._narrow_to_fit(self._offered or delivered)
            if lost := _lost_copies(part):
                self._lost = Traffic.join([self._lost, self._sifted(lost)])
                self._narrow_to_fit(self._lost)
            self._delivered, self._lost = self._sifted(delivered), self._sifted(self._lost)
            self._offered = None if self._offered is None else self._sifted(self._offered)
        self._unsifted = None
        return self._nodes, self._delivered, self._offered, self._lost

    def _narrow_to_fit(self, traffic: Traffic) -> None:
        if len(traffic) > MOST_ROWS and len(self._nodes) > 1:
            # A message is kept with the lower of its ends.
            lower_ends = np.minimum(traffic.src, traffic.dst)
            stop = np.partition(lower_ends, MOST_ROWS)[MOST_ROWS]
            self._nodes = range(min(len(self._nodes), max(1, stop)))

    def _sifted(self, traffic: Traffic) -> Traffic:
        ends, nodes = np.stack([traffic.src, traffic.dst]), self._nodes
        is_kept = (nodes.start <= ends) & (ends < nodes.stop) | (ends == BROADCAST)
        return traffic[is_kept.any(axis=0)]

    def _heat(self, wire: Traffic) -> Ints:
        """Messages from each group of nodes to each, with no broadcast spelled out."""
        members = np.bincount(np.arange(self._n) // self._heat_group)
        side, to_all = len(members), wire.dst == BROADCAST
        rows, columns = wire.src // self._heat_group, wire.dst // self._heat_group
        direct = np.bincount((rows * side + columns)[~to_all], minlength=side * side)
        broadcasts = np.bincount(rows[to_all], minlength=side)
        heat: Ints = direct.reshape(side, side) + np.outer(broadcasts, members)
        return heat - np.diag(broadcasts)


def _lost_copies(part: Round) -> Traffic:
    """Each with its own receiver, even if it was part of a broadcast."""
    if part.wire is None or not len(part.lost):
        return NO_TRAFFIC
    return attrs.evolve(part.wire[part.lost[:, 0]], dst=part.lost[:, 1])
