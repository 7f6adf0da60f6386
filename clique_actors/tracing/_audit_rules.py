"""Holds a recorded round to its model's links and to the run's faults."""

from collections import defaultdict, deque
from collections.abc import Iterator

import numpy as np

from clique_actors.arrays import Ints
from clique_actors.fabric import BROADCAST, Traffic
from clique_actors.tracing._lines import Header, Round


class RoundRules:
    """The check of the links shares no code with the fabric's."""

    def __init__(self, header: Header) -> None:
        self._model, self._adversary, graph = header.model, header.adversary, header.graph
        self._n = graph.n
        self._edges = (
            np.append(graph.u * graph.n + graph.v, -1) if self._model.follows_edges else None
        )
        self._last_round: Ints = np.full(graph.n if self._adversary.crashes else 0, 2**62)
        for crash in self._adversary.crashes:
            self._last_round[crash.node] = crash.round - (crash.reaches is None)
        self._queued: Ints = np.zeros_like(self._last_round)  # by sender
        # For the senders whose last round is cut short: by link, the round of each queued message.
        self._queues: dict[tuple[int, int], deque[int]] = defaultdict(deque)

    def findings(self, line: Round, wire: Traffic) -> Iterator[str]:
        """A round of a run with faults must be whole, and not a part."""
        yield from self._missing_links(wire)
        if line.offered is not None:
            yield from self._missing_links(line.offered)
        losses = self._adversary.losses(line.round, wire, self._n, self._sent_in(line, wire))
        if not np.array_equal(line.lost, losses):
            yield "the lost messages are not those that the faults and the seed give"
        if self._adversary.crashes:
            yield from self._late_sends(line, wire)

    def _sent_in(self, line: Round, wire: Traffic) -> Ints | None:
        """The round in which each row was sent, as far as it matters to a crash."""
        if self._model.overflow != "queue" or not self._adversary.cut_short:
            return None
        for _, link in self._of_cut_senders(wire if line.offered is None else line.offered):
            self._queues[link].append(line.round)
        sent_in = np.full(len(wire), line.round)
        for row, link in self._of_cut_senders(wire):
            if self._queues[link]:
                sent_in[row] = self._queues[link].popleft()
        return sent_in

    def _of_cut_senders(self, traffic: Traffic) -> Iterator[tuple[int, tuple[int, int]]]:
        """The row and the link of each of their messages."""
        own = np.flatnonzero(np.isin(traffic.src, list(self._adversary.cut_short)))
        copies, dst = traffic[own].copies(self._n)
        links = zip(traffic.src[own[copies]].tolist(), dst.tolist(), strict=True)
        pairs = zip(own[copies].tolist(), links, strict=True)
        return ((row, link) for row, link in pairs if link[0] != link[1])

    def _late_sends(self, line: Round, wire: Traffic) -> Iterator[str]:
        """After its crash a node offers nothing, and only what it left in a queue goes out."""
        carried = self._by_sender(wire)
        offered = carried if line.offered is None else self._by_sender(line.offered)
        left = self._queued + offered - carried
        if self._model.overflow == "queue":
            self._queued = left
        is_late = (self._last_round < line.round) & ((offered > 0) | (left < 0))
        for sender in np.flatnonzero(is_late)[:1]:
            yield f"node {sender} sends after its crash"

    def _by_sender(self, traffic: Traffic) -> Ints:
        copies = np.where(traffic.dst == BROADCAST, self._n - 1, 1)
        return np.bincount(traffic.src % self._n, copies, self._n).astype(np.int64)

    def _missing_links(self, wire: Traffic) -> Iterator[str]:
        if self._model.only_broadcasts:
            for row in np.flatnonzero(wire.dst != BROADCAST)[:1]:
                yield (
                    f"node {wire.src[row]} sends to node {wire.dst[row]} alone, but in the "
                    "broadcast model a node says the same to all"
                )
        if self._edges is not None:
            pairs = np.minimum(wire.src, wire.dst) * self._n + np.maximum(wire.src, wire.dst)
            is_edge = self._edges[self._edges[:-1].searchsorted(pairs)] == pairs
            for row in np.flatnonzero(~is_edge | (wire.dst == BROADCAST))[:1]:
                to = "all nodes" if wire.dst[row] == BROADCAST else f"node {wire.dst[row]}"
                yield (
                    f"node {wire.src[row]} sends to {to}, but in the {self._model.name} model "
                    "messages travel only along the graph's edges"
                )
