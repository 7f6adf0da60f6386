"""The baseline: every edge goes to one node, which solves the problem alone."""

from typing import Any, TypeVar

import attrs
import numpy as np

from clique_actors import Node, NodeId, protocol
from clique_actors.arrays import Ints, ceil_div, ceil_log2
from clique_actors.primitives import (
    COORDINATOR,
    NOBODY,
    Edges,
    OwnEdge,
    Records,
    edges_between,
    exchange,
    forest_parents,
    log_edges,
    minimum_forest,
    own_edges,
    own_half,
    records_per_message,
)

NO_PARENT = -1

Batch = TypeVar("Batch", bound=Records[Any] | Ints)


@attrs.frozen
class Plan:
    """A node's part in the gathering. It counts in packets: the edges that fill one message."""

    surplus: NodeId  # the packets that this node hands to relays, one to each
    first_relay: NodeId  # counted among the nodes but the leader
    relay_turns: NodeId
    first: int  # its packets then go to the leader in turns first, first + 1, … modulo `turns`
    turns: int


@protocol(
    problem="mst",
    model=("clique", "ncc", "mpc"),
    rounds="O(1 + m/n); O((m + n)/log n) in ncc",
    summary="The baseline: every edge goes to one node",
    revision=2,
)
async def gather_mst(node: Node) -> list[tuple[int, int]]:
    """Each node returns the forest edge to its parent."""
    if node.n == 1:
        return []
    is_leader, share = node.id == COORDINATOR, _share_of_edges(node)
    with node.span("schedule", _SCHEDULE):
        counts = await _report(node, len(share))
        plans = _best_plans(node, counts) if is_leader else Records[Plan].none()
        plan = (await _tell_each(node, plans))[0]
    if plan.relay_turns:
        with node.span("relay", _RELAY):
            share = await _even_out(node, share, plan)
    with node.span("gather", _GATHER):
        heard = await _gather(node, share, plan)
    with node.span("tell-parents", _TELL_PARENTS):
        parents = _solve(node, _owners(node, counts, plans), heard) if is_leader else NOBODY
        parent = (await _tell_each(node, parents)).item()
    return [] if parent == NO_PARENT else [(min(node.id, parent), max(node.id, parent))]


def _share_of_edges(node: Node) -> Records[OwnEdge]:
    """Each edge is sent by one of its ends, but for the leader's, which it has already."""
    edges = own_edges(node)
    return own_half(node, edges[edges.u != COORDINATOR]).seen_from(node.id)


def _capacity(node: Node) -> int:
    return node.model.node_capacity or node.n * node.model.link_capacity


def _turns(node: Node, nodes: Ints) -> tuple[Ints, int]:
    """When each of these nodes may talk to the leader, if all take turns; and the turns in all."""
    return np.maximum(nodes - 1, 0) // _capacity(node), ceil_div(node.n - 1, _capacity(node))


async def _tell_each(node: Node, records: Batch) -> Batch:
    """The leader's record i goes to node i. The other nodes pass none."""
    nodes = np.arange(len(records))
    return (await exchange(node, nodes, records, *_turns(node, nodes))).records


async def _report(node: Node, count: int) -> Ints:
    """The leader learns each node's count. Silence stands for 0."""
    reporters = np.array([node.id] if count else [], dtype=np.int64)
    report = np.full(len(reporters), count)
    senders, _, reports = await exchange(node, COORDINATOR, report, *_turns(node, reporters))
    counts = np.zeros(node.n if node.id == COORDINATOR else 0, dtype=np.int64)
    counts[senders] = reports
    return counts


def _best_plans(node: Node, counts: Ints) -> Records[Plan]:
    """The quota that takes the fewest turns, and of those the one that relays the least.

    Relays save turns only if there are fewer than n · capacity packets, so none is overloaded.
    """
    size = records_per_message(node, OwnEdge)
    packets = (counts + size - 1) // size
    powers = range(ceil_log2(int(packets.max())), -1, -1)
    choices = (_plans(node, packets, 2**power) for power in powers)
    return min(choices, key=lambda plans: plans[0].relay_turns + plans[0].turns)


def _plans(node: Node, packets: Ints, quota: int) -> Records[Plan]:
    """Each node keeps at most `quota` packets. The others are dealt to the relays in turn."""
    surplus = np.maximum(packets - quota, 0)
    relays = _relays(node, 0, int(surplus.sum()))
    loads = packets - surplus + np.bincount(relays, minlength=node.n)
    return Records[Plan].of(
        surplus=surplus,
        first_relay=(surplus.cumsum() - surplus) % (node.n - 1),
        relay_turns=ceil_div(int(surplus.max()), _capacity(node)),
        first=loads.cumsum() - loads,
        turns=max(
            ceil_div(int(loads.max()), node.model.link_capacity),
            ceil_div(int(loads.sum()), _capacity(node)),
        ),
    )


def _relays(node: Node, first: int, count: int) -> Ints:
    return 1 + (first + np.arange(count)) % (node.n - 1)


async def _even_out(node: Node, share: Records[OwnEdge], plan: Plan) -> Records[OwnEdge]:
    """Returns the packets that this node relays, by their owner, and then the edges it kept."""
    size = records_per_message(node, OwnEdge)
    to = _relays(node, plan.first_relay, plan.surplus).repeat(size)
    when = np.arange(len(to)) // (size * _capacity(node))
    owners, _, taken = await exchange(node, to, share[: len(to)], when, plan.relay_turns)
    return share.join([taken[owners.argsort(kind="stable")], share[len(to) :]])


async def _gather(node: Node, share: Records[OwnEdge], plan: Plan) -> Records[OwnEdge]:
    """The leader returns all nodes' shares in a row, each in its own order."""
    packets = np.arange(len(share)) // records_per_message(node, OwnEdge)
    turns = np.sort((plan.first + np.unique(packets)) % max(1, plan.turns))
    senders, _, heard = await exchange(node, COORDINATOR, share, turns[packets], plan.turns)
    return heard[senders.argsort(kind="stable")]


def _owners(node: Node, counts: Ints, plans: Records[Plan]) -> Ints:
    """Whose each gathered edge is. A packet has no room to say so, but the plans tell."""
    size, nodes = records_per_message(node, OwnEdge), np.arange(node.n)
    relayed, kept = nodes.repeat(plans.surplus * size), nodes.repeat(counts - plans.surplus * size)
    senders = np.concatenate([_relays(node, 0, len(relayed) // size).repeat(size), kept])
    return np.concatenate([relayed, kept])[senders.argsort(kind="stable")]


def _solve(node: Node, owners: Ints, heard: Records[OwnEdge]) -> Ints:
    """Each node's parent in the minimum spanning forest."""
    edges = Edges.join([own_edges(node), edges_between(owners, heard.neighbor, heard.weight)])
    forest = edges[minimum_forest(edges)]
    log_edges(node, "forest-edges", forest)
    parents = forest_parents(forest, node.n)
    return np.where(parents == np.arange(node.n), NO_PARENT, parents)


# The captions of the steps above.
_SCHEDULE = (
    "Nodes tell node 0 how many edges they will send, and it tells each one when to send them."
)
_RELAY = "Nodes with many edges hand some to others, so that all have about as many to send."
_GATHER = "Every edge travels to node 0."
_TELL_PARENTS = (
    "Node 0 finds the minimum spanning forest by itself, and tells each node its parent."
)
