"""Telling nodes about their own edges, without making a hub listen for Δ/log n rounds.

A node hears of at most about log² n edges at a time. Its further ones go to deputies, which take
that many each and act for it: when it sketches its edges, they sketch theirs to be subtracted.
A node is a deputy at most once.
"""

from __future__ import annotations

from typing import NamedTuple

import attrs

from clique_actors.arrays import Ints, ceil_div, rank_among_equals
from clique_actors.fabric import Node, NodeId
from clique_actors.primitives import Edge, Edges, exchange, records_per_message
from clique_actors.primitives.ncc._balancing import deal_evenly
from clique_actors.primitives.ncc._connecting import connect, for_numbering
from clique_actors.primitives.ncc._hops import most_on_one_link
from clique_actors.primitives.ncc._scan import Census, capacity, census, log_n, scan_rounds


@attrs.frozen
class Notice(Edge):
    end: NodeId  # that is to hear of the edge


Notices = Edges[Notice]


class Deputies(NamedTuple):
    """The nodes 0 to `number` - 1 are deputies."""

    number: int = 0
    held: Notices = Notices.none()  # by this node, and all for one hub


async def tell_ends(
    node: Node,
    edges: Edges,
    ends: Ints,
    deputies: Deputies,
    degree: int | None = None,
    *,
    counted: Census | None = None,
) -> tuple[Notices, Deputies]:
    """Bring edge i to `ends[i]`, or to a new deputy of that node.

    Returns the edges that came here, each with the `end` that it is for, and the deputies so far.
    `degree` bounds the edges for one end, if a bound is known. Below the capacity, it also means
    that no deputy is appointed. For edges from `recover_and_count`, its count saves a census.

    It takes O(log n) rounds w.h.p. for O(n log n) edges, of which no node has more than O(log² n).
    """
    with node.together("ncc.tell_ends"), node.span("tell-ends", _TELL_ENDS):
        notices, total, load = await deal_evenly(node, Notices.of(edges, end=ends), counted)
        told = [Notices.none()]
        for first in range(0, load, capacity(node)):
            batch, size = notices[first : first + capacity(node)], min(capacity(node), load - first)
            groups = _groups_of_senders(node, total if degree is None else min(total, degree))
            turns = ceil_div(size, records_per_message(node, Notice))
            if groups * turns <= 3 * scan_rounds(node):  # which is about what numbering costs
                told.append(await _tell_directly(node, batch, groups, turns))
            else:
                arrived, deputies = await _tell_by_number(node, batch, size, total, deputies)
                told.append(arrived)
    return Notices.join(told), deputies


def _groups_of_senders(node: Node, most_for_one_end: int) -> int:
    """How many groups must take turns, so that no end hears more than it can."""
    return 1 if most_for_one_end <= capacity(node) else ceil_div(node.n, capacity(node))


async def _tell_directly(node: Node, notices: Notices, groups: int, turns: int) -> Notices:
    when = node.id % groups * turns + rank_among_equals(notices.end) % turns if notices else None
    return (await exchange(node, notices.end, notices, when, groups * turns)).records


async def _tell_by_number(
    node: Node, notices: Notices, load: int, total: int, deputies: Deputies
) -> tuple[Notices, Deputies]:
    """An end's notices are numbered. Full quotas go to deputies, and the rest to the end itself."""
    # The last term only matters for far more than n log n edges: it leaves enough free nodes.
    quota = max(log_n(node) ** 2, capacity(node), total // (node.n - deputies.number + 1) + 1)
    to_ends = await connect(node, notices.end, load, for_numbering(2))
    needed, rest = divmod(to_ends.named_by, quota)
    peaks = _turns_needed(node, notices, rest), to_ends.busiest_link
    before, appointed, (turns, busiest_link) = await census(node, needed, *peaks)
    # An end's own notices get the negative numbers.
    first_deputy = [deputies.number + before] if appointed else []
    rows = await to_ends.limited_to(busiest_link).number(node, -rest, *first_deputy)
    numbers = rows[:, 0]
    if not appointed:
        return await _send_in_turns(node, notices.end, notices, numbers, turns), deputies
    is_own = numbers < 0
    told = await _send_in_turns(node, notices.end[is_own], notices[is_own], numbers[is_own], turns)
    to = rows[~is_own, 1] + numbers[~is_own] // quota
    turns = max(turns, ceil_div(quota, capacity(node)))
    entrusted = await _send_in_turns(node, to, notices[~is_own], numbers[~is_own], turns)
    # A hub that happens to be its own deputy has simply been told.
    held = Notices.join([deputies.held, entrusted[entrusted.end != node.id]])
    return Notices.join([told, entrusted]), Deputies(deputies.number + appointed, held)


def _turns_needed(node: Node, sent: Notices, heard: int) -> int:
    """For what this node hears, and for the most that it sends over one link."""
    together = records_per_message(node, Notice)
    return max(ceil_div(heard, capacity(node)), ceil_div(most_on_one_link(sent.end), together))


async def _send_in_turns(
    node: Node, to: Ints, notices: Notices, numbers: Ints, turns: int
) -> Notices:
    """The numbers are consecutive at each receiver and on each link, so the turns are even."""
    when = None if turns == 1 else numbers % turns
    return (await exchange(node, to, notices, when, turns)).records


# The caption of the step above.
_TELL_ENDS = (
    "Each edge is brought to one of its ends. A node that would hear of too many gets deputies to "
    "hold them."
)
