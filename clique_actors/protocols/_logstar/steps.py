"""The three steps of Ghaffari and Parter's ReduceCC (Section 2), as the nodes take them.

Each step serves all instances in the same rounds (Section 3), and node i leads instance i. What a
leader works out locally is in `leader.py`. The instances are nested: instance i has the edges of
the blocks below i. So a node sketches or shuffles its edges only once, and reads each instance's
result off that, where doing it per instance would multiply the work by their number.
"""

import attrs
import numpy as np

from clique_actors import Node, NodeId
from clique_actors.arrays import Ints, rank_among_equals
from clique_actors.primitives import (
    NOBODY,
    Records,
    edges_between,
    exchange,
    ping,
    records_per_message,
)
from clique_actors.primitives.clique import Courier
from clique_actors.protocols._logstar.incident import Duties, Incident
from clique_actors.protocols._logstar.leader import Leader
from clique_actors.sketches import Design, Samplers, Sketcher, incidence_signs

# Under the practical constants, the leader gets at most this many cells for each node.
_LEADER_LOAD = 16


@attrs.frozen
class _RandomEdge:
    neighbor: NodeId


@attrs.frozen
class _Member:
    """From a leader to a relay: `member` is in the small component `label`."""

    label: NodeId
    member: NodeId


_Members = Records[_Member]


@attrs.frozen
class _Mate:
    """From a relay to a member: `mate` is in its component in this instance."""

    instance: NodeId
    mate: NodeId


_Mates = Records[_Mate]


async def merge_by_sketches(
    courier: Courier, own: Incident, duties: Duties, leader: Leader | None, samplers: Samplers
) -> None:
    """S1: the leader gets each component's sketch, and simulates Borůvka's algorithm.

    Relays add up the members' sketches on the way (Lemmas 2.6 and 3.1). A leader has a *slot* for
    each cell of each component's sketch.
    """
    node = courier.node
    design = Design(samplers, node.n, node.model.word_bits, weighted=False)
    sketcher = await courier.sketcher(design)
    leaders, slots, cells = _cells_for_leaders(node.id, own, duties, design, sketcher)
    slot_count = node.n * design.shape[0]
    slots, cells = await courier.gather_sums(leaders, slots, cells, slot_count, design.modulus)
    if leader:
        most = _LEADER_LOAD * node.n * node.model.link_capacity
        node.check("cells at a leader", len(slots), most)
        leader.simulate_boruvka(design, sketcher, slots, cells)


def _cells_for_leaders(
    me: int, own: Incident, duties: Duties, design: Design, sketcher: Sketcher
) -> tuple[Ints, Ints, Ints]:
    """The non-zero cells of this node's sketches: the leader, slot and words of each."""
    cells_per_sketch, words_per_cell = design.shape
    if not len(duties.instances):
        return NOBODY, NOBODY, np.empty((0, words_per_cell), dtype=np.int64)
    places, sketches = _sketch_instances(me, own, duties.instances, design, sketcher)
    rows, columns = np.nonzero(sketches.any(axis=2))
    slots = duties.numbers[rows] * cells_per_sketch + places[columns]
    return duties.instances[rows], slots, sketches[rows, columns]


def _sketch_instances(
    me: int, own: Incident, instances: Ints, design: Design, sketcher: Sketcher
) -> tuple[Ints, Ints]:
    """The places in a sketch that this node's edges touch, and the words by instance and place.

    An edge is added to the first instance that has it, and each sketch to all later ones.
    """
    first_rows = instances.searchsorted(own.blocks, side="right")
    is_used = first_rows < len(instances)
    edges, first_rows = own.edges[is_used].array, first_rows[is_used]
    places, cells = sketcher.contributions(edges, incidence_signs(me, edges))
    touched, columns = np.unique(places, return_inverse=True)
    added = np.zeros((len(instances), len(touched), design.shape[1]), dtype=np.int64)
    np.add.at(added, (first_rows[:, None], columns.reshape(places.shape)), cells[:, None])
    return touched, added.cumsum(axis=0) % design.modulus


async def merge_by_random_edges(
    node: Node, own: Incident, duties: Duties, leader: Leader | None, count: int
) -> None:
    """S2: each node sends each of its leaders one message, with up to `count` random edges.

    In a small component with many edges out, a random edge is likely to be one (Lemma 2.7).
    """
    count = min(count, records_per_message(node, _RandomEdge))
    leaders, rows = _draw_edges(node, own, duties.instances, count)
    drawn = Records[_RandomEdge].of(neighbor=own.edges[rows].other_end(node.id))
    senders, _, told = await exchange(node, leaders, drawn)
    if leader:
        leader.add(edges_between(senders, told.neighbor, 0), "S2")


def _draw_edges(node: Node, own: Incident, instances: Ints, count: int) -> tuple[Ints, Ints]:
    """Pairs of an instance and a row: its first `count` edges in one random order of all."""
    if not len(instances):
        return NOBODY, NOBODY
    shuffled = node.rng.permutation(len(own.edges))
    is_in_instance = own.blocks[shuffled] < instances[:, None]  # by instance and edge
    is_drawn = is_in_instance & (is_in_instance.cumsum(axis=1) <= count)
    chosen, places = np.nonzero(is_drawn)
    return instances[chosen], shuffled[places]


async def clean_up_by_lists(
    courier: Courier, own: Incident, leader: Leader | None, small_below: int
) -> None:
    """S3: a small component retires if no member finds an edge out (Lemmas 2.8 and 3.2)."""
    node = courier.node
    small = _members_of_small_components(leader, small_below)
    leaders, held = await courier.send(_relays_of_components(node, small), small)
    mates = await courier.deliver(*_lists_for_members(leaders, held))
    reporters = await ping(node, _instances_with_an_edge_out(node, own, mates))
    if leader:
        leader.retire_unreported(small.member, reporters)


def _members_of_small_components(leader: Leader | None, small_below: int) -> _Members:
    if leader is None:
        return _Members.none()
    members = leader.small_members(small_below)
    return _Members.of(label=leader.labels[members], member=members)


def _relays_of_components(node: Node, small: _Members) -> Ints:
    """Each component has its own. Leaders shift theirs, since their labels are much the same."""
    relays: Ints = (small.label + node.id) % node.n
    return relays


def _lists_for_members(leaders: Ints, held: _Members) -> tuple[Ints, _Mates]:
    """A relay tells each member of all members. It holds at most one component per leader."""
    receivers, mates = _pairs_within_runs(leaders)
    return held.member[receivers], _Mates.of(instance=leaders[receivers], mate=held.member[mates])


def _pairs_within_runs(values: Ints) -> tuple[Ints, Ints]:
    """All pairs (i, j) of places whose sorted `values` are equal, with those where i = j."""
    starts, ends = values.searchsorted(values, "left"), values.searchsorted(values, "right")
    firsts = np.arange(len(values)).repeat(ends - starts)
    return firsts, starts[firsts] + rank_among_equals(firsts)


def _instances_with_an_edge_out(node: Node, own: Incident, mates: _Mates) -> Ints:
    """Those in which this node has more edges than lead to its mates."""
    if not len(mates):
        return NOBODY
    # Both tables have a row for each mate, and a column for each of this node's edges.
    leads_to_mate = own.edges.other_end(node.id) == mates.mate[:, None]
    is_in_instance = own.blocks < mates.instance[:, None]
    is_neighbor = (leads_to_mate & is_in_instance).any(axis=1)
    instances, rows = np.unique(mates.instance, return_inverse=True)
    inner_edges = np.bincount(rows, weights=is_neighbor)
    growable: Ints = instances[inner_edges < own.degrees(instances)]
    return growable
