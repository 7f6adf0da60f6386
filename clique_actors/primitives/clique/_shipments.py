"""Parcels on their way, and the two moves that all strategies share: the deal and the last leg."""

from __future__ import annotations

from contextlib import AbstractContextManager, nullcontext
from enum import Enum, auto
from typing import NamedTuple

from clique_actors.arrays import Ints, stable_order
from clique_actors.fabric import Node
from clique_actors.primitives.clique._legs import Direct, Leg, Way, travel
from clique_actors.primitives.clique._parcels import Parcels, addressed, opened
from clique_actors.primitives.clique._team import Team


class Wanted(Enum):
    """What the caller needs besides the parcels. Either extra can cost each parcel a field."""

    NOTHING = auto()
    SENDERS = auto()  # relays must pass on who sent each parcel
    ROUTE = auto()  # the legs will be travelled again, so each must keep the parcels' order


class Delivery(NamedTuple):
    """What has reached this node at the end of a route."""

    senders: Ints  # ascending; they may be relays, unless the senders were wanted
    parcels: Parcels
    legs: tuple[Leg, ...]
    kept: int = 0  # the parcels that this node addressed to itself


class Shipment(NamedTuple):
    """The parcels that this node holds for one route, as their sender or as their relay."""

    team: Team
    to: Ints  # each parcel's destination, by its id in the team
    parcels: Parcels
    wanted: Wanted
    legs: tuple[Leg, ...] = ()  # those that brought the parcels here

    @property
    def names_senders(self) -> bool:
        """Whether each parcel has its sender added, since the next link will not tell who it is."""
        return self.wanted is Wanted.SENDERS and len(self.legs) > 0

    async def deal(self, way: Direct, relays: Ints) -> Shipment:
        """Send parcel i on to `relays[i]`. Returns what this node holds as a relay.

        The senders keep their shipments, so a strategy can still decide against the relays.
        """
        node = self.team.node
        with overhead(node), node.span("to-relays", _TO_RELAYS):
            senders, held = await travel(self.team, way, relays, addressed(self.parcels, self.to))
        held, onward = opened(held, self.parcels)
        if self.wanted is Wanted.SENDERS and not self.names_senders:
            held = addressed(held, senders)
        legs = (*self.legs, Leg(way, relays, senders))
        return Shipment(self.team, onward, held, self.wanted, legs)


class Plan(NamedTuple):
    """A last leg. All nodes have agreed on the way, so they also agree on its cost."""

    shipment: Shipment
    way: Way

    @property
    def rounds(self) -> int:
        return self.way.rounds(self.shipment.team, self.shipment.parcels)

    async def carry_out(self, like: Parcels) -> Delivery:
        """Bring the parcels to their destinations, in the form that those in `like` have."""
        shipment, way = self.shipment, self.way
        with last_hop(shipment.team.node, way):
            senders, arrived = await travel(shipment.team, way, shipment.to, shipment.parcels)
        legs = (*shipment.legs, Leg(way, shipment.to, senders))
        if not shipment.names_senders:
            return Delivery(senders, arrived, legs)
        arrived, first_senders = opened(arrived, like)
        by_sender = stable_order(first_senders)
        return Delivery(first_senders[by_sender], arrived[by_sender], legs)


def overhead(node: Node) -> AbstractContextManager[None]:
    """The span for all of a route that comes before the last hop."""
    return node.span("overhead", _OVERHEAD)


def last_hop(node: Node, way: Way) -> AbstractContextManager[None]:
    """The span for the last hop. Lenzen's scheme has several hops, and names its last itself."""
    return node.span("payload", _PAYLOAD) if isinstance(way, Direct) else nullcontext()


# The captions of the steps above.
_OVERHEAD = "These rounds prepare the records' last hop."
_TO_RELAYS = "Each sender deals its records out to relays, so that no link has to carry many."
_PAYLOAD = "The records take their last hop, to their destinations."
