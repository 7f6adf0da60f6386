"""Building the trees of a partition (Theorem 3.13), with no sort.

The members connect to their leader, which so learns their number. A prefix sum over the leaders
gives each set a stretch of seats, and the connection numbers the members within it.
"""

from __future__ import annotations

import operator
from typing import SupportsIndex

import numpy as np

from clique_actors.errors import brief
from clique_actors.fabric import Node
from clique_actors.primitives import exchange
from clique_actors.primitives.internal import NOBODY
from clique_actors.primitives.ncc._connecting import Use, connect, for_numbering
from clique_actors.primitives.ncc._connection import Connection
from clique_actors.primitives.ncc._hashed import HashedConnection
from clique_actors.primitives.ncc._scan import census
from clique_actors.primitives.ncc._trees import Seats, Stripes, Trees, host_for, shape_for

_SEATING = for_numbering(width=3)
_SINGLE_MESSAGES = Use(trips=4, width=2)


async def build_trees(node: Node, leader: SupportsIndex | None, *, wide: bool = True) -> Trees:
    """Each node names its set's leader, or None to be in no set. A leader need not be a member.

    Trees that are not `wide` are quicker to build, but carry one message at a time, and do not
    know their `size`.

    It takes O(log n) rounds w.h.p. It opens a connection, and wide trees add a scan, a trip and one
    round.
    """
    leader = _checked(node, leader)
    step = "ncc.build_trees" if wide else "ncc.build_trees that are not wide"
    with node.together(step), node.span("build-trees", _BUILD_TREES):
        named = NOBODY if leader is None else np.array([leader])
        connection = await connect(node, named, 1, _SEATING if wide else _SINGLE_MESSAGES)
        # A hashed connection is slower than the stripes, even for one message.
        if wide or isinstance(connection, HashedConnection):
            return await _seat_members(node, leader, connection)
    return Trees(leader, None, connection.named_by > 0, connection)


async def widen(node: Node, trees: Trees) -> Trees:
    """Wide trees for the same sets. They reuse the connection of `trees`, if it can number."""
    connection = trees._connection
    if connection is None or trees._stripes is not None:
        return trees
    if not connection.is_counted:
        return await build_trees(node, trees.leader)
    with node.together("ncc.widen"), node.span("build-trees", _BUILD_TREES):
        return await _seat_members(node, trees.leader, connection)


def _checked(node: Node, leader: SupportsIndex | None) -> int | None:
    if leader is None:
        return None
    try:
        leader = operator.index(leader)
    except TypeError:
        raise TypeError(f"leader must be one node's id, or None, not {brief(leader)}") from None
    if not 0 <= leader < node.n:
        raise ValueError(f"a leader is an id from 0 to {node.n - 1}, not {leader}")
    return leader


async def _seat_members(node: Node, leader: int | None, connection: Connection) -> Trees:
    shape, members = shape_for(node), connection.named_by
    is_alone = members == 1 and leader == node.id  # and then it needs no seat
    needed = 0 if is_alone else members
    first, _, (busiest_link,) = await census(node, needed, connection.busiest_link)
    connection = connection.limited_to(busiest_link)
    last = first + needed - 1
    top = shape.top(shape.blocks.of(first), shape.blocks.of(last)) if needed else None

    size, block, hosts, seats = int(is_alone), None, NOBODY, Seats.none()
    for seat, own_first, own_last in (await connection.number(node, first, first, last)).tolist():
        if not is_alone:
            size, block = own_last - own_first + 1, shape.blocks.of(seat)
            hosts = shape.blocks.members(block)[: shape.stripes]
            seats = Seats(np.array([[leader, own_first, own_last]]).repeat(len(hosts), axis=0))
    senders, _, hosted = await exchange(node, hosts, seats)
    host = host_for(node, shape, senders, hosted) if len(senders) else None
    quick = None if isinstance(connection, HashedConnection) else connection
    return Trees(leader, size, members > 0, quick, Stripes(shape, block, top, host))


# The caption of the step above.
_BUILD_TREES = (
    "Each node names its leader, and the requests meet on their way to it. That leaves one tree "
    "per set (Nowicki, Theorem 3.13)."
)
