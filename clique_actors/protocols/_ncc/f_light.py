"""Finding the F-light edges from the Borůvka decomposition of F (Theorem 5.5).

In a phase, a component's threshold is the key of its lightest outgoing edge in F, and its light
set is the edges that leave it and are no heavier. The F-light edges are the union of all light
sets (Lemma 5.6). Each phase's sets are disjoint, so their leaders can recover them side by side.

Lemma 5.7 claims that each light set is small, which is false. What is small is the part that no
earlier phase has found, so `f_light_edges` recovers only that.
"""

import math
from collections.abc import Iterator
from typing import Any, Literal, TypeAlias, TypeVar

import attrs
import numpy as np

from clique_actors import Node, NodeId
from clique_actors.arrays import Bools, log_size
from clique_actors.primitives import Edges, Records, Threshold, light_thresholds, log_edges, ncc
from clique_actors.sketches import PeelingTable

LightSets: TypeAlias = Literal["new", "whole"]
_Batch = TypeVar("_Batch", bound=Edges[Any])


@attrs.frozen
class _Phase:
    number: int
    leader: int
    threshold: Threshold


@attrs.frozen
class _Standing:
    """What a hub tells its deputies about a phase."""

    weight: int  # of its threshold
    number: int
    leader: NodeId


async def share_table(node: Node, p: float, light_sets: LightSets = "new") -> ncc.SharedSketch:
    """A table with room for a light set. No set depends on its bits, so one serves all phases."""
    room = math.ceil(math.log(2 * node.n) / p) if light_sets == "new" else 24 * log_size(node.n)
    return await ncc.SharedSketch.draw(node, PeelingTable.for_recovery(node.n, room))


async def f_light_edges(
    node: Node,
    forest: ncc.Decomposition,
    edges: Edges,
    table: ncc.SharedSketch,
    p: float,
    degree: int | None = None,
) -> Edges:
    """The F-light ones among `edges`, which both ends give. F was sampled with probability p.

    Each is returned once: at an end or, if that is a hub, at one of its deputies. `degree` bounds
    the edges of a node.

    Invariant: an end sketches an edge in the first phase whose threshold lets it through, and
    never again. If the other end has sketched it in an earlier phase, it was recovered then, and
    either this end has been told to drop it, or a deputy holds it and subtracts it.
    """
    light, deputies = [Edges.none()], ncc.Deputies()
    with node.span("f-light", _F_LIGHT):
        for phase in _phases(node, forest):
            with node.span("phase", _PHASE):
                trees = await forest.trees_in(node, phase.number - 1)
                due, edges = _split(node, edges, phase.threshold)
                known, deputies = await _due_at_deputies(node, deputies, phase)
                found, counted = await ncc.recover_and_count(node, trees, due, table, known)
                _report(
                    node, trees, found, phase, "newly recovered edges of a set", _most_new(node, p)
                )
                told, deputies = await ncc.tell_ends(
                    node, found, found.outer_end, deputies, degree, counted=counted
                )
                edges = without(node, edges, told[told.end == node.id])
                once, deputies = await _drop_second_copies(node, told, deputies, phase)
                light.append(once)
    return Edges.join(light)


async def whole_light_sets(
    node: Node, forest: ncc.Decomposition, edges: Edges, table: ncc.SharedSketch
) -> Edges:
    """The same edges as the paper finds them. Each stays at every leader that has recovered it."""
    light, promised = [Edges.none()], 24 * log_size(node.n) - 1
    with node.span("f-light", _F_LIGHT):
        for phase in _phases(node, forest):
            with node.span("phase", _PHASE):
                trees = await forest.trees_in(node, phase.number - 1)
                due, _ = _split(node, edges, phase.threshold)
                found = await ncc.recover(node, trees, due, table)
                _report(node, trees, found, phase, "light edges of a set (Lemma 5.7)", promised)
                light.append(found)
    return Edges.join(light)


def _phases(node: Node, forest: ncc.Decomposition) -> Iterator[_Phase]:
    lightest = [phase.lightest for phase in forest.history]
    has_one = np.array([len(edge) > 0 for edge in lightest])
    thresholds = light_thresholds(
        node, Edges.join(lightest), has_one, np.append(True, has_one[:-1])
    )
    for number, (phase, threshold) in enumerate(zip(forest.history, thresholds, strict=True), 1):
        yield _Phase(number, phase.label, threshold)


def _split(
    node: Node, edges: _Batch, threshold: Threshold | Records[Threshold]
) -> tuple[_Batch, _Batch]:
    """The edges that the threshold lets through, and the others."""
    if not len(edges):
        return edges, edges
    passes = edges.at_most(threshold, node.n)
    if not np.count_nonzero(passes):
        return edges.none(), edges
    return edges[passes], edges[~passes]


def without(node: Node, edges: _Batch, others: Edges) -> _Batch:
    if not (len(edges) and len(others)):
        return edges
    numbers, unwanted = edges.numbers(node.n), np.sort(others.numbers(node.n))
    is_kept: Bools = unwanted.take(unwanted.searchsorted(numbers), mode="clip") != numbers
    return edges[is_kept]


def _most_new(node: Node, p: float) -> int:
    """A new edge is a fresh coin flip, so one of 2n sets passes this with probability 1/2n."""
    return math.ceil(2 * math.log(2 * node.n) / p)


def _report(
    node: Node, trees: ncc.Trees, found: Edges, phase: _Phase, check: str, bound: int
) -> None:
    if trees.leads:
        node.check(check, len(found), bound)
    log_edges(node, "f-light-edges", found, phase=phase.number)


async def _due_at_deputies(
    node: Node, deputies: ncc.Deputies, phase: _Phase
) -> tuple[ncc.Known | None, ncc.Deputies]:
    """The recovered edges that hubs sketch in this phase, which their deputies then let go."""
    if not deputies.number:
        return None, deputies
    with node.span("brief-deputies", _BRIEF_DEPUTIES):
        own = _Standing(phase.threshold.weight, phase.threshold.number, phase.leader)
        hubs = await ncc.lookup(node, deputies.held.end, own, load=1, askers=deputies.number)
        due, held = _split(node, deputies.held, Records[Threshold](hubs))
        trees = await ncc.build_trees(node, hubs[0].leader if len(due) else None)
    return ncc.Known(trees, due), deputies._replace(held=held)


async def _drop_second_copies(
    node: Node, told: Edges[Any], deputies: ncc.Deputies, phase: _Phase
) -> tuple[Edges, ncc.Deputies]:
    """An edge that its `end` has sketched too was recovered from both sides. The copy at u stays.

    That end will not sketch it again, so a deputy has nothing to subtract for it.
    """
    thresholds = phase.threshold
    if deputies.number:
        with node.span("brief-deputies", _BRIEF_DEPUTIES):
            thresholds = await ncc.lookup(node, told.end, phase.threshold, load=2)
    twice, once = _split(node, told, thresholds)
    if not len(twice):
        return Edges(once), deputies
    held = without(node, deputies.held, twice)
    return Edges.join([once, twice[twice.end == twice.u]]), deputies._replace(held=held)


# The captions of the steps above.
_F_LIGHT = (
    "An edge is F-light unless it is the heaviest on its cycle with the sample's forest F. Only "
    "those can be in the answer (Theorem 5.5)."
)
_PHASE = (
    "Each component of this Borůvka phase on F recovers the outgoing edges no heavier than the "
    "one it chose. Those are F-light (Lemma 5.6)."
)
_BRIEF_DEPUTIES = "Nodes that hold edges for a hub look up its threshold in this phase."
