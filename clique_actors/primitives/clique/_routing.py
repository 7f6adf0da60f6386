"""One `route`, with the strategy as a parameter. The load is always learned by messages."""

from __future__ import annotations

from contextlib import AbstractContextManager, nullcontext
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from clique_actors.arrays import Ints, ceil_div, rank_among_equals, stable_order
from clique_actors.fabric import Node
from clique_actors.primitives import MAX, NOBODY, Batch, Routed
from clique_actors.primitives.clique._legs import ByLenzen, Direct, Leg, Way, busiest_link, travel
from clique_actors.primitives.clique._parcels import (
    Given,
    Parcels,
    addressed,
    opened,
    per_message,
    per_turn,
)
from clique_actors.primitives.clique._team import Team
from clique_actors.primitives.internal import as_ids, check_choice

Strategy: TypeAlias = Literal["auto", "lenzen", "direct", "frugal"]

# Without relays: one round for the busiest link, and two for the load that Lenzen's scheme needs.
_LOAD_ROUNDS = 2
LEARNING_ROUNDS = 1 + _LOAD_ROUNDS
# After the deal, relays usually need this many rounds: one to measure, and two to deliver.
_AFTER_THE_DEAL = 3
# Relays double the messages, so `frugal` uses them only where a link needs more turns than this.
_MOST_FRUGAL_TURNS = 12
# Steps of this share of a circle lie evenly around it, however many are taken.
GOLDEN_SHARE = 0.618


async def route(
    node: Node,
    to: ArrayLike,
    words: Batch | ArrayLike,
    *,
    strategy: Strategy = "auto",
    group: ArrayLike | None = None,
) -> Routed[Batch]:
    """Deliver record i to `to[i]`, for any load. `words` is a batch of records, or rows
    of words that are equally wide on all nodes.

    With `group`, only those nodes take part. Disjoint groups may route side by side.
    """
    check_choice("strategy", strategy, Strategy)
    given, team = Given(node, words, "words"), Team(node, group)
    local = team.local(as_ids(to, "to", node.n, len(given.parcels), one_for_all=True))
    with team.together(given.step("clique.route")):
        senders, arrived, _ = await Router(team, strategy).deliver(local, given.parcels)
    return Routed(team.real(senders), given.restore(arrived))


class Delivery(NamedTuple):
    senders: Ints  # ascending; if the router is anonymous, they may be relays
    parcels: Parcels
    legs: tuple[Leg, ...]


class _Demand(NamedTuple):
    """What all nodes know after the first agreement."""

    direct: Direct
    deal: Direct  # the way to the relays
    most_sent: int  # a lower bound on the load


class Router(NamedTuple):
    team: Team
    strategy: Strategy
    uses_relays: bool = True
    is_anonymous: bool = False  # the receivers need not know the senders, which saves room
    is_reused: bool = False  # the legs will be travelled again, so they must keep the order

    async def deliver(self, to: Ints, parcels: Parcels) -> Delivery:
        with self.team.node.span("route", _ROUTE):
            if self.strategy == "lenzen":
                return await self._finish(await self._learn_load(to), to, parcels)
            busiest = busiest_link(self.team, to)
            relays = self._choose_relays(to, busiest, parcels)
            demand = await self._learn_demand(to, busiest, relays, parcels)
            if self._relays_may_help(demand, parcels):
                return await self._try_relays(demand, to, relays, parcels)
            way = await self._unless_lenzen_is_faster(demand.direct, parcels, demand, to, parcels)
            return await self._finish(way, to, parcels)

    async def _try_relays(
        self, demand: _Demand, to: Ints, relays: Ints, parcels: Parcels
    ) -> Delivery:
        """Deal, and measure the second hop. If it is slow, the senders still have their parcels."""
        first, held, onward = await self._deal(demand.deal, to, relays, parcels)
        (busiest,) = await self._agree(busiest_link(self.team, onward), parcels=held)
        second_hop = Direct(busiest)
        options = [(second_hop, held), (demand.direct, parcels)]
        best, carried = min(options, key=lambda option: option[0].rounds(self.team, option[1]))
        way = await self._unless_lenzen_is_faster(best, carried, demand, to, parcels)
        if way is not second_hop:
            return await self._finish(way, to, parcels)
        senders, arrived, legs = await self._finish(second_hop, onward, held)
        if not self.is_anonymous:
            arrived, sources = opened(arrived, parcels)
            by_source = stable_order(sources)
            senders, arrived = sources[by_source], arrived[by_source]
        return Delivery(senders, arrived, (first, *legs))

    async def _deal(
        self, way: Direct, to: Ints, relays: Ints, parcels: Parcels
    ) -> tuple[Leg, Parcels, Ints]:
        """Returns the leg, the parcels that this node now holds as a relay, and where they go."""
        team = self.team
        with team.node.span("overhead", _OVERHEAD), team.node.span("to-relays", _TO_RELAYS):
            sources, held = await travel(team, way, relays, addressed(parcels, to))
        held, onward = opened(held, parcels)
        if not self.is_anonymous:
            held = addressed(held, sources)
        return Leg(way, relays, sources), held, onward

    async def _finish(self, way: Way, to: Ints, parcels: Parcels) -> Delivery:
        with last_hop(self.team.node, way):
            senders, arrived = await travel(self.team, way, to, parcels)
        return Delivery(senders, arrived, (Leg(way, to, senders),))

    @property
    def _is_frugal(self) -> bool:
        return self.strategy == "frugal"

    def _unspoken(self, parcels: Parcels) -> int:
        """All nodes allow for this many parcels on a link, so a node without more stays silent."""
        return per_turn(self.team.node, parcels) * (2 if self._is_frugal else 1)

    async def _agree(self, busiest: int, *others: int, parcels: Parcels) -> list[int]:
        """The largest of each count, among the nodes that have a busy link."""
        node, unspoken = self.team.node, self._unspoken(parcels)
        counts = (count * (busiest > unspoken) for count in (busiest, *others))
        with node.span("overhead", _OVERHEAD), node.span("learn-load", _LEARN_LOAD):
            busiest, *rest = await self.team.agree(MAX, *counts, frugally=self._is_frugal)
        return [max(busiest, unspoken), *rest]

    async def _learn_demand(
        self, to: Ints, busiest: int, relays: Ints, parcels: Parcels
    ) -> _Demand:
        team, others = self.team, (0, 0)
        if busiest > self._unspoken(parcels):
            others = busiest_link(team, relays), int(np.count_nonzero(to != team.me))
        busiest, busiest_dealt, most_sent = await self._agree(busiest, *others, parcels=parcels)
        return _Demand(Direct(busiest), Direct(busiest_dealt), most_sent)

    async def _learn_load(self, to: Ints) -> Way:
        """Two rounds, for the most parcels from or to a node."""
        team = self.team
        receivers, counts = np.unique(to[to != team.me], return_counts=True)
        with team.node.span("overhead", _OVERHEAD), team.node.span("learn-load", _LEARN_LOAD):
            incoming = (await team.exchange(receivers, counts[:, None])).words
            own = int(max(counts.sum(), incoming.sum()))
            (load,) = await team.agree(MAX, own, frugally=False)
        return ByLenzen(load, self.is_reused) if load else Direct(0)

    def _relays_may_help(self, demand: _Demand, parcels: Parcels) -> bool:
        team = self.team
        if not self.uses_relays or self.strategy == "direct" or not demand.deal.busiest:
            return False
        if self._is_frugal:
            return demand.direct.busiest > _MOST_FRUGAL_TURNS * per_turn(team.node, parcels)
        deal = demand.deal.rounds(team, addressed(parcels[:0], NOBODY))
        return demand.direct.rounds(team, parcels) > deal + _AFTER_THE_DEAL

    async def _unless_lenzen_is_faster(
        self, way: Direct, carried: Parcels, demand: _Demand, to: Ints, parcels: Parcels
    ) -> Way:
        """This is what bounds `auto`. The load is learned only if it might change the choice."""
        if self.strategy != "auto" or (rounds := way.rounds(self.team, carried)) <= _LOAD_ROUNDS:
            return way
        at_best = ByLenzen(max(1, demand.most_sent), self.is_reused)
        if rounds <= _LOAD_ROUNDS + at_best.rounds(self.team, parcels):
            return way
        lenzen = await self._learn_load(to)
        return way if rounds <= lenzen.rounds(self.team, parcels) else lenzen

    def _choose_relays(self, to: Ints, busiest: int, parcels: Parcels) -> Ints:
        """A node without a busy link is the relay of its own parcels."""
        team = self.team
        if busiest <= self._unspoken(parcels):
            return np.full(len(to), team.me)
        if self._is_frugal:
            return _random_relays(
                team, to, self._unspoken(parcels), per_message(team.node, parcels)
            )
        return _relays_in_turn(team, to)


def last_hop(node: Node, way: Way) -> AbstractContextManager[None]:
    """Lenzen's scheme names its own last hop."""
    return node.span("payload", _PAYLOAD) if isinstance(way, Direct) else nullcontext()


def _relays_in_turn(team: Team, to: Ints) -> Ints:
    """Sorted by destination, the parcels go round the nodes, so each destination's are spread."""
    leaving = _by_destination(to, to != team.me)
    first = round(team.me * team.size * GOLDEN_SHARE)
    relays = np.full(len(to), team.me)
    relays[leaving] = (first + np.arange(len(leaving))) % team.size
    return relays


def _random_relays(team: Team, to: Ints, kept: int, together: int) -> Ints:
    """Beyond the first `kept` of each link, each `together` parcels go to a random relay."""
    leaving = _by_destination(to, (to != team.me) & (rank_among_equals(to) >= kept))
    drawn = min(team.size, ceil_div(len(leaving), together))
    choices = team.node.rng.choice(team.size, drawn, replace=False)
    relays = np.full(len(to), team.me)
    relays[leaving] = choices[np.arange(len(leaving)) // together % drawn]
    return relays


def _by_destination(to: Ints, chosen: ArrayLike) -> Ints:
    rows = np.flatnonzero(chosen)
    return rows[stable_order(to[rows])]


# The captions of the steps above.
_ROUTE = (
    "Records travel to their destinations, directly or by way of relays, as their load requires."
)
_OVERHEAD = "These rounds prepare the records' last hop."
_TO_RELAYS = "Each sender deals its records out to relays, so that no link has to carry many."
_LEARN_LOAD = (
    "The nodes learn how heavy the traffic will be, and so how many rounds to allow for it."
)
_PAYLOAD = "The records take their last hop, to their destinations."
