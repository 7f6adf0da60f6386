"""The graph as the page draws it, and the edges that a protocol reports."""

from typing import Any

import numpy as np

from clique_actors.arrays import Ints
from clique_actors.graphs import Graph, exact_weights
from clique_actors.tracing import Line
from clique_actors.viewer._budget import clipped, packed
from clique_actors.viewer._layout import has_places, positions

MOST_NODES = 20_000
MOST_EDGES = 5_000
MOST_MARKS = 30_000
_LONGEST_LABEL = 80
_LONGEST_WEIGHT = 24
_LAYERS = {
    "forest-edges": "forest",
    "sampled-edges": "sampled",
    "f-light-edges": "light",
    "chosen-edges": "chosen",
}


class GraphDigest:
    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        # By layer: the round in which each (depth, u, v) was first reported.
        self._marks: dict[str, dict[tuple[int, int, int], int]] = {}
        self._choices: list[tuple[int, int, int, int, int]] = []  # round, depth, u, v, leader
        self._depth_of_f = 0
        self._surplus = 0
        self._unreadable = 0

    def add(self, event: Line) -> None:
        layer = _LAYERS.get(str(event.get("event")))
        if layer is None or self._graph.n > MOST_NODES:
            return
        u, v, depth = event.get("u"), event.get("v"), event.get("depth", 0)
        leader: Any = event.get("leader", event["node"]) if layer == "chosen" else 0
        is_depth = type(depth) is int and 0 <= depth < 2**31
        if not (is_depth and self._names_edges(u, v) and self._names_edges([leader], [leader])):
            self._unreadable += 1
            return
        pairs = [(min(a, b), max(a, b)) for a, b in zip(event["u"], event["v"], strict=True)]
        if layer == "chosen":
            room = MOST_MARKS - len(self._choices)
            self._choices += [(event["round"], depth, *pair, leader) for pair in pairs[:room]]
            self._surplus += len(pairs[room:])
            return
        if layer == "forest" and depth:
            layer, self._depth_of_f = "sampleForest", depth
        elif layer == "light":  # it is light against the sample's forest that was reported last
            depth = self._depth_of_f
        marks = self._marks.setdefault(layer, {})
        for pair in pairs:
            if len(marks) < MOST_MARKS:
                marks.setdefault((depth, *pair), event["round"])
            else:
                self._surplus += 1

    def finish(self) -> tuple[dict[str, Any] | None, list[str]]:
        """The page's data, and notes on what it leaves out."""
        graph = self._graph
        if graph.n > MOST_NODES:
            return None, [f"A graph of over {MOST_NODES:,} nodes is neither drawn nor labelled."]
        drawn = self._drawn_edges()
        x, y = np.rint(positions(graph) * 10_000).T
        weights = exact_weights(graph)[drawn].texts()
        data = {
            "labels": [clipped(label, _LONGEST_LABEL) for label in graph.labels],
            "x": packed(x),
            "y": packed(y),
            "isToScale": has_places(graph),
            "u": packed(graph.u[drawn]),
            "v": packed(graph.v[drawn]),
            "weights": [clipped(weight, _LONGEST_WEIGHT) for weight in weights],
            "background": MOST_EDGES,
            "marks": {
                layer: packed([(round, *edge) for edge, round in marks.items()])
                for layer, marks in self._marks.items()
            },
            "choices": packed(self._choices),
        }
        notes = []
        if graph.m > MOST_EDGES:
            notes.append(
                f"Of {graph.m:,} edges, the lightest {MOST_EDGES:,} and those that the protocol "
                "reports are drawn."
            )
        if self._surplus:
            notes.append(
                f"Reported edges past the first {MOST_MARKS:,} of a kind are not drawn: "
                f"{self._surplus:,}."
            )
        if self._unreadable:
            notes.append(
                f"Edge events that are not drawn: {self._unreadable:,}. They need u and v as lists "
                "of node ids of one length, any depth as a count, and any leader as a node id."
            )
        return data, notes

    def _drawn_edges(self) -> Ints:
        """The lightest and the reported ones, by ascending key, which is how the page compares."""
        graph = self._graph
        reported = [u * graph.n + v for marks in self._marks.values() for _, u, v in marks]
        reported += [u * graph.n + v for _, _, u, v, _ in self._choices]
        by_key = np.argsort(graph.weights, kind="stable")
        is_drawn = np.isin(graph.u * graph.n + graph.v, reported)[by_key]
        is_drawn[:MOST_EDGES] = True
        return by_key[is_drawn]

    def _names_edges(self, u: object, v: object) -> bool:
        if not (isinstance(u, list) and isinstance(v, list) and len(u) == len(v)):
            return False
        return all(type(node) is int and 0 <= node < self._graph.n for node in u + v)
