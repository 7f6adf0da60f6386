"""Borůvka's algorithm in the Congested Clique: four rounds and O(m + n) messages per phase."""

from itertools import count

import attrs
import numpy as np

from clique_actors import Node, NodeId, protocol
from clique_actors.arrays import Ints, ceil_log2
from clique_actors.primitives import (
    ALL_LINKS,
    COORDINATOR,
    Edge,
    Edges,
    Records,
    collect_one,
    exchange,
    exchange_copies,
    log_edges,
    merge_labels,
    own_edges,
    post,
    rest,
    rounds_per_turn,
)


@attrs.frozen
class Verdict:
    label: NodeId
    chosen: bool  # whether the edge that the node proposed has joined the forest
    done: bool


@attrs.frozen
class Label:
    label: NodeId
    in_forest: bool  # whether the edge that this message crosses has just joined


Verdicts, Labels = Records[Verdict], Records[Label]


@protocol(
    problem="mst",
    rounds="O(log n)",
    summary="Borůvka: each component merges along its lightest edge",
    revision=2,
    needs=[ALL_LINKS.unless("drop")],
)
async def boruvka_mst(node: Node) -> list[tuple[int, int]]:
    """Each node returns its own forest edges."""
    label = node.id
    forest: list[int] = []  # the far ends of this node's forest edges
    outgoing, ends = own_edges(node), node.neighbors  # by ascending neighbour
    coordinator = _Coordinator(node) if node.id == COORDINATOR else None
    verdict: Verdict | None
    fits_a_round = rounds_per_turn(node, Edge) == 1
    for phase in count(1):
        with node.span("phase", _PHASE):
            # Of a node's edges of equal weight, the one to the lowest neighbour has the least key.
            lightest = int(outgoing.weight.argmin()) if len(ends) else 0
            proposal = outgoing[lightest : lightest + 1]
            if coordinator or not fits_a_round:
                verdict = await _take_every_step(node, label, proposal, coordinator, phase)
            elif label == node.id:
                verdict = await _lead(node, proposal, phase)
            else:
                verdict = await _follow(node, label, proposal)
            if verdict is None:
                raise LookupError("the verdict of node 0 did not arrive")
            if node.is_traced and (phase == 1 or verdict.label != label):
                node.log.info("state", leader=verdict.label)
            with node.span("relabel", _RELABEL):
                if verdict.chosen:
                    forest.append(ends.item(lightest))
                if verdict.done:
                    forest += await _tell_last_edge(node, ends, lightest, verdict)
                    break
                joined, kept = await _exchange_labels(node, ends, lightest, verdict)
        label, forest = verdict.label, forest + joined
        if len(kept) < len(ends):
            outgoing, ends = outgoing[kept], ends[kept]
    me = node.id
    return [(end, me) if end < me else (me, end) for end in sorted(set(forest))]


async def _follow(node: Node, leader: int, proposal: Edges) -> Verdict | None:
    """A node that leads nobody sleeps until the verdict comes."""
    with node.span("propose", _PROPOSE):
        post(node, leader, proposal)
    return await collect_one(node, Verdict, after=2)


async def _lead(node: Node, proposal: Edges, phase: int) -> Verdict | None:
    if phase > 1:
        chosen = await _choose_lightest(node, node.id, proposal)
    else:  # it has no members yet
        with node.span("propose", _PROPOSE):
            await rest(node, 1)
        log_edges(node, "chosen-edges", chosen := proposal)
    with node.span("choose", _CHOOSE):
        post(node, COORDINATOR, chosen)
    return await collect_one(node, Verdict, after=1)


async def _take_every_step(
    node: Node, label: int, proposal: Edges, coordinator: "_Coordinator | None", phase: int
) -> Verdict:
    chosen = await _choose_lightest(node, label, proposal)
    with node.span("choose", _CHOOSE):
        leaders, _, lightest = await exchange(node, COORDINATOR, chosen)
    with node.span("merge", _MERGE):
        verdicts = coordinator.merge(leaders, lightest, phase) if coordinator else Verdicts.none()
        _, _, (verdict,) = await exchange(node, np.arange(len(verdicts)), verdicts)
    return verdict


async def _choose_lightest(node: Node, leader: int, proposal: Edges) -> Edges:
    with node.span("propose", _PROPOSE):
        _, _, proposals = await exchange(node, leader, proposal)
    chosen = proposals.by_key()[:1] if len(proposals) > 1 else proposals
    log_edges(node, "chosen-edges", chosen)
    return chosen


class _Coordinator:
    """Sees one edge per component and phase, and so keeps every node's label."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._labels = np.arange(node.n)

    def merge(self, leaders: Ints, lightest: Edges, phase: int) -> Records[Verdict]:
        node = self._node
        chosen = np.zeros(node.n, dtype=np.int64)
        chosen[np.where(self._labels[lightest.u] == leaders, lightest.u, lightest.v)] = 1
        self._labels = merge_labels(self._labels, lightest.u, lightest.v)
        # A component that reported nothing has no outgoing edge, so a last one has none either.
        done = len(np.unique(self._labels[leaders])) <= 1
        log_edges(node, "forest-edges", Edges(np.unique(lightest.array, axis=0)), phase=phase)
        node.check("merging phases", phase if len(lightest) else phase - 1, ceil_log2(node.n))
        return Verdicts.of(label=self._labels, chosen=chosen, done=done)


async def _exchange_labels(
    node: Node, ends: Ints, proposed: int, verdict: Verdict
) -> tuple[list[int], Ints]:
    """Return the neighbours that chose their edge to here, and which edges are still outgoing.

    Both ends of an edge know whether it is outgoing, so the labels come back in the same order.
    """
    if verdict.chosen:
        own = Labels.of(label=verdict.label, in_forest=ends == ends[proposed])
        _, _, theirs = await exchange(node, ends, own)
    else:
        _, _, theirs = await exchange_copies(node, ends, Label(verdict.label, False))
    if len(theirs) != len(ends):
        raise LookupError("the label of a neighbour did not arrive")
    return ends[theirs.in_forest].tolist(), (theirs.label != verdict.label).nonzero()[0]


async def _tell_last_edge(node: Node, ends: Ints, proposed: int, verdict: Verdict) -> list[int]:
    """No label matters any more, so only the other end of a new edge is told."""
    told = ends[proposed : proposed + verdict.chosen]
    senders, _, _ = await exchange_copies(node, told, Label(verdict.label, True))
    choosers: list[int] = senders.tolist()
    return choosers


# The captions of the steps above.
_PHASE = (
    "Each component chooses its lightest outgoing edge and merges along it, which at least halves "
    "their number (Borůvka)."
)
_RELABEL = (
    "Nodes tell their neighbours their new leader, and so learn which edges still leave their "
    "component."
)
_PROPOSE = (
    "Each node sends its lightest outgoing edge to its leader, which chooses the lightest of all."
)
_CHOOSE = "Each leader sends its chosen edge to node 0, which adds those edges to the forest."
_MERGE = "Node 0 tells each node its new leader, which is the lowest node of its merged component."
