"""The loads of a recorded round, counted a part at a time.

This shares no code with the fabric's count, so that a mistake in one shows in the other.
"""

import numpy as np

from clique_actors.arrays import Ints
from clique_actors.fabric import BROADCAST, Traffic


class RoundLoads:
    """Parts must ascend by sender, and name only real nodes."""

    def __init__(self, n: int) -> None:
        self._n = n
        self.sent: Ints = np.zeros(n, dtype=np.int64)
        self.received: Ints = np.zeros(n, dtype=np.int64)
        self.busiest_link = (0, 0, 0)  # its load, and its two ends
        # The last sender may go on in the next part, so its links stay open.
        self._links = self._loads = self.sent[:0]

    def add(self, wire: Traffic) -> None:
        if not len(wire):
            return
        n, to_all = self._n, wire.dst == BROADCAST
        broadcasts = np.bincount(wire.src[to_all], minlength=n)
        self.sent += np.bincount(wire.src[~to_all], minlength=n) + (n - 1) * broadcasts
        self.received += np.bincount(wire.dst[~to_all], minlength=n) + to_all.sum() - broadcasts

        used = np.append(self._links, wire.src * (n + 1) + wire.dst + 1)
        links, places = np.unique(used, return_inverse=True)
        weights = np.append(self._loads, np.ones(len(wire)))
        loads = np.bincount(places, weights).astype(np.int64)
        src, dst = links // (n + 1), links % (n + 1) - 1
        is_open = src == wire.src[-1]
        self._links, self._loads = links[is_open], loads[is_open]

        to_all = dst == BROADCAST
        broadcasts = np.bincount(src[to_all], loads[to_all], n).astype(np.int64)
        loads = loads + np.where(to_all, 0, broadcasts[src])
        if loads[link := loads.argmax()] > self.busiest_link[0]:
            self.busiest_link = (int(loads[link]), int(src[link]), int(dst[link]))

    @property
    def busiest_node(self) -> int:
        return int(max(self.sent.max(), self.received.max()))
