"""The ways from senders to receivers whose cost all nodes know, and routes made of them."""

from typing import NamedTuple, TypeAlias

import numpy as np

from clique_actors.arrays import Ints, ceil_div, rank_among_equals, stable_order
from clique_actors.primitives import Routed
from clique_actors.primitives.clique import _lenzen
from clique_actors.primitives.clique._parcels import Parcels, joined, per_turn, turn_length
from clique_actors.primitives.clique._team import Team
from clique_actors.primitives.internal import Cargo, rounds_per_row


class Direct(NamedTuple):
    """Each parcel takes the link to its receiver."""

    busiest: int  # no link has more parcels

    def rounds(self, team: Team, parcels: Parcels) -> int:
        return self._turns(team, parcels) * turn_length(team.node, parcels)

    def _turns(self, team: Team, parcels: Parcels) -> int:
        return ceil_div(self.busiest, per_turn(team.node, parcels))

    async def carry(self, team: Team, to: Ints, parcels: Parcels) -> Routed[Parcels]:
        turns = self._turns(team, parcels)
        when = rank_among_equals(to) // per_turn(team.node, parcels) if turns > 1 else None
        senders, _, arrived = await team.carry(to, parcels, when, turns)
        if turns == 1:
            return Routed(senders, arrived)
        by_sender = stable_order(senders)
        return Routed(senders[by_sender], arrived[by_sender])


class ByLenzen(NamedTuple):
    """Each parcel takes the six hops of Lenzen's scheme."""

    load: int  # no node sends or receives more parcels
    keeps_order: bool  # between one sender and one receiver; it costs each parcel a word

    def rounds(self, team: Team, parcels: Parcels) -> int:
        added_words = 2 if self.keeps_order else 1  # the first holds the parcel's two ends
        width = Cargo(team.node, parcels[:0], "records").words.shape[1] + added_words
        turns = team.turns_for(_lenzen.most_turns(team.groups, self.load))
        return _lenzen.CONTROL_ROUNDS + _lenzen.DATA_HOPS * turns * rounds_per_row(team.node, width)

    async def carry(self, team: Team, to: Ints, parcels: Parcels) -> Routed[Parcels]:
        cargo = Cargo(team.node, parcels, "records")
        words = cargo.words
        if self.keeps_order:
            words = np.column_stack([rank_among_equals(to), words])
        senders, words = await _lenzen.lenzen_route(team, to, words, self.load, cargo.layout)
        if self.keeps_order:
            words = words[np.lexsort((words[:, 0], senders)), 1:]
        return Routed(senders, cargo.unpack(words))


# A way says how many `rounds` it takes, and can `carry` parcels, which it returns by sender.
Way: TypeAlias = Direct | ByLenzen


class Leg(NamedTuple):
    """A way that has been travelled, as one node saw it."""

    way: Way
    to: Ints
    senders: Ints

    async def forward(self, team: Team, parcels: Parcels) -> Parcels:
        return (await travel(team, self.way, self.to, parcels)).records

    async def backward(self, team: Team, answers: Parcels) -> Parcels:
        by_receiver = (await travel(team, self.way, self.senders, answers)).records
        # Sorting an order inverts it, which puts each answer in the place of its parcel.
        return by_receiver[stable_order(stable_order(self.to))]


async def travel(team: Team, way: Way, to: Ints, parcels: Parcels) -> Routed[Parcels]:
    """Returns this node's parcels by sender. Those that it addressed to itself never leave."""
    if not len(to) or not np.count_nonzero(stays := to == team.me):
        return await way.carry(team, to, parcels)
    leaves = (~stays).nonzero()[0]
    senders, arrived = await way.carry(team, to[leaves], parcels[leaves])
    place = int(senders.searchsorted(team.me))
    return Routed(
        np.concatenate([senders[:place], to[stays], senders[place:]]),
        joined([arrived[:place], parcels[stays], arrived[place:]]),
    )


def busiest_link(team: Team, to: Ints) -> int:
    """The most parcels that this node has for one other."""
    if not len(to):
        return 0
    counts = np.bincount(to, minlength=team.me + 1)
    counts[team.me] = 0
    return int(counts[counts.argmax()])
