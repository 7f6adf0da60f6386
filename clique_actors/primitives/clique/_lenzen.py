"""Lenzen's deterministic routing, once the load is known.

It follows Christoph Lenzen, "Optimal deterministic routing and sorting on the congested clique",
PODC 2013, with the departures that `docs/protocols/clique-steps.md` lists.

Records whose senders and receivers are known to all can be delivered in two hops. Take them as the
edges of a bipartite multigraph, which by König's theorem has an edge colouring with as many colours
as its degree. Each colour names a relay, and so no link is used twice. But the counts for all pairs
of nodes are n² numbers, which no node can learn in O(1) rounds. So the nodes form √n groups, and
only ever colour a table of √n by √n counts.

A record therefore has three legs of two hops each. It goes to a middle group, which evens out the
traffic between groups, then to its destination's group, and then to its destination. A node's
*place* is its number within its group.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from clique_actors.arrays import Ints, ceil_div, frozen, rank_among_equals
from clique_actors.fabric import Layout
from clique_actors.primitives import NOBODY, Routed
from clique_actors.primitives.clique._in_group import (
    announce_in_group,
    colour_within_group,
    to_relays,
)
from clique_actors.primitives.clique._team import Team
from clique_actors.primitives.internal import Blocks, Colouring, colour_edges

CONTROL_ROUNDS = 5  # three for the first announcement, and two for the second
DATA_HOPS = 6


class _Counts(NamedTuple):
    """The numbers of records, with a column for each destination group."""

    by_member: Ints  # a row for each member of this node's group
    by_group: Ints  # a row for each source group, the same on all nodes


class _Spread(NamedTuple):
    """How the records are spread over the middle groups, the same on all nodes."""

    degree: int  # the most records from or to one group
    middles: tuple[Ints, ...]  # by source group: each record's middle group, by destination group
    at_middle: Ints  # by middle group, source group and destination group: the count


class _Hops(NamedTuple):
    """What all six hops of one route have in common."""

    team: Team
    turns: int
    layout: Layout | None


async def lenzen_route(
    team: Team, to: Ints, words: Ints, load: int, layout: Layout | None
) -> Routed:
    """Deliver row i of `words` to `to[i]`. No member sends or receives more than `load` rows."""
    node, records = team.node, _with_ends(team, to, words)
    with node.span("overhead", _OVERHEAD):
        with node.span("announce", _ANNOUNCE):
            counts = await _announce_counts(team, to)
        spread = _spread(counts.by_group.tobytes(), team.groups.number)
        hops = _Hops(team, _turns_per_hop(team, spread, load), layout)
        with node.span("to-middle-groups", _TO_MIDDLE_GROUPS):
            records = await _to_middle_groups(hops, counts, records)
        with node.span("to-destination-groups", _TO_DESTINATION_GROUPS):
            records = await _to_destination_groups(hops, spread, records)
        with node.span("announce", _ANNOUNCE_IN_GROUP):
            colours, _ = await colour_within_group(team, _destinations(team, records))
        with node.span("to-relays", _TO_RELAYS):
            _, when, records = await to_relays(team, records, colours, hops.turns, layout)
    with node.span("payload", _PAYLOAD):
        to = _destinations(team, records)
        _, _, records = await team.exchange(to, records, when, hops.turns, layout)
    return _by_sender(team, records)


def most_turns(groups: Blocks, load: int) -> int:
    """The records that one link may have to carry in a hop."""
    return ceil_div(ceil_div(load * groups.largest, groups.number), groups.n)


def _turns_per_hop(team: Team, spread: _Spread, load: int) -> int:
    """A hop has as many colours as one node has records, and n colours travel side by side."""
    most_at_middle = ceil_div(spread.degree, team.groups.number)
    return team.turns_for(ceil_div(max(load, most_at_middle), team.size))


def _with_ends(team: Team, to: Ints, words: Ints) -> Ints:
    """A record's first word holds both its ends, as destination · n + sender."""
    return np.column_stack([to * team.size + team.me, words])


def _destinations(team: Team, records: Ints) -> Ints:
    return records[:, 0] // team.size


def _by_sender(team: Team, records: Ints) -> Routed:
    """Undoes `_with_ends`, for records that have all arrived."""
    records = records[records[:, 0].argsort(kind="stable")]
    return Routed(records[:, 0] % team.size, records[:, 1:])


async def _announce_counts(team: Team, to: Ints) -> _Counts:
    """Members tell their group their counts. The one at place j tells all the total for group j."""
    groups = team.groups
    by_member = await announce_in_group(team, np.bincount(groups.of(to), minlength=groups.number))
    total = int(by_member[:, team.place].sum()) if team.place < groups.number else 0
    told = await team.tell_counts(total)
    numbers = np.arange(groups.number)
    tellers = groups.start(numbers)[:, None] + numbers
    return _Counts(by_member, by_group=told[tellers, 0])


async def _to_middle_groups(hops: _Hops, counts: _Counts, records: Ints) -> Ints:
    """The first leg. Each middle group gets an equal part of what any group sends or receives."""
    team = hops.team
    of_group, colouring = _first_leg(
        counts.by_group.tobytes(), counts.by_member.tobytes(), team.groups.number, team.group
    )
    targets = team.groups.of(_destinations(team, records))
    middles = of_group[_numbers_in_group(counts.by_member, team.place, targets)]
    return await _cross(hops, records, middles, colouring.colours(team.place, middles))


def _numbers_in_group(by_member: Ints, place: int, targets: Ints) -> Ints:
    """This node's records among all its group's, which go by destination group and then member."""
    totals = by_member.sum(axis=0)
    for_earlier_groups, from_earlier_members = totals.cumsum() - totals, by_member[:place].sum(0)
    numbers: Ints = (for_earlier_groups + from_earlier_members)[targets]
    return numbers + rank_among_equals(targets)


async def _to_destination_groups(hops: _Hops, spread: _Spread, records: Ints) -> Ints:
    """The second leg. The member at place a holds group a's records, so all know its counts."""
    team = hops.team
    targets, colours = team.groups.of(_destinations(team, records)), NOBODY
    if len(records):
        colours = colour_edges(spread.at_middle[team.group]).colours(team.place, targets)
    return await _cross(hops, records, targets, colours)


async def _cross(hops: _Hops, records: Ints, targets: Ints, colours: Ints) -> Ints:
    """From group a, through the relay that its colour names, to place a in its target group."""
    team, turns, layout = hops
    # The relay must learn the target, which rides in the first word, above the two ends.
    above_ends = team.size**2
    labelled = records.copy()
    labelled[:, 0] += targets * above_ends
    _check_labels_fit(team, labelled[:, 0])
    senders, when, held = await to_relays(team, labelled, colours, turns, layout)
    targets, held[:, 0] = np.divmod(held[:, 0], above_ends)
    to = team.groups.start(targets) + team.groups.of(senders)
    return (await team.exchange(to, held, when, turns, layout)).words


def _check_labels_fit(team: Team, labels: Ints) -> None:
    """The fabric would blame the caller's words, and advise splitting them."""
    needed = (team.groups.number * team.size**2 - 1).bit_length()
    word_bits = team.node.model.word_bits
    if needed > word_bits and int(labels.max(initial=0)).bit_length() > word_bits:
        raise ValueError(
            f"Lenzen's scheme on {team.size:,} nodes adds a word of {needed} bits to each record, "
            f"but word_bits is {word_bits}; raise word_bits, or route by 'direct' or 'frugal'"
        )


# This and the next are pure functions of the tables' content, with frozen values, so all nodes may
# share them. They take bytes, because an array cannot be the key of a cache.
@lru_cache(maxsize=8)
def _spread(by_group: bytes, groups: int) -> _Spread:
    """Colour the records as edges between groups. Colour c goes to middle group c mod `groups`."""
    totals = np.frombuffer(by_group, dtype=np.int64).reshape(groups, groups)
    colouring = colour_edges(totals)
    middles, at_middle = [], np.zeros((groups, groups, groups), dtype=np.int64)
    for source, counts in enumerate(totals):
        targets = np.arange(groups).repeat(counts)
        of_source = frozen(colouring.colours(source, targets) % groups)
        middles.append(of_source)
        np.add.at(at_middle[:, source], (of_source, targets), 1)
    return _Spread(int(colouring.repeats.sum()), tuple(middles), frozen(at_middle))


@lru_cache(maxsize=8)
def _first_leg(
    by_group: bytes, by_member: bytes, groups: int, source: int
) -> tuple[Ints, Colouring]:
    """The middle groups of one group's records, and a colouring of its members against those."""
    middles = _spread(by_group, groups).middles[source]
    counts = np.frombuffer(by_member, dtype=np.int64).reshape(-1, groups)
    members = len(counts)
    owners = np.tile(np.arange(members), groups).repeat(counts.T.ravel())
    # A colouring needs a square table. There are at least as many members as groups.
    by_owner_and_middle = np.bincount(owners * members + middles, minlength=members**2)
    return middles, colour_edges(by_owner_and_middle.reshape(members, members))


# The captions of the steps above.
_OVERHEAD = (
    "Lenzen's routing moves the records close to their destinations, by way of groups of √n nodes."
)
_ANNOUNCE = (
    "The groups count their records for each other group, so that all nodes can work out the same "
    "plan."
)
_TO_MIDDLE_GROUPS = "The records are spread evenly over the groups, whatever their destinations."
_TO_DESTINATION_GROUPS = "Each record moves to the group of its destination."
_ANNOUNCE_IN_GROUP = "Each group's members tell each other how many records they hold for whom."
_TO_RELAYS = (
    "The records go to relays, chosen by an edge colouring so that no link of the last hop is "
    "overfull."
)
_PAYLOAD = "The relays hand the records to their destinations."
