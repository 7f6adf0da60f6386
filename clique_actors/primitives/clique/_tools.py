"""The small steps that the papers assume. None sends more than its payload plus O(n) messages."""

from __future__ import annotations

import operator
from functools import partial
from typing import SupportsIndex

import numpy as np
from numpy.typing import ArrayLike

from clique_actors.arrays import Ints, ceil_div
from clique_actors.fabric import Node
from clique_actors.primitives import COORDINATOR, Batch
from clique_actors.primitives.clique._parcels import Given, Parcels, per_message
from clique_actors.primitives.clique._team import Offsets, Team
from clique_actors.primitives.internal import as_ids, no_rows, share_bits_by


async def prefix_sum(node: Node, value: SupportsIndex) -> tuple[int, int]:
    """The sum of the values of all lower nodes, and that of all nodes. It takes two rounds."""
    with node.together("clique.prefix_sum"):
        before, total, _ = await Team(node).offsets(operator.index(value))
    return before, total


async def all_counts(node: Node, count: SupportsIndex) -> Ints:
    """Every node's count, by id, in one round. A count of zero costs no message."""
    with node.together("clique.all_counts"):
        return (await Team(node).tell_counts(operator.index(count)))[:, 0]


async def _spread_evenly(team: Team, parcels: Parcels, offsets: Offsets) -> tuple[Parcels, int]:
    """Message i of all the parcels goes to node i mod n.

    Returns this node's share in order, and the most messages that a share fills.
    """
    together = per_message(team.node, parcels)
    own, lap = np.arange(len(parcels)), together * team.size
    relays = (offsets.before + own) // together % team.size
    senders, _, held = await team.carry(relays, parcels, own // lap, ceil_div(offsets.most, lap))
    return held[senders.argsort(kind="stable")], ceil_div(offsets.total, lap)


async def copy_to(team: Team, parcels: Parcels, receivers: Ints, leader: int) -> Parcels:
    offsets = await team.offsets(len(parcels), leader=leader)
    held, turns = await _spread_evenly(team, parcels, offsets)
    rows = np.arange(len(held)).repeat(len(receivers))
    when = rows // per_message(team.node, parcels)
    return (await team.carry(np.tile(receivers, len(held)), held[rows], when, turns)).records


async def from_coordinator(team: Team, parcels: Parcels, most: int) -> Parcels:
    """At every node, the coordinator's parcels. All know that it has no more than `most`."""
    turns = ceil_div(most, per_message(team.node, parcels))
    if turns > 1:
        parcels, turns = await _spread_evenly(team, parcels, Offsets(0, most, most))
    return (await team.broadcast(parcels, turns)).records


async def words_from_coordinator(team: Team, words: Ints | None, count: int) -> Ints:
    width = min(count, team.node.model.message_words)
    messages = ceil_div(count, width)
    rows = no_rows(width) if words is None else np.resize(words, (messages, width))
    heard: Ints = await from_coordinator(team, rows, messages)
    return heard.ravel()[:count]


async def gather(node: Node, records: Batch | ArrayLike, leader: int = COORDINATOR) -> Batch:
    """At `leader`, all nodes' records, by node and in their order. Others get none.

    Records that fill k messages take about 2 + 2k/n rounds, however they are spread.
    """
    given, to = Given(node, records, "records"), as_ids([leader], "leader", node.n)
    with node.together(given.step("clique.gather")), node.span("gather", _GATHER):
        gathered: Batch = given.restore(await copy_to(Team(node), given.parcels, to, leader))
    return gathered


async def scatter_to_set(node: Node, records: Batch | ArrayLike, receivers: ArrayLike) -> Batch:
    """Like `announce`, but only `receivers`, the same on all nodes, get the records.

    Records that fill k messages take at most 2 + 2⌈k/n⌉ rounds.
    """
    given, to = Given(node, records, "records"), np.unique(as_ids(receivers, "receivers", node.n))
    with node.together(given.step("clique.scatter_to_set")), node.span("scatter", _SCATTER):
        heard: Batch = given.restore(await copy_to(Team(node), given.parcels, to, COORDINATOR))
    return heard


async def announce(node: Node, records: Batch | ArrayLike) -> Batch:
    """At every node, all nodes' records, by node and in their order.

    Records that fill k messages take at most 2 + 2⌈k/n⌉ rounds.
    """
    given, team = Given(node, records, "records"), Team(node)
    with node.together(given.step("clique.announce")), node.span("announce", _ANNOUNCE):
        offsets = await team.offsets(len(given.parcels))
        held, turns = await _spread_evenly(team, given.parcels, offsets)
        heard: Batch = given.restore((await team.broadcast(held, turns)).records)
    return heard


async def shared_bits(node: Node, bits: int) -> bytes:
    """At least `bits` random bits, the same on all nodes. Node 0 draws them.

    It takes one round if they fit a message, and two if they fit n messages.
    """
    with node.together("clique.shared_bits"):
        return await share_bits_by(node, bits, partial(words_from_coordinator, Team(node)))


# The captions of the steps above.
_GATHER = "All records are spread evenly over the nodes, which pass them on to one leader."
_SCATTER = (
    "All records are spread evenly over the nodes, which pass them on to each of a few receivers."
)
_ANNOUNCE = "All records are spread evenly over the nodes, which broadcast them."
