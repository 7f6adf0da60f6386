"""A protocol's way of moving records, so that one algorithm can run lavishly or frugally."""

from __future__ import annotations

from collections.abc import Callable, Sized
from contextlib import AbstractContextManager
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from clique_actors.arrays import Ints, ceil_div, log_size
from clique_actors.fabric import Node
from clique_actors.primitives import (
    COORDINATOR,
    Arrivals,
    Batch,
    Distributive,
    Records,
    Routed,
    batch_of,
    sum_modulo,
)
from clique_actors.primitives.clique._holdings import Holdings
from clique_actors.primitives.clique._legs import Leg
from clique_actors.primitives.clique._parcels import Given, Parcels, note_parcels
from clique_actors.primitives.clique._routing import STRATEGIES, Strategy, ship
from clique_actors.primitives.clique._shipments import (
    Delivery,
    Shipment,
    Wanted,
    last_hop,
    overhead,
)
from clique_actors.primitives.clique._strategies import GOLDEN_SHARE
from clique_actors.primitives.clique._team import Offsets, Team
from clique_actors.primitives.clique._tools import shared_bits, words_from_coordinator
from clique_actors.primitives.internal import as_ids, check_choice, record_class, words_to_bits
from clique_actors.sketches import Design, PolynomialHashes, Sketcher

_Records = TypeVar("_Records", bound=Records[Any])


class Courier:
    """Each node has its own. With the strategy `frugal`, nothing costs n² messages.

    Before each turn, `on_hold` is told how many records this node holds: those that it is
    `keeping`, those that the last turn brought, and those that it is about to send.
    """

    def __init__(
        self,
        node: Node,
        strategy: Strategy = "auto",
        *,
        on_hold: Callable[[int], None] | None = None,
    ) -> None:
        check_choice("strategy", strategy, Strategy)
        self.node = node
        self.strategy = strategy
        self.routed = 0  # the records that this node has handed to the router
        self.most_at_node = 0  # the most records that this node has sent or got in one route
        self._holdings = holdings = Holdings(on_hold)
        self.team = Team(node, None, holdings)  # for all that does not pass through the router
        self._routing_team = Team(node, None, holdings)  # so that `unrouted` leaves it out
        self._planner = STRATEGIES[strategy]
        self._fingerprint_seeds: dict[int, bytes] = {}
        self._helper_hashes: PolynomialHashes | None = None

    @property
    def unrouted(self) -> int:
        """The records that this node has sent outside the router; a broadcast counts n times."""
        return self.team.sent

    def keeping(self, *batches: Sized) -> AbstractContextManager[None]:
        """Count these as held for a later step, while the block lasts. This only observes."""
        return self._holdings.keeping(sum(map(len, batches)))

    async def send(self, to: ArrayLike, records: Batch | ArrayLike) -> Routed[Batch]:
        """`route`, by this courier's strategy. It takes the same rounds, and so one in `mpc`."""
        given = Given(self.node, records, "records")
        senders, arrived, *_ = await self._route(to, given, Wanted.SENDERS)
        return Routed(senders, given.restore(arrived))

    async def deliver(self, to: ArrayLike, records: _Records) -> _Records:
        """`send`, for receivers that need not know the senders. More records fit a message.

        It takes the rounds of a `route`, and so one in `mpc`.
        """
        given = Given(self.node, records, "records")
        arrived: _Records = (await self._route(to, given, Wanted.NOTHING)).parcels
        return arrived

    async def connect(self, to: ArrayLike, records: _Records) -> tuple[_Records, Route]:
        """`deliver`, which also returns the route, for later records to take.

        It takes the rounds of a `route`, and so one in `mpc`.
        """
        given = Given(self.node, records, "records")
        _, arrived, legs, kept = await self._route(to, given, Wanted.ROUTE)
        return arrived, Route(self, self._routing_team, legs, kept)

    async def _route(self, to: ArrayLike, given: Given, wanted: Wanted) -> Delivery:
        ids = as_ids(to, "to", self.node.n, len(given.parcels), one_for_all=True)
        shipment = Shipment(self._routing_team, ids, given.parcels, wanted)
        with self.node.together(given.step("Courier.send")):
            delivery = await ship(shipment, self._planner)
        self.routed += len(ids)
        self.most_at_node = max(self.most_at_node, len(ids), len(delivery.senders))
        return delivery

    async def exchange(self, to: Ints, records: _Records) -> Arrivals[_Records]:
        """One turn of the toolkit's `exchange`, counted in `unrouted`.

        It takes one round per message that a record fills.
        """
        return await self.team.carry(to, records)

    async def broadcast(self, records: _Records) -> Arrivals[_Records]:
        """One turn of the toolkit's `broadcast`, counted in `unrouted`.

        It takes one round per message that a record fills.
        """
        return await self.team.broadcast(records)

    async def agree(
        self, function: Distributive, *counts: int, frugally: bool = False
    ) -> list[int]:
        """Each count combined over all nodes, by `SUM` or `MAX`. Zeros cost no message.

        It takes one round of broadcasts. If it is done `frugally`, under the strategy `frugal` or
        in `mpc`, it takes two rounds and at most 2n messages.
        """
        with self.node.together("Courier.agree"):
            frugally = frugally or self.strategy == "frugal"
            return await self.team.agree(function, *counts, frugally=frugally)

    async def offsets(self, count: int, peak: int | None = None) -> Offsets:
        """The counts' sum `before` this node, their `total`, and the `most` of counts or peaks.

        It takes two rounds.
        """
        with self.node.together("Courier.offsets"):
            return await self.team.offsets(count, peak)

    async def gather_sums(
        self, owners: Ints, slots: Ints, cells: Ints, slot_count: int, modulus: int
    ) -> tuple[Ints, Ints]:
        """Add up the cells for each slot of each owner. Returns this node's non-zero slots.

        Each slot has a helper, so an owner gets one sum per slot however many nodes add to it.

        It takes the rounds of two routes. Under `frugal`, the first call also pays for `hashes`.
        """
        n, laps = self.node.n, ceil_div(slot_count, self.node.n)
        lap = ("lap", "id" if laps <= n else "int")
        with self.node.together("Courier.gather_sums"):
            if self.strategy == "frugal" and self._helper_hashes is None:
                self._helper_hashes = await self.hashes(max(4, log_size(n)))
            own = _cell_records({("owner", "id"): owners, lap: slots // n}, cells)
            held = await self.deliver((slots + self._first_helpers(owners)) % n, own)

            places = held.owner * laps + held.lap
            places, sums = sum_modulo(modulus).by_group(places, held.array[:, -cells.shape[1] :])
            kept = sums.any(axis=1)
            owners, own_laps = np.divmod(places[kept], laps)
            helpers, got = await self.send(owners, _cell_records({lap: own_laps}, sums[kept]))
        slots = got.lap * n + (helpers - self._first_helpers(np.array([self.node.id]))) % n
        return slots, got.array[:, -cells.shape[1] :]

    def _first_helpers(self, owners: Ints) -> Ints:
        """Each owner's helpers start elsewhere, or all owners would use the same few.

        `frugal` draws the starts at random, so that no input can crowd a link to a helper.
        """
        if self._helper_hashes is None:
            return owners * round(self.node.n * GOLDEN_SHARE)
        distinct, places = np.unique(owners, return_inverse=True)
        starts: Ints = self._helper_hashes(distinct)[places, 0] % self.node.n
        return starts

    async def hashes(self, independence: int) -> PolynomialHashes:
        """A hash function that all nodes share, in the one or two rounds of `shared_bits`."""
        seed = await shared_bits(self.node, PolynomialHashes.seed_bits(independence))
        return PolynomialHashes(seed, independence)

    async def sketcher(self, design: Design) -> Sketcher:
        """With fresh hashes. Fingerprints never steer a run, so their variables are shared once.

        It takes the rounds of `shared_bits`.
        """
        known = self._fingerprint_seeds.get(design.fingerprint_bits, b"")
        variables = 0 if known else design.fingerprint_bits // 64
        hash_bits = design.seed_bits - design.fingerprint_bits
        with self.node.together("Courier.sketcher"), self.node.span("share-bits", _SHARE_BITS):
            drawn, hash_seed = await self._share_draws(variables, design.modulus, hash_bits)
        self._fingerprint_seeds[design.fingerprint_bits] = known or drawn
        return design.seeded((known or drawn) + hash_seed)

    async def _share_draws(self, count: int, below: int, bits: int) -> tuple[bytes, bytes]:
        """`count` numbers as 8 bytes each, though each travels as a word, and `bits` more bits."""
        node, word_bits = self.node, self.node.model.word_bits
        words, drawn = ceil_div(bits, word_bits), None
        if node.id == COORDINATOR:
            numbers = node.rng.integers(below, size=count)
            drawn = np.append(numbers, node.rng.integers(2**word_bits, size=words))
        heard = await words_from_coordinator(self.team, drawn, count + words)
        free = np.packbits(words_to_bits(heard[count:], word_bits)[:bits])
        return heard[:count].astype("<u8").tobytes(), free.tobytes()


class Route:
    """A way that records have taken. Others can take it without addresses or a look at the load.

    That takes the rounds in which the first records moved, which in `mpc` is one.
    """

    def __init__(self, courier: Courier, team: Team, legs: tuple[Leg, ...], kept: int = 0) -> None:
        self._courier = courier
        self._team = team
        self._legs = legs
        self._kept = kept  # the records that this node addressed to itself

    async def again(self, records: _Records) -> _Records:
        """Takes one for each record that was sent, and returns one for each that arrived.

        It takes the rounds in which the first records moved.
        """
        return await self._follow([(leg.forward, leg) for leg in self._legs], records)

    async def back(self, answers: _Records) -> _Records:
        """Takes one for each record that arrived, and returns one for each that was sent.

        It takes the rounds in which the first records moved.
        """
        return await self._follow([(leg.backward, leg) for leg in self._legs[::-1]], answers)

    async def _follow(self, hops: list[tuple[Any, Leg]], records: _Records) -> _Records:
        node, parcels, since = self._courier.node, records, self._courier.node.round
        self._courier.routed += len(records)
        with node.together(f"Route of {records.record_type.__name__}"), node.span("route", _ROUTE):
            *earlier, (last, leg) = hops
            for hop, _ in earlier:
                with overhead(node), node.span("to-relays", _TO_RELAYS):
                    parcels = await hop(self._team, parcels)
            with last_hop(node, leg.way):
                parcels = await last(self._team, parcels)
        note_parcels(node, since, records, max(len(records), len(parcels)) - self._kept)
        return parcels


def _cell_records(address: dict[tuple[str, str], Ints], cells: Ints) -> Parcels:
    """Records with the fields of `address`, each a name and a kind, and then the cell's words."""
    fields = (*address, *((f"word_{i}", "int") for i in range(cells.shape[1])))
    return batch_of(record_class("Cell", fields), np.column_stack([*address.values(), cells]))


# The captions of the steps above.
_SHARE_BITS = (
    "Random bits are shared, so that all nodes build their sketches with the same hash functions."
)
_ROUTE = "Records travel a route that was used before, so they need no addresses and no new plan."
_TO_RELAYS = "The records go to the same relays as before."
