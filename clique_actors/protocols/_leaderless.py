"""Lotker's algorithm without a leader: all nodes merge the same lists, so a round is a phase."""

from contextlib import AbstractContextManager

import numpy as np

from clique_actors import Node, protocol
from clique_actors.arrays import Bools, Ints, rank_among_equals
from clique_actors.primitives import (
    ALL_LINKS,
    COORDINATOR,
    Edge,
    Edges,
    OwnEdge,
    broadcast,
    edges_between,
    exchange,
    lightest_per_cluster,
    log_edges,
    merge_safely,
    own_edges,
    records_per_message,
)


class Clusters:
    """Subtrees of the minimum spanning forest. All nodes hold the same labels."""

    def __init__(self, node: Node) -> None:
        self.node = node
        self.labels: Ints = np.arange(node.n)
        self.growing: Bools = np.ones(node.n, dtype=np.bool_)
        self.offers = own_edges(node).by_key()  # this node's lightest edge to each other cluster
        self.phases = 0
        self.own_forest_edges: list[tuple[int, int]] = []

    def growing_sizes(self) -> Ints:
        sizes = np.bincount(self.labels[self.growing])
        return sizes[sizes > 0]

    def phase(self, name: str, caption: str) -> AbstractContextManager[None]:
        return self.node.span(name, f"Phase {self.phases + 1}: {caption}")

    def merge(self, edges: Edges, listers: Ints, room: int | Ints) -> None:
        """Each lister's edges ascend. A list that fills its `room` may have been cut off."""
        node, is_last = self.node, rank_among_equals(listers) == room - 1
        leaders = self.labels[listers]
        accepted, self.labels, self.growing = merge_safely(self.labels, edges, listers, is_last)
        self.phases += 1
        self.own_forest_edges += edges[accepted].at(node.id).pairs()
        self.offers = lightest_per_cluster(self.offers, self.labels, node.id)
        if node.is_traced and len(listed := edges[leaders == node.id]):
            is_accepted: Bools = np.isin(listed.numbers(node.n), edges[accepted].numbers(node.n))
            log_edges(node, "chosen-edges", listed[is_accepted])
        if node.id == COORDINATOR:  # any one node could write the log
            log_edges(node, "forest-edges", edges[accepted])


@protocol(
    problem="mst",
    rounds="O(log log n)",
    summary="Lotker's algorithm with a phase in every round: the fewest rounds",
    needs=[ALL_LINKS],
)
async def leaderless_mst(node: Node) -> list[tuple[int, int]]:
    """Each node returns its own forest edges."""
    clusters = Clusters(node)
    slots = records_per_message(node, OwnEdge), records_per_message(node, Edge)
    most = min(worst_cases(node.n, 1, *slots))
    while len(sizes := clusters.growing_sizes()) > 1:
        # A plain phase often does far better than its worst case, so take one if there is time.
        if clusters.phases + worst_cases(len(sizes), int(sizes.min()), *slots)[0] <= most:
            await _plain_phase(node, clusters)
        else:
            await _squaring_phases(node, clusters)
    node.check("phases", clusters.phases, most)
    return sorted(clusters.own_forest_edges)


@protocol(
    problem="mst",
    model="broadcast",
    rounds="O(log n)",
    summary="Borůvka, where every node hears all lightest edges and merges for itself",
)
async def broadcast_mst(node: Node) -> list[tuple[int, int]]:
    """Each node returns its own forest edges. Only plain phases say the same to all."""
    clusters = Clusters(node)
    while len(clusters.growing_sizes()) > 1:
        await _plain_phase(node, clusters)
    growth = records_per_message(node, OwnEdge) + 1
    most = sum(2 * growth**k <= node.n for k in range(node.n.bit_length()))
    node.check("phases", clusters.phases, most)
    return sorted(clusters.own_forest_edges)


def worst_cases(count: int, smallest: int, own_slots: int, edge_slots: int) -> tuple[int, int]:
    """The most phases left for `count` clusters: if the next is plain, and if it is a `tell`."""

    def after(growth: int) -> int:
        return min(worst_cases(count // growth, smallest * growth, own_slots, edge_slots))

    if count <= 1:
        return 0, 0
    plain = 1 + after(own_slots + 1)
    can_tell = own_slots > 1
    return plain, 2 + after(own_slots * (edge_slots * smallest + 1)) if can_tell else plain


async def _plain_phase(node: Node, clusters: Clusters) -> None:
    room = records_per_message(node, OwnEdge)
    with clusters.phase("plain", _PLAIN):
        senders, _, heard = await broadcast(node, clusters.offers[:room].seen_from(node.id))
    clusters.merge(edges_between(senders, heard.neighbor, heard.weight), senders, room)


async def _squaring_phases(node: Node, clusters: Clusters) -> None:
    """There are two, unless the first completes the forest."""
    teams = clusters.labels
    with clusters.phase("tell", _TELL):
        team_edges = await _tell_clusters(node, clusters)
    if len(clusters.growing_sizes()) <= 1:
        return
    with clusters.phase("square", _SQUARE):
        await _broadcast_as_teams(node, clusters, teams, team_edges)


async def _tell_clusters(node: Node, clusters: Clusters) -> Edges:
    """As a plain phase, except that the last slot holds the offer to the receiver's own cluster.

    Returns each outside node's lightest edge into this cluster, as it was before the merge.
    """
    room, labels = records_per_message(node, OwnEdge) - 1, clusters.labels
    offers = clusters.offers.seen_from(node.id)
    to, rows = _rows_by_receiver(labels[offers.neighbor], labels, room)
    senders, _, heard = await exchange(node, to, offers[rows])
    edges = edges_between(senders, heard.neighbor, heard.weight)
    all_heard = rank_among_equals(senders) < room
    clusters.merge(edges[all_heard], senders[all_heard], room)
    enters: Bools = labels[heard.neighbor] == labels[node.id]
    return edges[enters]


def _rows_by_receiver(targets: Ints, labels: Ints, room: int) -> tuple[Ints, Ints]:
    """Each node gets the first `room` rows, and then any other whose target is its cluster."""
    row_of_cluster = np.full(len(labels), -1)
    row_of_cluster[targets[room:]] = np.arange(room, len(targets))
    common = np.tile(np.arange(min(room, len(targets))), (len(labels), 1))
    rows = np.column_stack([common, row_of_cluster[labels]])
    return np.nonzero(rows >= 0)[0], rows[rows >= 0]


async def _broadcast_as_teams(node: Node, clusters: Clusters, teams: Ints, edges: Edges) -> None:
    """A team is a cluster of the round before. Its member j broadcasts part j of their list."""
    share = records_per_message(node, Edge)
    first = share * np.count_nonzero(teams[: node.id] == teams[node.id])
    team_list = lightest_per_cluster(edges, clusters.labels, node.id)
    senders, _, heard = await broadcast(node, team_list[first : first + share])
    clusters.merge(heard, teams[senders], share * np.bincount(teams)[teams[senders]])


# The captions of the steps above.
_PLAIN = (
    "each node broadcasts its lightest edges to other clusters, and all nodes merge the same "
    "lists for themselves."
)
_TELL = "as in a plain phase, but each node also tells each cluster its lightest edge into it."
_SQUARE = (
    "the members of each former cluster broadcast different parts of its list, which squares the "
    "smallest size."
)
