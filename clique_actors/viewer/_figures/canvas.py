"""A slide of 16 by 9, drawn on in points from its lower left corner."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike, NDArray

from clique_actors.viewer._figures.lettering import Lettering

Points: TypeAlias = NDArray[np.float64]

WIDTH, HEIGHT = 960, 540
INK, MUTED, FAINT = "#1A1A1A", "#595959", "#DDDDDD"
# From Okabe and Ito's colours for colour-blind readers.
BLUE, ORANGE, ALARM = "#0072B2", "#E69F00", "#C44E00"
GREEN, PURPLE = "#007A5A", "#9C3587"
# Behind text that lies on edges. An outline would turn the text into paths in an SVG file.
PLATE = {"boxstyle": "square,pad=0.05", "facecolor": "white", "alpha": 0.85, "linewidth": 0}


class Box(NamedTuple):
    left: float
    bottom: float
    width: float
    height: float

    @property
    def right(self) -> float:
        return self.left + self.width

    @property
    def top(self) -> float:
        return self.bottom + self.height


class Canvas:
    """Each `name` becomes the id of a group in an SVG file, by which an editor can pick it out."""

    def __init__(self, lettering: Lettering) -> None:
        self.lettering = lettering
        self.figure = Figure(figsize=(WIDTH / 72, HEIGHT / 72))
        self.legend: dict[str, Line2D] = {}
        self._axes = self.figure.add_axes((0, 0, 1, 1), xlim=(0, WIDTH), ylim=(0, HEIGHT))
        self._axes.set_axis_off()
        self._axes.set_autoscale_on(False)

    def text(
        self, x: float, y: float, safe: str, size: float, *, bold: bool = False, **style: Any
    ) -> None:
        style = {"color": INK, "va": "center_baseline", "zorder": 3, **style}
        self._axes.text(x, y, safe, fontproperties=self.lettering.font(size, bold=bold), **style)

    def lines(self, name: str, segments: Points, **style: Any) -> None:
        if len(segments):
            self._axes.add_collection(LineCollection(list(segments), gid=name, zorder=1, **style))

    def shapes(self, name: str, corners: Points, colour: str) -> None:
        if len(corners):
            shapes = PolyCollection(list(corners), gid=name, color=colour, linewidth=0, zorder=1)
            self._axes.add_collection(shapes)

    def dots(self, name: str, centres: Points, radius: float, **style: Any) -> None:
        if len(centres):
            x, y = centres.T
            self._axes.scatter(x, y, (2 * radius) ** 2, gid=name, zorder=2, **style)

    def image(self, name: str, box: Box, colours: ArrayLike) -> None:
        extent = (box.left, box.right, box.bottom, box.top)
        self._axes.imshow(colours, extent=extent, aspect="auto", interpolation="none", gid=name)

    def explain(self, meaning: str, **style: Any) -> None:
        """Add an entry to the legend."""
        self.legend[meaning] = Line2D([], [], **style)
