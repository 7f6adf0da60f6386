"""Opening a connection, on the network that takes the fewest rounds.

There are three: asking directly, a shallow butterfly of some depth, and the hashed butterfly. The
choice rests on n, the model and what the caller says of its use, so all nodes choose alike.

The rounds on a shallow butterfly also depend on how many requests share its busiest link. That is
seldom near the worst case, so a connection for many trips first measures it. Whenever the rounds
that the nodes are about to spend exceed those of the hashed butterfly, they take that instead. So
at every n, opening a connection and each trip take O(log n) rounds w.h.p.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from clique_actors.arrays import Ints, ceil_div
from clique_actors.fabric import Model, Node
from clique_actors.primitives import MAX, records_per_message, rounds_per_turn
from clique_actors.primitives.internal import check_load
from clique_actors.primitives.ncc._butterfly import Butterfly, Stage, butterflies
from clique_actors.primitives.ncc._connection import Connection, Level, merge_requests
from clique_actors.primitives.ncc._hashed import LEAST_CAPACITY, connect_by_hashing, hashed_rounds
from clique_actors.primitives.ncc._hops import (
    BareRequest,
    Form,
    Hop,
    OwnLinks,
    Request,
    Requests,
    SharedLinks,
    turns_on_a_link,
)
from clique_actors.primitives.ncc._scan import agree, capacity, log_n, scan_rounds


class Use(NamedTuple):
    """What a connection is for: about so many trips, with rows of about so many words."""

    trips: int
    width: int
    # Numbering needs counted requests. It follows a census, in which the caller learns the
    # `busiest_link` for free.
    is_for_numbering: bool = False


def for_numbering(width: int) -> Use:
    return Use(1, width, is_for_numbering=True)


class Plan(NamedTuple):
    """How to open a connection on a shallow butterfly."""

    butterfly: Butterfly
    is_counted: bool
    measures: bool  # its busiest link, which takes a scan
    likely_rounds: float  # of the opening and the trips, by which the plans are compared
    rounds: int  # that it commits to: all of them, or the fewest possible if it `measures`


async def connect(
    node: Node, named: Ints, load: int, use: Use, *, askers: int | None = None
) -> Connection:
    """Connect each item to the target that it names.

    No node names more than `load` distinct targets. If it is known that at most `askers` other
    nodes name any one target, and both numbers fit the capacity, they simply ask.
    """
    own = np.ones((len(named), 2), dtype=np.int64)
    own[:, 0] = named
    requests, target_of_item = merge_requests(Requests(own))
    targets = requests.target
    check_load("asks about", len(targets), load)
    if not load:
        return Connection(targets, target_of_item, [])

    partners = node.n - 1 if askers is None else min(node.n - 1, max(askers, load))
    if partners <= capacity(node):
        level, _ = Level.above(*await OwnLinks.open(node, targets, requests))
        return Connection(targets, target_of_item, [level])

    load = min(load, node.n)
    plan = plan_for(node, load, use)
    if hashing_pays(node, load, use, plan.rounds):
        return await connect_by_hashing(node, requests, target_of_item, load)

    levels = await _climb(node, requests, plan)
    connection = Connection(targets, target_of_item, levels, plan.is_counted)
    if plan.measures:
        connection = connection.limited_to(*await agree(node, MAX, connection.busiest_link))
        if hashing_pays(node, load, use, use.trips * connection.rounds(node, use.width)):
            return await connect_by_hashing(node, requests, target_of_item, load)
    return connection


async def _climb(node: Node, requests: Requests, plan: Plan) -> list[Level]:
    levels = []
    for stage in plan.butterfly:
        level, requests = Level.above(*await _open(node, stage, requests, plan.is_counted))
        levels.append(level)
    return levels


async def _open(
    node: Node, stage: Stage, requests: Requests, counted: bool
) -> tuple[Hop, Requests]:
    to = stage.keepers(node.id, requests.target)
    if stage.sharing > 1:
        return await SharedLinks.open(node, to, requests, stage.sharing, counted=counted)
    when = stage.shifts_of(node.id, to) if stage.shifts > 1 else None
    return await OwnLinks.open(node, to, requests, stage.shifts, when)


def hashing_pays(node: Node, load: int, use: Use, shallow_rounds: int) -> bool:
    # A hashed butterfly has log n levels, so most sizes need no closer look.
    if shallow_rounds <= log_n(node) or capacity(node) < LEAST_CAPACITY:
        return False
    return hashed_rounds(node, load, use.trips, use.width) < shallow_rounds


class _Sizes(NamedTuple):
    """All that the rounds on a shallow butterfly depend on."""

    n: int
    model: Model
    capacity: int
    scan_rounds: int
    requests_per_message: int
    rounds_per_request: int
    bare_requests_per_message: int


def plan_for(node: Node, load: int, use: Use) -> Plan:
    sizes = _Sizes(
        node.n,
        node.model,
        capacity(node),
        scan_rounds(node),
        records_per_message(node, Request),
        rounds_per_turn(node, Request),
        records_per_message(node, BareRequest),
    )
    return _quickest_plan(sizes, load, use)


# A pure function with a frozen value, so all nodes may share it.
@lru_cache(maxsize=256)
def _quickest_plan(sizes: _Sizes, load: int, use: Use) -> Plan:
    candidates = butterflies(sizes.n, sizes.capacity, load)
    plans = [_plan_on(butterfly, sizes, use) for butterfly in candidates]
    return min(plans, key=lambda plan: plan.likely_rounds)


def _plan_on(butterfly: Butterfly, sizes: _Sizes, use: Use) -> Plan:
    counted = sum(_opening_rounds(stage, sizes, counted=True) for stage in butterfly)
    bare = sum(_opening_rounds(stage, sizes, counted=False) for stage in butterfly)
    # Where counting is free, it lets a later step number the items after all.
    is_counted = use.is_for_numbering or counted <= bare
    opening = counted if is_counted else bare

    form = Form(use.width, is_complete=use.is_for_numbering)
    rounds_of_a_turn = use.trips * ceil_div(use.width, sizes.model.message_words)
    worst = rounds_of_a_turn * sum(
        stage.shifts * turns_on_a_link(sizes.model, stage.sharing, form) for stage in butterfly
    )
    best = rounds_of_a_turn * sum(stage.shifts for stage in butterfly)
    # We reckon that measuring the links saves half of what it might.
    scan = 0 if use.is_for_numbering else sizes.scan_rounds
    measured = scan + (worst + best) / 2
    measures = scan > 0 and measured < worst
    rounds = opening + (scan + best if measures else worst)
    return Plan(butterfly, is_counted, measures, opening + min(worst, measured), rounds)


def _opening_rounds(stage: Stage, sizes: _Sizes, *, counted: bool) -> int:
    if stage.sharing > 1 and not counted:
        return ceil_div(stage.sharing, sizes.bare_requests_per_message)
    turns = stage.shifts * ceil_div(stage.sharing, sizes.requests_per_message)
    return turns * sizes.rounds_per_request
