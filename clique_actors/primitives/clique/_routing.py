"""One `route`, with the strategy as a parameter.

A route has two parts. The strategy does all the preparing: it learns the load by messages, and may
move the parcels to relays. It ends with a `Plan` for the last leg, which is then carried out in
the same way for every strategy. To add a strategy, write its coroutine in `_strategies.py`, and
name it in `Strategy` and `STRATEGIES`. If it moves parcels in a new way, add a `Way` in `_legs.py`.
"""

from __future__ import annotations

from collections.abc import Awaitable, Callable
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from clique_actors.fabric import Node
from clique_actors.primitives import Batch, Routed
from clique_actors.primitives.clique import _strategies
from clique_actors.primitives.clique._parcels import Given, note_parcels
from clique_actors.primitives.clique._shipments import Delivery, Plan, Shipment, Wanted
from clique_actors.primitives.clique._team import Team
from clique_actors.primitives.internal import as_ids, check_choice

Strategy: TypeAlias = Literal["auto", "lenzen", "direct", "frugal"]
Planner: TypeAlias = Callable[[Shipment], Awaitable[Plan]]

STRATEGIES: dict[Strategy, Planner] = {
    "auto": _strategies.auto,
    "lenzen": _strategies.lenzen,
    "direct": _strategies.direct,
    "frugal": _strategies.frugal,
}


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

    The rounds are O(⌈c⌉) if no node sends or receives more than cn records, under the strategies
    `auto` and `lenzen`. In `mpc`, every strategy takes one round, and the records must fit that
    model's limits. A record that needs several messages multiplies the rounds.

    With `group`, only those nodes take part. Disjoint groups may route side by side.
    """
    check_choice("strategy", strategy, Strategy)
    given, team = Given(node, words, "words"), Team(node, group)
    local = team.local(as_ids(to, "to", node.n, len(given.parcels), one_for_all=True))
    shipment = Shipment(team, local, given.parcels, Wanted.SENDERS)
    with team.together(given.step("clique.route")):
        senders, arrived, *_ = await ship(shipment, STRATEGIES[strategy])
    return Routed(team.real(senders), given.restore(arrived))


async def ship(shipment: Shipment, planner: Planner) -> Delivery:
    """All members of the team call this in the same round, and it returns in the same round."""
    node, since = shipment.team.node, shipment.team.node.round
    with node.span("route", _ROUTE):
        plan = await (planner if node.model.limits_links else _strategies.at_once)(shipment)
        delivery = await plan.carry_out(like=shipment.parcels)
    kept = int(np.count_nonzero(shipment.to == shipment.team.me))
    note_parcels(node, since, shipment.parcels, max(len(shipment.to), len(delivery.senders)) - kept)
    return delivery._replace(kept=kept)


# The caption of the step above.
_ROUTE = (
    "Records travel to their destinations, directly or by way of relays, as their load requires."
)
