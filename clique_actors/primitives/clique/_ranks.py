"""A second deal, by ranks, which bounds the last hop of `frugal`.

Random relays leave Θ(log n / log log n) parcels on the busiest last link. So a relay keeps only
each link's allowance, and the receiver numbers the *surplus* of all its relays. Consecutive ranks
go through consecutive nodes, which fills the receiver's links evenly. Each receiver starts at a
random node, so that one relay's parcels for different receivers seldom take the same link.
"""

from typing import NamedTuple

import numpy as np

from clique_actors.arrays import Ints, ceil_div, rank_among_equals
from clique_actors.primitives.clique._legs import Direct, busiest_link
from clique_actors.primitives.clique._load import allowance, largest
from clique_actors.primitives.clique._parcels import per_message
from clique_actors.primitives.clique._shipments import Plan, Shipment, overhead
from clique_actors.primitives.internal import named_words

_SURPLUS, _FIRST_RANK = named_words("Surplus", "count"), named_words("FirstRank", "rank")


class Ranking(NamedTuple):
    """The two ways on from the relays. All nodes know the same costs."""

    direct: Plan  # to send each parcel straight on
    deal: Direct  # the way to the second relays
    relays: Ints  # for each of this node's parcels; it keeps those within the allowance
    last_hop: Direct  # from the second relays


async def rank_surplus(shipment: Shipment) -> Ranking:
    """Two rounds for the ranks, and one agreement on what either way would cost."""
    team, to = shipment.team, shipment.to
    allowed, together = allowance(shipment, frugally=True), per_message(team.node, shipment.parcels)
    is_surplus = (rank_among_equals(to) >= allowed) & (to != team.me)
    ranks, incoming = await _ranks(shipment, to[is_surplus], lap=together * team.size)
    relays = np.full(len(to), team.me)
    relays[is_surplus] = ranks // together % team.size
    own = busiest_link(team, to[is_surplus]), busiest_link(team, relays), incoming
    surplus, dealt, incoming = await largest(team, *own, frugally=True)
    laps = ceil_div(incoming, together * team.size)
    direct = Plan(shipment, Direct(allowed + surplus))
    return Ranking(direct, Direct(dealt), relays, Direct(allowed + laps * together))


async def _ranks(shipment: Shipment, to: Ints, lap: int) -> tuple[Ints, int]:
    """Each parcel's shifted rank among all for its receiver, and the number for this node."""
    team, node = shipment.team, shipment.team.node
    receivers, places, counts = np.unique(to, return_inverse=True, return_counts=True)
    with overhead(node), node.span("rank", _RANK):
        holders, _, told = await team.exchange(receivers, counts[:, None], layout=_SURPLUS)
        shift = node.rng.integers(lap) if len(holders) else 0
        firsts = (shift + told.cumsum(axis=0) - told) % lap
        heard = (await team.exchange(holders, firsts, layout=_FIRST_RANK)).words
    return heard[places, 0] + rank_among_equals(to), int(told.sum())


# The caption of the step above.
_RANK = (
    "Relays tell each receiver how many records they cannot pass on at once, and the receiver "
    "numbers those records."
)
