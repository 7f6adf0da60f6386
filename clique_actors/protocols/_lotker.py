"""Lotker, Patt-Shamir, Pavlov and Peleg: cluster sizes square in each phase of five rounds."""

from __future__ import annotations

import attrs
import numpy as np

from clique_actors import Node, protocol
from clique_actors.arrays import Bools, Ints, ceil_log2
from clique_actors.primitives import (
    ALL_LINKS,
    COORDINATOR,
    NOBODY,
    Edge,
    Edges,
    broadcast,
    clique,
    exchange,
    log_edges,
    merge_labels,
    merge_safely,
    own_edges,
)


@attrs.frozen
class Candidate(Edge):
    last: bool  # its cluster has heavier edges to further clusters, which were cut off


Candidates = Edges[Candidate]


@attrs.frozen
class Acceptance(Edge):
    finished: bool  # the merged cluster is known to have no outgoing edge


Accepted = Edges[Acceptance]


@attrs.frozen(eq=False)
class Clusters:
    """Subtrees of the minimum spanning forest. All nodes hold the same, but for `edges`."""

    labels: Ints  # by node: the lowest node of its cluster, which leads it
    growing: Bools  # by node: false once its cluster is known to be a whole component
    edges: list[tuple[int, int]]  # this node's own edges within its cluster's tree
    phases: int

    def _growing_sizes(self) -> Ints:
        return np.unique(self.labels[self.growing], return_counts=True)[1]


@protocol(
    problem="mst",
    rounds="O(log log n)",
    summary="Lotker et al.: cluster sizes square in each phase",
    revision=2,
    needs=[ALL_LINKS],
)
async def lotker_mst(node: Node) -> list[tuple[int, int]]:
    """Each node returns its own forest edges."""
    clusters = await lotker_phases(node)
    node.check("phases", clusters.phases, ceil_log2(ceil_log2(node.n)) + 1)
    return clusters.edges


async def lotker_phases(node: Node, phases: int | None = None) -> Clusters:
    """Run until the forest is complete, or for at most `phases` phases.

    After k ≥ 1 phases, each cluster that still grows has at least 2**(2**(k-1)) nodes.

    A phase takes five rounds, and there are at most ⌈log₂ log₂ n⌉ + 1.
    """
    with node.together("lotker_phases"):
        return await grow_clusters(node, None, phases)


async def grow_clusters(node: Node, edges: Edges | None, phases: int | None) -> Clusters:
    """None stands for all of the node's edges, which then take no memory between the phases."""
    clusters = Clusters(np.arange(node.n), np.ones(node.n, dtype=np.bool_), [], 0)
    while len(sizes := clusters._growing_sizes()) > 1 and clusters.phases != phases:
        with node.span("phase", _PHASE):
            with node.span("offer", _OFFER):
                offers = await clique.contract(
                    node, own_edges(node) if edges is None else edges, clusters.labels
                )
            with node.span("select", _SELECT):
                duty = await _select_candidates(node, clusters, offers, int(sizes.min()))
            with node.span("forward", _FORWARD):
                members, _, candidates = await exchange(node, COORDINATOR, duty)
            with node.span("merge", _MERGE):
                _, _, own = await exchange(
                    node, *_merge_safely(node, clusters, members, candidates)
                )
            with node.span("announce", _ANNOUNCE):
                clusters = _merged(node, clusters, (await broadcast(node, own)).records)
    return attrs.evolve(clusters, growing=clusters.growing & (len(sizes) > 1))


async def _select_candidates(
    node: Node, clusters: Clusters, offers: Edges, most: int
) -> Candidates:
    """A leader hands its `most` lightest edges, to different clusters, to different members."""
    chosen = offers[offers.key_order()[:most]]
    log_edges(node, "chosen-edges", chosen)
    last = (np.arange(len(chosen)) == most - 1) & (len(offers) > most)
    members = np.flatnonzero(clusters.labels == node.id)[: len(chosen)]
    return (await exchange(node, members, Candidates.of(chosen, last=last))).records


def _merge_safely(
    node: Node, clusters: Clusters, members: Ints, candidates: Candidates
) -> tuple[Ints, Accepted]:
    """Returns the accepted edges, with the members that sent them."""
    if not len(candidates):
        return NOBODY, Accepted.none()
    accepted, _, growing = merge_safely(clusters.labels, candidates, members, candidates.last)
    edges = candidates[accepted]
    log_edges(node, "forest-edges", edges, phase=clusters.phases + 1)
    return members[accepted], Accepted.of(edges, finished=~growing[edges.u])


def _merged(node: Node, clusters: Clusters, accepted: Accepted) -> Clusters:
    labels = merge_labels(clusters.labels, accepted.u, accepted.v)
    # A cluster with any outgoing edge merges along its lightest, so the others are finished.
    growing = np.isin(labels, labels[accepted.u[~accepted.finished]])
    mine = accepted.at(node.id)
    merged = Clusters(labels, growing, sorted(clusters.edges + mine.pairs()), clusters.phases + 1)
    if node.id == COORDINATOR:
        most = node.n // 2 ** (2 ** (merged.phases - 1))
        node.check("growing clusters after a phase", len(merged._growing_sizes()), most)
    return merged


# The captions of the steps above.
_PHASE = (
    "Clusters of at least μ nodes each merge with μ others, so that the smallest size is squared "
    "(Lotker et al.)."
)
_OFFER = "Each node sends each other cluster's leader its lightest edge into that cluster."
_SELECT = (
    "Each leader chooses its μ lightest edges to different clusters, and hands them to different "
    "members."
)
_FORWARD = "The members pass those edges on to node 0."
_MERGE = (
    "Node 0 has accepted the edges that are sure to be in the forest, and returns them to their "
    "members."
)
_ANNOUNCE = "The members broadcast the accepted edges, so that all nodes know the new clusters."
