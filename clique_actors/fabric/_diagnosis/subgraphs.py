"""Notices when an edge's ends disagree about a subgraph. It observes, and tells no node anything.

A node's k-th claim in one round is compared with its neighbours' k-th claims in that round. An
edge whose other end makes no such claim is passed over.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import chain, starmap
from typing import NamedTuple

import numpy as np

from clique_actors.arrays import Bools, Ints, starts_run
from clique_actors.errors import ProtocolError
from clique_actors.fabric._diagnosis.diagnosis import Diagnosis, Site
from clique_actors.fabric._wire.peers import Peers


class Claim(NamedTuple):
    """The edges that one node takes to be in a subgraph, as it enters the call `step`."""

    step: str
    node: int
    neighbors: Ints
    weights: Ints
    span: str
    site: Site


class _HalfEdge(NamedTuple):
    """An edge as one of its ends, the `teller`, sees it."""

    low: int
    high: int
    weight: int
    teller: int


def disagreement(claims: Sequence[Claim], peers: Peers, n: int, round: int) -> ProtocolError | None:
    """The error for the lowest edge of the first such subgraph, the same in all processes."""
    by_call: dict[tuple[int, str], dict[int, Claim]] = defaultdict(dict)
    made: Counter[tuple[int, str]] = Counter()
    for claim in claims:
        made[claim.node, claim.step] += 1
        by_call[made[claim.node, claim.step], claim.step][claim.node] = claim
    callers = peers.gather({call: list(own) for call, own in by_call.items()})
    for call in sorted(set(chain.from_iterable(callers)), key=_subgraphs_first):
        has_called = np.zeros(n, np.bool_)
        has_called[[node for own in callers for node in own.get(call, [])]] = True
        if lone := _lone_halves(list(by_call[call].values()), has_called, peers):
            own = by_call[call].get(lone[0].teller)
            error = own and _diagnosis(*lone).at(own.node, round, own.span, own.site)
            return peers.first_error(error)
    return None


def _subgraphs_first(call: tuple[int, str]) -> tuple[bool, int]:
    """The line that made a subgraph is of more use than one that was given it."""
    return call[1] != "subgraph", call[0]


def _lone_halves(claims: list[Claim], has_called: Bools, peers: Peers) -> list[_HalfEdge]:
    """The first two of all processes that have no equal other half."""
    blocks = [np.empty((0, len(_HalfEdge._fields)), np.int64)]
    for _, node, neighbors, weights, _, _ in claims:
        ends = np.minimum(node, neighbors), np.maximum(node, neighbors)
        halves = np.column_stack([*ends, weights, np.full(len(neighbors), node)])
        blocks.append(halves[has_called[neighbors]])
    halves, n = np.concatenate(blocks), len(has_called)
    if peers.size > 1:  # both halves meet at the process of the lower end
        owned = peers.rows_by_owner(halves[:, 0], n)
        halves = np.concatenate(peers.swap([halves[rows] for rows in owned]))
    halves = halves[(halves[:, 0] * n + halves[:, 1]).argsort(kind="stable")]
    low, high, weight, _ = halves.T
    is_new = starts_run(low) | starts_run(high) | starts_run(weight)
    is_lone = is_new & np.append(is_new[1:], True)[: len(is_new)]
    found = chain.from_iterable(peers.gather(halves[is_lone][:2].tolist()))
    return sorted(starmap(_HalfEdge, found), key=lambda half: (*half[:2], half.teller))[:2]


def _diagnosis(own: _HalfEdge, next: _HalfEdge | None = None) -> Diagnosis:
    other = own.low + own.high - own.teller
    views = f"keeps the edge to node {other}, which leaves it out"
    if next and next[:2] == own[:2]:
        views = f"gives the edge to node {other} the weight {own.weight}, which gives {next.weight}"
    return Diagnosis(
        "subgraph",
        f"the two ends of an edge disagree about a subgraph: node {own.teller} {views}",
        "choose by a rule that gives the same at both ends, or first tell the other end",
        {"to": other},
    )
