"""The steps within one of Lenzen's groups, which his routing and his sorting share.

A group has only about √n members, but it can use all n nodes as relays. All groups do so at once,
and still no link serves two of them in one hop: a group's links start at its members on the way to
the relays, and end at its members on the way back.
"""

import numpy as np

from clique_actors.arrays import Ints, ceil_div
from clique_actors.fabric import Layout
from clique_actors.primitives import NOBODY
from clique_actors.primitives.clique._team import Team, counts_layout
from clique_actors.primitives.internal import Blocks, Rows, colour_edges


async def announce_in_group(team: Team, own: Ints) -> Ints:
    """The vectors of all members of this node's group, a row each, in two turns.

    A vector is cut into pieces. Piece j of the member at place i goes to relay i · pieces + j,
    which copies it to all members. A piece of zeros is not sent.
    """
    pieces = _cut_into_pieces(own, piece_width(team.groups, len(own)))
    layout, sent = counts_layout(pieces), np.flatnonzero(pieces.any(axis=1))
    relays = team.place * len(pieces) + sent
    owners, _, held = await team.exchange(relays, pieces[sent], layout=layout)
    to, rows = _copies_for_groups(team.groups, owners)
    relays, _, heard = await team.exchange(to, held[rows], layout=layout)

    members = len(team.groups.members(team.group))
    by_relay = np.zeros((members * len(pieces), pieces.shape[1]), dtype=np.int64)
    by_relay[relays] = heard
    return np.ascontiguousarray(by_relay.reshape(members, -1)[:, : len(own)])


def piece_width(groups: Blocks, length: int) -> int:
    """Wide enough that a group has at most n pieces, and no narrower than a default message."""
    most_pieces = groups.n // groups.largest
    return min(length, max(4, ceil_div(length, most_pieces)))


def _cut_into_pieces(vector: Ints, width: int) -> Ints:
    """A row for each piece. The last is filled up with zeros."""
    pieces = np.zeros((ceil_div(len(vector), width), width), dtype=np.int64)
    pieces.ravel()[: len(vector)] = vector
    return pieces


def _copies_for_groups(groups: Blocks, owners: Ints) -> tuple[Ints, Ints]:
    """All nodes in the groups of `owners`, and for each the row of its group's only owner."""
    if not len(owners):
        return NOBODY, NOBODY
    row_of_group = np.full(groups.number, -1)
    row_of_group[groups.of(owners)] = np.arange(len(owners))
    row_of_node = row_of_group[groups.of(np.arange(groups.n))]
    to = np.flatnonzero(row_of_node >= 0)
    return to, row_of_node[to]


async def colour_within_group(team: Team, to: Ints) -> tuple[Ints, int]:
    """Colours for records to members of this node's own group, and the number of colours.

    No two records from one member, or to one member, get the same colour. All members hear the
    same counts, so they work out the same colouring.
    """
    places = to - team.groups.start(team.group)
    counts = await announce_in_group(team, np.bincount(places, minlength=team.groups.largest))
    counts = counts[:, : len(counts)]  # this group may be smaller than the largest
    degree = int(max(counts.sum(axis=0).max(), counts.sum(axis=1).max()))
    if not len(to):
        return NOBODY, degree
    return colour_edges(counts).colours(team.place, places), degree


async def to_relays(
    team: Team, records: Ints, colours: Ints, turns: int, layout: Layout | None = None
) -> Rows:
    """A record of colour c goes to node c mod n. Each further n colours wait for room on the link.

    A relay that passes each record on in the turn in which it came overfills no link either.
    """
    laps, relays = np.divmod(colours, team.size)
    when = laps // team.node.model.link_capacity
    return await team.exchange(relays, records, when, turns, layout)
