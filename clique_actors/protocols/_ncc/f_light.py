"""Finding the F-light edges from the Borůvka decomposition of F (Theorem 5.5).

An edge is F-light exactly if, in some phase, it leaves a component and is no heavier than that
component's lightest outgoing edge in F. Lemma 5.7 claims that each such set is small, which is
false. What is small is the part that no earlier phase has found, so only that is recovered.
"""

import math
from typing import Literal, TypeAlias

import numpy as np

from clique_actors._arrays import Bools, Ints
from clique_actors.fabric import Node
from clique_actors.primitives import ncc
from clique_actors.primitives._edges import Edges, log_edges
from clique_actors.primitives._records import Column, Records
from clique_actors.primitives.ncc._boruvka import Decomposition
from clique_actors.primitives.ncc._lookup import connect
from clique_actors.primitives.ncc._recovery import Known, Signed, hand_over, recover
from clique_actors.primitives.ncc._scan import log_n

LightSets: TypeAlias = Literal["new", "whole"]
Key: TypeAlias = tuple[int, int]  # a weight and an edge's number

_SETTLED = 0  # in place of the sign with which an edge was recovered, once it has no twin


class _Standing(Records):
    """What an end tells the holders of its recovered edges after a phase."""

    earlier_weight = Column()  # its highest threshold before this phase
    earlier_number = Column()
    this_weight = Column()
    this_number = Column()
    next_weight = Column()
    next_number = Column()
    next_label = Column()


async def f_light_edges(
    node: Node, forest: Decomposition, edges: Edges, p: float, light_sets: LightSets = "new"
) -> Edges:
    """The F-light ones among `edges`, which both ends give.

    Each is returned at one node, which need not be an end. F was sampled with probability p.
    """
    room = math.ceil(math.log(2 * node.n) / p) if light_sets == "new" else 24 * log_n(node)
    thresholds = _thresholds(node, forest)
    labels = [*(phase.label for phase in forest._phases[1:]), forest.label]
    pending, finished, known = Signed.none(), [Edges.none()], None
    with node.span("f-light"):
        for number, phase in enumerate(forest._phases):
            light = edges[edges.at_most(*thresholds[number + 1], node.n)]
            found = await recover(node, phase.trees, light, room, known=known)
            if phase.trees.leads:
                _check_size(node, len(found), p, light_sets)
            log_edges(node, "f-light-edges", found, phase=number + 1)

            standing = [
                *max(thresholds[: number + 1]),
                *thresholds[number + 1],
                *thresholds[number + 2],
            ]
            with node.span("look-up-ends"):
                pending, u, v, load = await _look_up_ends(
                    node, Signed.join([pending, found]), np.array([*standing, labels[number]])
                )
            is_internal = u.next_label == v.next_label
            is_first = _is_first_copy(node, pending, u, v)
            finished.append(pending[is_first & is_internal])
            rows = is_first & ~is_internal
            pending = Signed.of(Edges(pending.words)[rows], sign=_SETTLED)
            known = None
            if load and light_sets == "new" and number + 1 < len(forest._phases):
                known = await _to_subtract(node, pending, u[rows], v[rows], load)
    return Edges.join([*finished, pending])


def _thresholds(node: Node, forest: Decomposition) -> list[Key]:
    """This node's threshold in each phase, between two that let nothing through.

    A component without an outgoing edge in F lets everything through, once: it never changes.
    """
    heaviest = 2**node.model.word_bits - 1
    nothing, everything = (-heaviest, -1), (heaviest, node.n**2)
    keys = [nothing]
    for _, lightest in forest._phases:
        if len(lightest):
            keys.append((lightest.weight.item(), lightest.numbers(node.n).item()))
        else:
            keys.append(nothing if everything in keys else everything)
    return [*keys, nothing]


def _check_size(node: Node, size: int, p: float, light_sets: LightSets) -> None:
    if light_sets == "new":
        node.check("newly recovered edges of a set", size, math.ceil(2 * math.log(2 * node.n) / p))
    else:
        node.check("light edges of a set (Lemma 5.7)", size, 24 * log_n(node) - 1)


async def _look_up_ends(
    node: Node, edges: Signed, standing: Ints
) -> tuple[Signed, _Standing, _Standing, int]:
    """Spread the edges evenly, and fetch the standing of both ends. Also returns the load."""
    records, _, load = await ncc.balance(node, edges.words)
    edges = Signed(records)
    ends = await connect(node, np.append(edges.u, edges.v), 2 * load)
    answers = _Standing(await ends.fetch(node, standing))
    u, v = (answers[ends.targets.searchsorted(end)] for end in (edges.u, edges.v))
    return edges, u, v, load


def _is_first_copy(node: Node, edges: Signed, u: _Standing, v: _Standing) -> Bools:
    """Of the times that an edge was recovered, the earliest counts, and then u's side."""
    repeated = (edges.sign < 0) & edges.at_most(u.this_weight, u.this_number, node.n)
    for end in (u, v):
        repeated |= edges.at_most(end.earlier_weight, end.earlier_number, node.n)
    return (edges.sign == _SETTLED) | ~repeated  # type: ignore[no-any-return]


async def _to_subtract(node: Node, edges: Edges, u: _Standing, v: _Standing, load: int) -> Known:
    """The ends were never told of their recovered edges, so they will sketch them again."""
    leaders, signed = [], []
    for end, sign in ((u, 1), (v, -1)):
        sketched = edges.at_most(end.next_weight, end.next_number, node.n)
        leaders.append(end.next_label[sketched])
        signed.append(Signed.of(Edges(edges.words)[sketched], sign=sign))
    return await hand_over(node, np.concatenate(leaders), Signed.join(signed), 2 * load)
