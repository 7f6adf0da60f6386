"""A protocol's way of moving records, so that one algorithm can run lavishly or frugally."""

from typing import TypeVar

import numpy as np

from clique_actors._arrays import Ints, ceil_div
from clique_actors.fabric import Node
from clique_actors.primitives._functions import MAX, SUM, Distributive, sum_modulo
from clique_actors.primitives._packing import packing
from clique_actors.primitives._records import Records
from clique_actors.primitives.clique._frugal import agree
from clique_actors.primitives.clique._routing import Strategy, route_in_team
from clique_actors.primitives.clique._team import Team
from clique_actors.primitives.clique._tools import shared_bits
from clique_actors.sketches import Design, PolynomialHashes, Sketcher

_Records = TypeVar("_Records", bound=Records)


class Courier:
    """Each node has its own. With the strategy `frugal`, nothing costs n² messages."""

    def __init__(self, node: Node, strategy: Strategy = "auto") -> None:
        self.node = node
        self.team = Team(node)
        self.strategy = strategy
        self.most_at_node = 0  # the most records that this node has sent or got in one call
        self.most_in_all = 0
        self._fingerprint_seeds: dict[int, bytes] = {}

    @property
    def is_frugal(self) -> bool:
        return self.strategy == "frugal"

    async def send(self, to: Ints, records: _Records) -> tuple[Ints, _Records]:
        """Route the records, with their ids packed. Returns the senders and what they sent."""
        bounds = tuple(self.node.n if name in records.ids else None for name in records.columns)
        senders, columns = await self.send_columns(to, records.words, bounds)
        return senders, type(records)(columns)

    async def send_columns(
        self, to: Ints, columns: Ints, bounds: tuple[int | None, ...]
    ) -> tuple[Ints, Ints]:
        """A column with a bound holds numbers below it, and may share a word with others."""
        layout = packing(bounds, self.node.model.word_bits)
        packed = layout.pack(columns)
        (senders, words), total = await route_in_team(self.team, to, packed, self.strategy)
        self.most_at_node = max(self.most_at_node, len(to), len(senders))
        self.most_in_all = max(self.most_in_all, total)
        return senders, layout.unpack(words)

    async def largest(self, *counts: int) -> list[int]:
        return await self._agree(MAX, counts)

    async def totals(self, *counts: int) -> list[int]:
        return await self._agree(SUM, counts)

    async def _agree(self, function: Distributive, counts: tuple[int, ...]) -> list[int]:
        if self.is_frugal:
            return await agree(self.team, function, *counts)
        return list(map(int, function._of_all(await self.team.tell_counts(*counts))))

    async def gather_sums(
        self, owners: Ints, slots: Ints, cells: Ints, slot_count: int, modulus: int
    ) -> tuple[Ints, Ints]:
        """Add up the cells for each slot of each owner. Returns this node's non-zero slots.

        Each slot has a helper, so an owner gets one sum a slot however many nodes add to it.
        """
        n = self.node.n
        laps, free = ceil_div(slot_count, n), (None,) * cells.shape[1]
        # Helpers move on by a stride from owner to owner, or all would use the same few.
        stride = round(n * 0.618)
        addressed = np.column_stack([owners, slots // n, cells])
        helpers = (slots + owners * stride) % n
        _, held = await self.send_columns(helpers, addressed, (n, laps, *free))

        places, sums = sum_modulo(modulus)._by_group(held[:, 0] * laps + held[:, 1], held[:, 2:])
        kept = sums.any(axis=1)
        owners, lap = np.divmod(places[kept], laps)
        addressed = np.column_stack([lap, sums[kept]])
        helpers, got = await self.send_columns(owners, addressed, (laps, *free))
        return got[:, 0] * n + (helpers - self.node.id * stride) % n, got[:, 1:]

    async def hashes(self, independence: int) -> PolynomialHashes:
        seed = await shared_bits(self.node, PolynomialHashes.seed_bits(independence))
        return PolynomialHashes(seed, independence)

    async def sketcher(self, design: Design) -> Sketcher:
        """With fresh hashes. Fingerprints never steer a run, so their bits are shared once."""
        bits = design._fingerprint_bits
        known = self._fingerprint_seeds.get(bits, b"")
        seed = known + await shared_bits(self.node, design.seed_bits - 8 * len(known))
        self._fingerprint_seeds[bits] = seed[: bits // 8]
        return design.seeded(seed)
