"""The graph as the page draws it, with the timeline's marks and fields."""

from typing import Any

import numpy as np

from clique_actors.arrays import Ints
from clique_actors.graphs import Graph, exact_weights
from clique_actors.viewer._budget import clipped, packed
from clique_actors.viewer._layout import lay_out
from clique_actors.viewer._look import uses_weights
from clique_actors.viewer._timeline import MOST_NODES, Marks, Timeline

MOST_EDGES = 5_000
_LONGEST_LABEL = 80
_LONGEST_WEIGHT = 24


def graph_data(timeline: Timeline) -> tuple[dict[str, Any] | None, list[str]]:
    """The page's data, and notes on what it leaves out."""
    graph, marks = timeline.header.graph, timeline.marks
    if graph.n > MOST_NODES:
        return None, [f"A graph of over {MOST_NODES:,} nodes is neither drawn nor labelled."]
    drawn, layout = _drawn_edges(graph, marks), lay_out(graph, by_weight=uses_weights(timeline))
    x, y = np.rint(layout.points * 10_000).T
    weights = exact_weights(graph)[drawn].texts()
    data = {
        "labels": [clipped(label, _LONGEST_LABEL) for label in graph.labels],
        "x": packed(x),
        "y": packed(y),
        "keepsShape": layout.keeps_shape,
        "u": packed(graph.u[drawn]),
        "v": packed(graph.v[drawn]),
        "weights": [clipped(weight, _LONGEST_WEIGHT) for weight in weights],
        "background": MOST_EDGES,
        "marks": {name: packed(layer) for name, layer in marks.layers.items()},
        "choices": packed(marks.choices),
        "stages": marks.stages,
        "components": {
            depth: [packed(own.into), packed(own.joined), packed(own.shades)]
            for depth, own in marks.components.items()
        },
    }
    if graph.m <= MOST_EDGES:
        return data, []
    return data, [
        f"Of {graph.m:,} edges, the lightest {MOST_EDGES:,} and those that the protocol reports "
        "are drawn."
    ]


def fields_data(timeline: Timeline) -> list[dict[str, Any]]:
    return [
        {
            "name": field.name,
            "changes": field.changes,
            "unknownFrom": field.unknown_from,
            "keys": [key._asdict() for key in field.keys],
            "holdsIds": field.holds_ids(timeline.header.graph.n),
            "isLogged": field is not timeline.states.output,
        }
        for field in timeline.states.fields().values()
    ]


def _drawn_edges(graph: Graph, marks: Marks) -> Ints:
    """The lightest and the reported ones, by ascending key, which is how the page compares."""
    pairs = [(mark.u, mark.v) for layer in marks.layers.values() for mark in layer]
    pairs += [(choice.u, choice.v) for choice in marks.choices]
    reported = [min(pair) * graph.n + max(pair) for pair in pairs]
    by_key = np.argsort(graph.weights, kind="stable")
    is_drawn = np.isin(graph.u * graph.n + graph.v, reported)[by_key]
    is_drawn[:MOST_EDGES] = True
    return by_key[is_drawn]
