"""Borůvka's algorithm in the Congested Clique: four rounds and O(m + n) messages a phase."""

from itertools import count

import numpy as np

from clique_actors._arrays import Ints, ceil_log2
from clique_actors.fabric import Node
from clique_actors.primitives._edges import Edges, log_edges, merge_labels, own_edges
from clique_actors.primitives._records import Column, Records

COORDINATOR = 0


class Verdicts(Records):
    label = Column()
    chosen = Column()  # whether the edge that the node proposed has joined the forest
    done = Column()


class Labels(Records):
    label = Column()
    in_forest = Column()  # whether the edge that this message crosses has just joined


async def boruvka_mst(node: Node) -> list[tuple[int, int]]:
    """Each node returns its own forest edges."""
    label = node.id
    outgoing = own_edges(node).by_key()
    forest = [Edges.none()]
    coordinator = _Coordinator(node) if node.id == COORDINATOR else None
    for phase in count(1):
        with node.span("phase"):
            with node.span("propose"):
                node.send_many([label][: len(outgoing)], outgoing[:1].words)
                proposals = await node.next_round()
            with node.span("choose"):
                _report_lightest(node, Edges(proposals.words))
                reports = await node.next_round()
            with node.span("merge"):
                if coordinator:
                    coordinator.merge(reports.senders, Edges(reports.words), phase)
                verdict = Verdicts((await node.next_round()).words)
                label = verdict.label.item()
            with node.span("relabel"):
                joined, outgoing = await _exchange_labels(node, outgoing, verdict)
                forest.append(joined)
        if verdict.done.item():
            break
    return Edges.join(forest).pairs()


def _report_lightest(node: Node, proposals: Edges) -> None:
    if len(proposals):
        node.send_many([COORDINATOR], proposals.by_key()[:1].words)


class _Coordinator:
    """Sees one edge a component a phase, and so keeps every node's label."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._labels = np.arange(node.n)

    def merge(self, leaders: Ints, lightest: Edges, phase: int) -> None:
        node = self._node
        chosen = np.zeros(node.n, dtype=np.int64)
        chosen[np.where(self._labels[lightest.u] == leaders, lightest.u, lightest.v)] = 1
        self._labels = merge_labels(self._labels, lightest.u, lightest.v)
        # A component that reported nothing has no outgoing edge, so a last one has none either.
        done = len(np.unique(self._labels[leaders])) <= 1
        verdicts = Verdicts.of(label=self._labels, chosen=chosen, done=done)
        node.send_many(np.arange(node.n), verdicts.words)
        log_edges(node, "forest-edges", Edges(np.unique(lightest.words, axis=0)), phase=phase)
        node.check("merging phases", phase if len(lightest) else phase - 1, ceil_log2(node.n))


async def _exchange_labels(node: Node, outgoing: Edges, verdict: Verdicts) -> tuple[Edges, Edges]:
    """Return the edges that have joined the forest, and those that still leave the component."""
    neighbors = outgoing.other_end(node.id)
    chosen = np.arange(len(outgoing)) < verdict.chosen
    # After the last phase no label matters, and only the other end of a new edge is told.
    told = chosen if verdict.done.item() else slice(None)
    node.send_many(neighbors[told], Labels.of(label=verdict.label, in_forest=chosen)[told].words)
    inbox = await node.next_round()
    theirs = Labels(inbox.words)
    joined = chosen | np.isin(neighbors, inbox.senders[theirs.in_forest == 1])
    leaving = np.isin(neighbors, inbox.senders[theirs.label != verdict.label])
    return outgoing[joined], outgoing[leaving]
