"""The links: what is sent goes in, and what the model lets through comes out."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from clique_actors.arrays import Ints
from clique_actors.fabric._adversary.faults import NO_LOSSES, without_losses
from clique_actors.fabric._rules.seeds import derived_seed
from clique_actors.fabric._rules.setup import Rules
from clique_actors.fabric._wire.backlog import Backlog
from clique_actors.fabric._wire.capacity import Peaks, admit, find_overflow, peak_loads
from clique_actors.fabric._wire.peers import Peers
from clique_actors.fabric._wire.traffic import NO_TRAFFIC, Traffic


class Carried(NamedTuple):
    """One process's part of a round."""

    delivered: Traffic  # to its nodes
    wire: Traffic  # from its nodes to others
    offered: Traffic | None = None  # what they sent to others, where that is not `wire`
    lost: Ints = NO_LOSSES  # a row of `wire` and a receiver, for each message that a fault took

    @classmethod
    def join(cls, parts: Sequence["Carried"]) -> "Carried":
        """All processes' parts, for an observer, to whom `delivered` says nothing."""
        offered = [part.offered for part in parts if part.offered is not None]
        wire = Traffic.join([part.wire for part in parts])
        firsts = np.cumsum([0, *(len(part.wire) for part in parts)])
        lost = np.concatenate([np.add(part.lost, (firsts[at], 0)) for at, part in enumerate(parts)])
        return cls(NO_TRAFFIC, wire, Traffic.join(offered) if offered else None, lost)


class Network(Protocol):
    def carry(self, round: int, sent: Traffic) -> Carried:
        """End `round`, in which `sent` was sent."""

    def next_activity(self, ended: int) -> int | None:
        """The next round that must not be skipped even if no node sends anything."""


class Links:
    """The network of a live run. It enforces the capacities and keeps the peak loads."""

    def __init__(self, rules: Rules, peers: Peers) -> None:
        self._n = rules.n
        self._model = rules.model
        self._adversary = rules.adversary or None
        self._peers = peers
        self._lots = np.random.PCG64(derived_seed(rules.seed, "drop"))
        self._queue = Backlog(rules.n, rules.model.link_capacity)
        self._backlog = 0  # of all processes
        self.peaks = Peaks(0, 0)
        self.dropped = 0

    def next_activity(self, ended: int) -> int | None:
        return ended + 1 if self._backlog else None

    def carry(self, round: int, sent: Traffic) -> Carried:
        n, model = self._n, self._model
        passed, carried = sent, Carried(self._peers.to_receivers(sent, n), sent.on_links(n))
        peaks, sent_in = self._peak_loads(carried), None
        if self._backlog or not peaks.fit(model):
            if model.overflow == "error":
                raise find_overflow(sent, carried.delivered, n, model, self._peers)
            passed, sent_in = self._admit(round, sent)
            carried = Carried(self._peers.to_receivers(passed, n), passed.on_links(n), carried.wire)
            peaks = self._peak_loads(carried)
        self.peaks = Peaks(*map(max, self.peaks, peaks))
        if self._adversary is None:
            return carried
        lost = self._adversary.losses(round, carried.wire, n, sent_in)
        arriving = without_losses(passed, lost, n) if len(lost) else passed
        return carried._replace(delivered=self._peers.to_receivers(arriving, n), lost=lost)

    def _peak_loads(self, carried: Carried) -> Peaks:
        """A process sees all that its nodes send and receive, and a part of any other's load."""
        sent = peak_loads(carried.wire, self._n)
        if self._peers.size == 1:
            return sent
        received = peak_loads(carried.delivered.on_links(self._n), self._n)
        own = Peaks(max(sent.link, received.link), max(sent.node, received.node), sent.total)
        links, nodes, totals = zip(*self._peers.gather(own), strict=True)
        return Peaks(max(links), max(nodes), sum(totals))

    def _admit(self, round: int, sent: Traffic) -> tuple[Traffic, Ints | None]:
        """What passes in this round under a lenient policy, by sender.

        From a queue it also gives the round in which each message on a link was sent.
        """
        n, model, peers = self._n, self._model, self._peers
        # Where all must hear the same, a broadcast is held back or dropped whole.
        sent, copies = (sent, n - 1) if model.only_broadcasts else (sent.spelled_out(n), 1)
        offered, sent_in = sent.on_links(n), None
        if model.overflow == "queue":
            front = self._queue.front_with(offered, round)
            passing, rounds, _ = self._queue.let_pass(
                admit(front.traffic, front.sent_in, n, model, peers)
            )
            sent_in = rounds[passing.src.argsort(kind="stable")]
            self._backlog = sum(peers.gather(len(self._queue)))
        else:
            admitted = admit(offered, self._draw_lots(len(offered)), n, model, peers)
            passing = offered[admitted]
            self.dropped += copies * sum(peers.gather(int((~admitted).sum())))
        return Traffic.join([passing, sent[sent.src == sent.dst]]).by_sender(), sent_in

    def _draw_lots(self, count: int) -> Ints:
        """All processes read one stream, each at the place of its own messages."""
        counts, rank = self._peers.gather(count), self._peers.rank
        self._lots.advance(sum(counts[:rank]))
        lots: Ints = self._lots.random_raw(count)  # type: ignore[assignment]
        self._lots.advance(sum(counts[rank + 1 :]))
        return lots
