"""The panel of the graph: its edges, the forest so far, and the weights."""

from itertools import islice
from typing import Any

import numpy as np

from clique_actors.arrays import Ints
from clique_actors.graphs import Graph, exact_weights
from clique_actors.viewer._figures.arrows import draw_arrows
from clique_actors.viewer._figures.canvas import (
    BLUE,
    GREEN,
    INK,
    MUTED,
    ORANGE,
    PLATE,
    Canvas,
    Points,
)
from clique_actors.viewer._figures.placing import Room, Seating
from clique_actors.viewer._timeline import Picture

MOST_EDGES = 1_500
_MOST_WEIGHTS = 150
_WEIGHT = "#005A8C"  # unlike a label, which may be a number too
_FEW_EDGES = 30  # up to this many, the edges outside the forest have weights too
# In the order of drawing: each layer's meaning, relative width and style.
_LAYERS: dict[str, tuple[str, float, dict[str, Any]]] = {
    "sampled": ("sampled", 0.5, {"color": "#56B4E9", "linestyle": "--"}),
    "f-light": ("F-light", 0.6, {"color": ORANGE, "linestyle": ":"}),
    "sample-forest": ("the sample's forest", 0.9, {"color": BLUE}),
    "new-edges": ("new in this round", 3.2, {"color": "#F5C542"}),
    "forest": ("forest", 1.0, {"color": INK}),
}


def lightest_edges(graph: Graph) -> Ints:
    """The edges that are drawn in the background, as rows of u and v."""
    drawn = np.argsort(graph.weights, kind="stable")[:MOST_EDGES]
    return np.column_stack([graph.u[drawn], graph.v[drawn]])


def layers_of(picture: Picture, round: int) -> dict[str, Ints]:
    """Rows of u and v, by the name of their group. A slide has no room for past working edges."""
    forest = picture.layers["forest"]
    grown = forest[-1].round if forest else -1
    groups = {"forest": forest, "new-edges": [mark for mark in forest if mark.round == round]}
    for name, layer in (
        ("sampled", "sampled"),
        ("f-light", "light"),
        ("sample-forest", "sampleForest"),
    ):
        marks = picture.layers[layer]
        groups[name] = marks if marks and marks[-1].round > grown else []
    ends = {name: [(mark.u, mark.v) for mark in marks] for name, marks in groups.items()}
    ends["chosen"] = [(choice.u, choice.v) for choice in picture.choices]
    return {name: np.array(own, dtype=np.int64).reshape(-1, 2) for name, own in ends.items()}


def line_width(seating: Seating) -> float:
    return float(np.clip(18 / len(seating.points) ** 0.5, 0.5, 2.6))


def draw_background(canvas: Canvas, name: str, seating: Seating, edges: Ints) -> None:
    grey = str(np.interp(len(edges), [30, 200], [0.72, 0.87]))
    width = np.interp(len(edges), [30, 300], [1.0, 0.6])
    canvas.lines(name, seating.points[edges], color=grey, linewidth=width)
    canvas.explain("edge", color="0.7", linewidth=1)


def draw_layers(canvas: Canvas, seating: Seating, layers: dict[str, Ints]) -> None:
    width = line_width(seating)
    for layer, (meaning, share, style) in _LAYERS.items():
        if len(edges := layers[layer]):
            canvas.lines(layer, seating.points[edges], linewidth=share * width, **style)
            canvas.explain(meaning, linewidth=2.2 * share, **style)
    if len(layers["chosen"]):
        draw_arrows(canvas, "chosen", seating, layers["chosen"], GREEN, width)
        canvas.explain("chosen", color=GREEN, marker=">")


def draw_weights(
    canvas: Canvas, seating: Seating, room: Room, graph: Graph, layers: dict[str, Ints]
) -> None:
    """Chosen and forest edges come first. A weight is never shortened: it fits, or is left out."""
    if graph.n > _MOST_WEIGHTS or not graph.m or _is_unweighted(graph):
        return
    first = ("chosen", "new-edges", "forest", "sample-forest")
    forests = np.sort(np.concatenate([layers[name] for name in first]), axis=1)
    in_forests = dict.fromkeys(map(tuple, forests.tolist()))
    others = dict.fromkeys(
        map(tuple, lightest_edges(graph).tolist() if graph.m <= _FEW_EDGES else ())
    )
    size = max(8.0, seating.type_size - 2)
    for u, v in list(in_forests | others)[:_MOST_WEIGHTS]:
        text = canvas.lettering.safe(_weight_of(graph, u, v))
        extent = np.array([canvas.lettering.width(text, size) + 2, size])
        if not text or extent[0] > 8 * size:
            continue
        places = _places_along(seating.points[u], seating.points[v], extent, seating.radius)
        for x, y in islice((place for place in places if room.claim(place, extent)), 1):
            colour = _WEIGHT if (u, v) in in_forests else MUTED
            plate = PLATE | {"alpha": 1}
            style = {"ha": "center", "color": colour, "bbox": plate, "gid": f"weight-{u}-{v}"}
            canvas.text(x, y, text, size, bold=False, **style)


def _places_along(start: Points, end: Points, extent: Points, radius: float) -> list[Points]:
    """On an edge that is long enough to show on both sides of its weight, and else beside it."""
    length = float(np.hypot(*(end - start)))
    if length < 2 * radius + extent[1]:
        return []
    along = (end - start) / length
    if length - 2 * radius > 3 * abs(along) @ extent:
        return [start + share * (end - start) for share in (0.5, 0.38, 0.62)]
    across = along[::-1] * (-1, 1)
    aside = (abs(across) @ extent / 2 + 3) * across
    return [(start + end) / 2 + aside, (start + end) / 2 - aside]


def _is_unweighted(graph: Graph) -> bool:
    return exact_weights(graph).written is None and bool((graph.weights == 1).all())


def _weight_of(graph: Graph, u: int, v: int) -> str:
    """As it was written; empty if a protocol has reported an edge that the graph lacks."""
    first, last = graph.u.searchsorted([u, u + 1])
    edges = first + np.flatnonzero(graph.v[first:last] == v)
    return "".join(exact_weights(graph)[edges].texts())
