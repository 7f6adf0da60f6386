"""The routing strategies, one coroutine each. `docs/protocols/clique-steps.md` has their costs.

A strategy takes this node's shipment, and returns the plan for its last leg. It may branch only on
what the nodes have agreed on, so that all of them take the same branch in the same round.
"""

import numpy as np

from clique_actors.arrays import Bools, Ints, ceil_div, rank_among_equals, stable_order
from clique_actors.primitives import NOBODY
from clique_actors.primitives.clique._legs import ByLenzen, Direct
from clique_actors.primitives.clique._load import (
    LOAD_ROUNDS,
    Demand,
    allowance,
    learn_demand,
    learn_load,
    plan_direct_hop,
)
from clique_actors.primitives.clique._parcels import addressed, per_message, per_turn
from clique_actors.primitives.clique._ranks import rank_surplus
from clique_actors.primitives.clique._shipments import Plan, Shipment, Wanted

# After the deal, relays usually need this many rounds: one to measure, and two to deliver.
_AFTER_THE_DEAL = 3
# Relays double the messages, so `frugal` uses them only where a link needs more turns than this.
_MOST_FRUGAL_TURNS = 12
# Steps of this share of a circle lie evenly around it, however many are taken.
GOLDEN_SHARE = 0.618


async def at_once(shipment: Shipment) -> Plan:
    """Where links have no limit, one turn carries any load, so there is nothing to learn."""
    return Plan(shipment, Direct(allowance(shipment, frugally=False)))


async def direct(shipment: Shipment) -> Plan:
    """Each parcel takes the link to its destination. The first agreement is that of `auto`."""
    demand = await learn_demand(shipment, _relays_in_turn, frugally=False)
    return demand.direct


async def lenzen(shipment: Shipment) -> Plan:
    """Lenzen's scheme, whose rounds depend on the load alone."""
    load = await learn_load(shipment)
    if load == 0:
        return Plan(shipment, Direct(0))
    return _by_lenzen(shipment, load)


async def auto(shipment: Shipment) -> Plan:
    """The fastest of sending directly, through one relay, and by Lenzen's scheme."""
    demand = await learn_demand(shipment, _relays_in_turn, frugally=False)
    plan = demand.direct
    if _relays_may_be_faster(shipment, demand):
        plan = await _try_relays(shipment, demand)
    return await _unless_lenzen_is_faster(plan, shipment, demand)


async def auto_without_relays(shipment: Shipment) -> Plan:
    """`auto`, for parcels that are spread over the links already."""
    demand = await learn_demand(shipment, _relays_in_turn, frugally=False)
    return await _unless_lenzen_is_faster(demand.direct, shipment, demand)


async def frugal(shipment: Shipment) -> Plan:
    """Few messages: agreements pass through one node, and only a crowded link calls for relays."""
    demand = await learn_demand(shipment, _random_relays, frugally=True)
    if demand.busiest <= _MOST_FRUGAL_TURNS * per_turn(shipment.team.node, shipment.parcels):
        return demand.direct
    at_relays = await shipment.deal(demand.deal, demand.relays)
    ranking = await rank_surplus(at_relays)
    plan = min(ranking.direct, demand.direct, key=lambda plan: plan.rounds)
    last_rounds = ranking.last_hop.rounds(shipment.team, at_relays.parcels)
    if plan.rounds <= _deal_rounds(at_relays, ranking.deal) + last_rounds:
        return plan
    return Plan(await at_relays.deal(ranking.deal, ranking.relays), ranking.last_hop)


def _relays_may_be_faster(shipment: Shipment, demand: Demand) -> bool:
    if not demand.deal.busiest:
        return False
    return _deal_rounds(shipment, demand.deal) + _AFTER_THE_DEAL < demand.direct.rounds


def _deal_rounds(shipment: Shipment, way: Direct) -> int:
    with_destinations = addressed(shipment.parcels[:0], NOBODY)  # only their width counts
    return way.rounds(shipment.team, with_destinations)


async def _try_relays(shipment: Shipment, demand: Demand) -> Plan:
    """Deal, and measure the second hop, since a destination's parcels may meet at one relay."""
    at_relays = await shipment.deal(demand.deal, demand.relays)
    second_hop = await plan_direct_hop(at_relays)
    return second_hop if second_hop.rounds <= demand.direct.rounds else demand.direct


async def _unless_lenzen_is_faster(plan: Plan, shipment: Shipment, demand: Demand) -> Plan:
    """This is what bounds `auto`. The load is learned only if it might change the choice."""
    rounds = plan.rounds
    if rounds <= LOAD_ROUNDS:  # the common case, which spares working out Lenzen's cost
        return plan
    at_best = _by_lenzen(shipment, max(1, demand.most_sent))
    if rounds <= LOAD_ROUNDS + at_best.rounds:
        return plan
    by_lenzen = await lenzen(shipment)
    return plan if rounds <= by_lenzen.rounds else by_lenzen


def _by_lenzen(shipment: Shipment, load: int) -> Plan:
    return Plan(shipment, ByLenzen(load, keeps_order=shipment.wanted is Wanted.ROUTE))


def _relays_in_turn(shipment: Shipment) -> Ints:
    """Sorted by destination, the parcels go round the nodes, so each destination's are spread.

    The senders start far apart, or their parcels for one destination would share the relays.
    """
    team, to = shipment.team, shipment.to
    leaving = _by_destination(to, to != team.me)
    first = round(team.me * team.size * GOLDEN_SHARE)
    relays = np.full(len(to), team.me)
    relays[leaving] = (first + np.arange(len(leaving))) % team.size
    return relays


def _random_relays(shipment: Shipment) -> Ints:
    """The sender keeps each link's allowance. The rest go to random relays, a message at a time."""
    team, to = shipment.team, shipment.to
    is_surplus = rank_among_equals(to) >= allowance(shipment, frugally=True)
    leaving = _by_destination(to, is_surplus & (to != team.me))
    together = per_message(team.node, shipment.parcels)
    messages = np.arange(len(leaving)) // together
    count = min(team.size, ceil_div(len(leaving), together))
    drawn = team.node.rng.choice(team.size, count, replace=False)
    relays = np.full(len(to), team.me)
    relays[leaving] = drawn[messages % count]
    return relays


def _by_destination(to: Ints, is_chosen: Bools) -> Ints:
    """The rows of the chosen parcels, sorted by their destinations."""
    rows = np.flatnonzero(is_chosen)
    return rows[stable_order(to[rows])]
