"""The links: what is sent goes in, and what the model lets through comes out."""

import hashlib
from typing import NamedTuple, Protocol

import numpy as np

from clique_actors.fabric._capacity import (
    Peaks,
    admit,
    peak_loads,
    receiver_overflow,
    sender_overflow,
)
from clique_actors.fabric._model import Model
from clique_actors.fabric._traffic import NO_TRAFFIC, Traffic


class Carried(NamedTuple):
    delivered: Traffic
    wire: Traffic  # `delivered` without the messages to oneself
    offered: Traffic | None = None  # what was sent to others, where that is not `wire`


class Network(Protocol):
    def carry(self, round: int, sent: Traffic) -> Carried:
        """End `round`, in which `sent` was sent."""

    def next_activity(self, ended: int) -> int | None:
        """The next round that must not be skipped even if no node sends anything."""


def derived_rng(seed: int, purpose: object) -> np.random.Generator:
    # Hashed, because a generator shows what seeded it, and that would be free shared bits.
    digest = hashlib.sha256(f"{seed}/{purpose}".encode()).digest()
    return np.random.Generator(np.random.PCG64(int.from_bytes(digest)))


class Links:
    """The network of a live run. It enforces the capacities and keeps the peak loads."""

    def __init__(self, n: int, model: Model, seed: int) -> None:
        self._n = n
        self._model = model
        self._rng = derived_rng(seed, "drop")
        self._queue = NO_TRAFFIC  # oldest first
        self.peaks = Peaks(0, 0)
        self.dropped = 0

    def next_activity(self, ended: int) -> int | None:
        return ended + 1 if len(self._queue) else None

    def carry(self, round: int, sent: Traffic) -> Carried:
        n, model = self._n, self._model
        carried = Carried(sent, sent.on_links(n))
        peaks = peak_loads(carried.wire, n)
        if len(self._queue) or not peaks.fit(model):
            if model.overflow == "error":
                raise sender_overflow(sent, n, model) or receiver_overflow(
                    sent, n, model.node_capacity or 0
                )
            carried = self._carry_part(sent, offered=carried.wire)
            peaks = peak_loads(carried.wire, n)
        self.peaks = Peaks(*map(max, self.peaks, peaks))
        return carried

    def _carry_part(self, sent: Traffic, offered: Traffic) -> Carried:
        sent = sent.spelled_out(self._n)
        waiting = Traffic.join([self._queue, sent.on_links(self._n)])
        if self._model.overflow == "queue":
            admitted = admit(waiting.src, waiting.dst, self._n, self._model)
            self._queue = waiting[~admitted]
        else:
            lots = self._rng.bit_generator.random_raw(len(waiting)).argsort(kind="stable")
            admitted = np.empty(len(waiting), dtype=np.bool_)
            admitted[lots] = admit(waiting.src[lots], waiting.dst[lots], self._n, self._model)
            self.dropped += int((~admitted).sum())
        wire = waiting[admitted].by_sender()
        return Carried(Traffic.join([wire, sent[sent.src == sent.dst]]).by_sender(), wire, offered)
