"""Holds a recorded round to its model's links and to the run's faults."""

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

    def findings(self, line: Round, wire: Traffic) -> Iterator[str]:
        """A round of a run with faults must be whole, and not a part."""
        yield from self._missing_links(wire)
        if line.offered is not None:
            yield from self._missing_links(line.offered)
        if not np.array_equal(line.lost, self._adversary.losses(line.round, wire, self._n)):
            yield "the lost messages are not those that the faults and the seed give"
        if self._adversary.crashes:
            yield from self._late_sends(line, wire)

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
