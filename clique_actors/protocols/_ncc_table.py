"""Borůvka's algorithm in the Node Congested Clique, with all n labels at every node."""

from functools import cached_property, lru_cache
from typing import Annotated, Any, TypeVar

import attrs
import numpy as np

from clique_actors import Node, NodeId, Parameter, protocol
from clique_actors.arrays import Bools, Ints, ceil_div, frozen, log_size, rank_among_equals
from clique_actors.primitives import (
    Edge,
    Edges,
    Records,
    exchange,
    lightest_per_cluster,
    log_edges,
    merge_labels,
    merge_safely,
    own_edges,
    records_per_message,
)

Batch = TypeVar("Batch", bound=Records[Any])


@attrs.frozen
class Pointer:
    """The far end of a component's lightest outgoing edge; its own label if it has none."""

    to: NodeId


@attrs.frozen(slots=False)
class Table:
    """All nodes compute the same table, and n copies of it would fill the emulator's memory.

    So it is kept as bytes, which makes it a key for the caches of pure functions below. All nodes
    then hold one object, whose arrays are read-only.
    """

    _labels: bytes
    _growing: bytes

    @cached_property
    def labels(self) -> Ints:
        """By node: the lowest node of its component."""
        return np.frombuffer(self._labels, np.int64)

    @cached_property
    def growing(self) -> Bools:
        """By node: false once its component is known to have no outgoing edge."""
        return np.frombuffer(self._growing, np.bool_)

    @cached_property
    def components(self) -> Ints:
        """The labels of those that grow."""
        return frozen(np.flatnonzero(self.growing & (self.labels == np.arange(len(self.labels)))))

    @cached_property
    def roots(self) -> Ints:
        """The node that speaks for each component. They are spread evenly over the ids."""
        count = len(self.components)
        return frozen(np.arange(count) * len(self.labels) // count)

    @cached_property
    def largest(self) -> int:
        """The most members of a growing component."""
        return int(np.bincount(self.labels[self.growing]).max())

    @cached_property
    def _by_label(self) -> tuple[Ints, Ints]:
        nodes = self.labels.argsort(kind="stable")
        return frozen(nodes), frozen(self.labels[nodes])

    def members(self, label: int) -> Ints:
        nodes, labels = self._by_label
        return nodes[labels.searchsorted(label) : labels.searchsorted(label, "right")]


_shared_table = lru_cache(maxsize=2)(Table)


def _table_of(labels: Ints, growing: Bools) -> Table:
    return _shared_table(labels.astype(np.int64).tobytes(), growing.tobytes())


@lru_cache(maxsize=2)
def _after_pointers(table: Table, pointer_bytes: bytes) -> Table:
    pointers, components = np.frombuffer(pointer_bytes, np.int64), table.components
    merged = merge_labels(table.labels, components, pointers)
    return _table_of(merged, np.isin(merged, merged[components[pointers != components]]))


@protocol(
    problem="mst",
    model="ncc",
    rounds="O(n/log n)",
    summary="Borůvka's algorithm with all labels at every node: the fewest rounds in ncc",
)
async def ncc_table_mst(
    node: Node,
    *,
    lists: Annotated[bool, Parameter("Publish several edges per component once they fit.")] = True,
) -> list[tuple[int, int]]:
    """Each node returns forest edges of its own."""
    table = _table_of(np.arange(node.n), np.ones(node.n, dtype=np.bool_))
    offers, phases = own_edges(node), 0
    forest: list[tuple[int, int]] = []
    while (count := len(table.components)) > 1:
        offers = lightest_per_cluster(offers, table.labels, node.id)
        has_room_for_lists = lists and count <= _capacity(node)
        phase = _list_phase if has_room_for_lists else _pointer_phase
        name, caption = ("lists", _LISTS) if has_room_for_lists else ("pointers", _POINTERS)
        with node.span(name, f"Phase {phases + 1}: {caption}"):
            table, found = await phase(node, table, offers)
        forest, phases = forest + found.pairs(), phases + 1
        log_edges(node, "forest-edges", found, phase=phases)
    node.check("phases", phases, log_size(node.n))
    return sorted(forest)


async def _pointer_phase(node: Node, table: Table, offers: Edges) -> tuple[Table, Edges]:
    """Each component joins the node that it points at, which knows the edge as its own offer."""
    labels, components = table.labels, table.components
    own = components[table.roots == node.id]
    best = await _lightest_at_roots(node, table, offers, 1)
    if len(best):
        log_edges(node, "chosen-edges", best, leader=own.item())
    far_end = np.where(labels[best.u] == own, best.v, best.u) if len(best) else own
    pointers = (await _all_gather(node, Records[Pointer].of(to=far_end), table.roots)).to
    is_chosen = np.isin(labels[offers.other_end(node.id)], components[pointers == node.id])
    return _after_pointers(table, pointers.tobytes()), offers[is_chosen]


async def _list_phase(node: Node, table: Table, offers: Edges) -> tuple[Table, Edges]:
    """Each component publishes a message's worth of edges. Loops fill up a short list."""
    room = records_per_message(node, Edge)
    best = await _lightest_at_roots(node, table, offers, room)
    roots = table.roots.repeat(room)
    loops = Edges([Edge(weight=0, u=0, v=0)] * (np.count_nonzero(roots == node.id) - len(best)))
    edges = await _all_gather(node, Edges.join([best, loops]), roots)
    is_last = (np.arange(len(edges)) % room == room - 1) & (edges.u != edges.v)
    listers = table.components.repeat(room)
    accepted, labels, growing = merge_safely(table.labels, edges, listers, is_last)
    return _table_of(labels, growing), edges[accepted].at(node.id)


def _capacity(node: Node) -> int:
    return node.model.node_capacity or node.n


async def _lightest_at_roots(node: Node, table: Table, offers: Edges, most: int) -> Edges:
    """A root gets its component's `most` lightest edges to different components; others get none.

    The members, by ascending id, form a tree: each level keeps one in every `capacity` + 1.
    """
    labels, capacity, best = table.labels, _capacity(node), offers[:most]
    if table.largest == 1:
        return best  # in the first phase, each node is its own root
    members = table.members(labels[node.id])
    rank, stride = members.searchsorted(node.id), 1
    with node.span("aggregate", _AGGREGATE):
        while stride * capacity < table.largest:
            stride *= capacity + 1
            heard = await exchange(node, members[rank - rank % stride], best)
            best = lightest_per_cluster(heard.records, labels, node.id)[:most]
        root = table.roots[table.components == labels[node.id]].repeat(len(best))
        senders, _, best = await exchange(node, root, best)
    return lightest_per_cluster(best, labels, senders[0])[:most] if len(best) else best


async def _all_gather(node: Node, own: Batch, holders: Ints) -> Batch:
    """Record i starts at `holders[i]`, which ascend. Every node returns all of them, in order.

    After a stage, a node knows the records of the `reach` nodes from itself on, cyclically.
    """
    known = type(own)(np.zeros((len(holders), own.array.shape[1]), dtype=np.int64))
    first = holders.searchsorted(node.id)
    known.array[first : first + len(own)] = own.array
    per_message = records_per_message(node, own.record_type)
    with node.span("all-gather", _ALL_GATHER):
        for reach, wider in _stages(node.n, _capacity(node)):
            most = _most_in_a_window(holders.tobytes(), reach, node.n)
            # Turn by turn, since all nodes' messages of the last stage would not fit the memory.
            for skipped in range(0, most, per_message):
                due = np.arange(skipped, min(most, skipped + per_message))
                await _pass_on(node, known, holders, due, reach, wider)
    return known


async def _pass_on(
    node: Node, known: Records[Any], holders: Ints, due: Ints, reach: int, wider: int
) -> None:
    """One turn, for the records that are `due`, counted from the first that this node knows.

    They go to the nodes that lie a multiple of `reach` before it, and have them within `wider`.
    """
    rows = (holders.searchsorted(node.id) + due) % len(holders)
    distances, shifts = (holders[rows] - node.id) % node.n, np.arange(reach, wider, reach)
    links, sent = np.nonzero((distances < reach) & (shifts[:, None] + distances < wider))
    senders, _, heard = await exchange(node, (node.id - shifts[links]) % node.n, known[rows[sent]])
    places = holders.searchsorted(senders) + due[0] + rank_among_equals(senders)
    known.array[places % len(holders)] = heard.array


def _stages(n: int, capacity: int) -> list[tuple[int, int]]:
    """The reach before and after each stage. The last carries the most, so it uses all links."""
    reach = ceil_div(n, capacity + 1)
    return [*_stages(reach, capacity), (reach, n)] if n > 1 else []


@lru_cache(maxsize=16)
def _most_in_a_window(holder_bytes: bytes, width: int, n: int) -> int:
    holders = np.frombuffer(holder_bytes, np.int64)
    ends = np.concatenate([holders, holders + n]).searchsorted(holders + width)
    return int((ends - np.arange(len(holders))).max())


# The captions of the steps above.
_POINTERS = (
    "each component's lightest outgoing edge is made known to all, and every node merges the "
    "labels for itself."
)
_LISTS = (
    "few components are left, so each makes several of its lightest edges known, and every node "
    "merges for itself."
)
_AGGREGATE = (
    "The members pass their lightest outgoing edges up a tree, to the node that speaks for their "
    "component."
)
_ALL_GATHER = (
    "Each node passes on all that it has heard, until every node knows every component's choice."
)
