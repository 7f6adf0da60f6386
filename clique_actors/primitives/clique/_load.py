"""How the nodes learn, by messages, how heavy a route's traffic is.

All nodes must leave a route in the same round, so all must know the most parcels on any link. If
each node told its own count to all, even the lightest route would cost n² messages. So every link
has an *allowance*, which is a number of parcels that the nodes always leave time for. Only a
*busy* node, which has more than that for some link, speaks up. Silence stands for zeros.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from clique_actors.arrays import Ints
from clique_actors.primitives import MAX
from clique_actors.primitives.clique._legs import Direct, busiest_link
from clique_actors.primitives.clique._parcels import per_turn
from clique_actors.primitives.clique._shipments import Plan, Shipment, overhead
from clique_actors.primitives.clique._team import Team

LOAD_ROUNDS = 2  # those of `learn_load`
LEARNING_ROUNDS = 1 + LOAD_ROUNDS  # those of `learn_demand` by broadcasts, and then `learn_load`


class Demand(NamedTuple):
    """What a node knows after the first agreement. All nodes know the same counts and costs."""

    direct: Plan  # to send each parcel straight to its destination
    busiest: int  # the most parcels on a link of a busy node
    deal: Direct  # the way to the relays; it is empty if no node is busy
    relays: Ints  # for each of this node's parcels
    most_sent: int  # by one busy node, which is a lower bound on the load


def allowance(shipment: Shipment, *, frugally: bool) -> int:
    """One turn's parcels, or two turns' where silence is worth a round."""
    turns = 2 if frugally else 1
    return turns * per_turn(shipment.team.node, shipment.parcels)


async def learn_demand(
    shipment: Shipment, choose_relays: Callable[[Shipment], Ints], *, frugally: bool
) -> Demand:
    """One agreement on the cost of sending directly, and on that of a deal to relays."""
    team, to = shipment.team, shipment.to
    busiest, allowed = busiest_link(team, to), allowance(shipment, frugally=frugally)
    if busiest > allowed:
        relays = choose_relays(shipment)
        own = busiest, busiest_link(team, relays), int(np.count_nonzero(to != team.me))
    else:
        # A silent node could not ask for time to deal, so it is the relay of its own parcels.
        relays = np.full(len(to), team.me)
        own = 0, 0, 0
    busiest, busiest_dealt, most_sent = await largest(team, *own, frugally=frugally)
    direct = Plan(shipment, Direct(max(busiest, allowed)))
    return Demand(direct, busiest, Direct(busiest_dealt), relays, most_sent)


async def plan_direct_hop(shipment: Shipment) -> Plan:
    """One agreement on the cost of sending directly, and on nothing else."""
    own, allowed = busiest_link(shipment.team, shipment.to), allowance(shipment, frugally=False)
    (busiest,) = await largest(shipment.team, own if own > allowed else 0, frugally=False)
    return Plan(shipment, Direct(max(busiest, allowed)))


async def learn_load(shipment: Shipment) -> int:
    """The most parcels from or to one node. Receivers hear their counts, and then all agree."""
    team, to = shipment.team, shipment.to
    receivers, counts = np.unique(to[to != team.me], return_counts=True)
    with overhead(team.node), team.node.span("learn-load", _LEARN_LOAD):
        incoming = (await team.exchange(receivers, counts[:, None])).words
        own = int(max(counts.sum(), incoming.sum()))
        (load,) = await team.agree(MAX, own, frugally=False)
    return load


async def largest(team: Team, *counts: int, frugally: bool) -> list[int]:
    """One agreement on the maximum of each count."""
    with overhead(team.node), team.node.span("learn-load", _LEARN_LOAD):
        return await team.agree(MAX, *counts, frugally=frugally)


# The caption of the steps above.
_LEARN_LOAD = (
    "The nodes learn how heavy the traffic will be, and so how many rounds to allow for it."
)
