"""Arrows from node to node."""

import numpy as np

from clique_actors.arrays import Ints
from clique_actors.viewer._figures.canvas import Canvas, Points
from clique_actors.viewer._figures.placing import Seating


def draw_arrows(
    canvas: Canvas,
    name: str,
    seating: Seating,
    ends: Ints,
    colour: str,
    width: float,
    *,
    apart: float = 0,
) -> None:
    """`ends` has a row for each arrow, with the node that it leaves and the one it points at."""
    start, end, along = lanes(seating, ends, apart)
    across = along[:, ::-1] * (-1, 1)
    head = np.minimum(3.5 + 3 * width, 0.45 * np.linalg.norm(end - start, axis=1, keepdims=True))
    neck = end - head * along
    heads = np.stack([end, neck + 0.36 * head * across, neck - 0.36 * head * across], axis=1)
    canvas.lines(name, np.stack([start, neck], axis=1), color=colour, linewidth=width)
    canvas.shapes(f"{name}-heads", heads, colour)


def lanes(seating: Seating, ends: Ints, apart: float) -> tuple[Points, Points, Points]:
    """Each link's start, end and direction. It keeps right, so that its reverse shows too."""
    start, end = seating.points[ends[:, 0]], seating.points[ends[:, 1]]
    length = np.maximum(np.linalg.norm(end - start, axis=1, keepdims=True), 1e-9)
    along = (end - start) / length
    aside = apart * along[:, ::-1] * (1, -1)
    clearance = np.minimum(seating.radius + 1, length / 3) * along
    return start + clearance + aside, end - clearance + aside, along
