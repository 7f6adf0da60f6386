"""Where the nodes of a panel go, and which labels and weights find room among them."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from clique_actors.viewer._figures.canvas import Box, Points
from clique_actors.viewer._figures.lettering import Lettering
from clique_actors.viewer._layout import Layout

_MOST_LABELLED = 200
_WIDEST_LABEL = 120
_LEAST_TYPE = 9.0
_SIDES = [(x, y) for x in (-1, 0, 1) for y in (-1, 0, 1) if x or y]


class Room:
    """The rectangles that are taken in a panel."""

    def __init__(self, box: Box) -> None:
        self._box = box
        self._taken = np.empty((0, 4))  # rows of x, y, half the width and half the height

    def take(self, centres: Points, radius: float) -> None:
        """Take a square around each centre, free or not."""
        squares = np.column_stack([centres, np.full_like(centres, radius)])
        self._taken = np.vstack([self._taken, squares])

    def claim(self, centre: Points, extent: Points) -> bool:
        """Take a rectangle, if it is free."""
        box, half = self._box, extent / 2
        if (centre - half < (box.left, box.bottom)).any():
            return False
        if (centre + half > (box.right, box.top)).any():
            return False
        if (abs(self._taken[:, :2] - centre) < self._taken[:, 2:] + half).all(axis=1).any():
            return False
        self._taken = np.vstack([self._taken, [*centre, *half]])
        return True


class Label(NamedTuple):
    node: int
    x: float
    y: float
    text: str


class Seating:
    """The nodes in a box. Short labels go inside the nodes, and others beside them."""

    def __init__(
        self, layout: Layout, labels: Sequence[str], box: Box, lettering: Lettering
    ) -> None:
        n, self._box, self._lettering = len(labels), box, lettering
        self._texts = [lettering.safe(text[:80]) for text in labels] if n <= _MOST_LABELLED else []
        self.points = _stretched(layout.points, box, layout.keeps_shape)
        gap = _least_distance(self.points)
        widest = max((lettering.width(text, 1) for text in self._texts), default=np.inf)
        radius_per_type = max(widest, 1.2) / 1.65
        # A node grows past a quarter of the gap only for its label, since it hides its edges.
        self.radius = min(15.0, max(0.26 * gap, _LEAST_TYPE * radius_per_type))
        self.type_size = min(14.0, max(_LEAST_TYPE, self.radius / radius_per_type))
        self.has_labels_inside = _LEAST_TYPE * radius_per_type <= min(15.0, 0.42 * gap)
        if not self.has_labels_inside:
            self.radius = float(np.clip(36 / n**0.5, 0.7, np.clip(0.3 * gap, 3.5, 8)))
            self.type_size = float(np.clip(60 / n**0.5, _LEAST_TYPE, 14))

    def empty_room(self) -> Room:
        """With the nodes alone in it."""
        room = Room(self._box)
        room.take(self.points, self.radius)
        return room

    def labels(self, nodes: Iterable[int], room: Room) -> list[Label]:
        """All, if they go inside the nodes. Else those of `nodes` that find room, in turn."""
        if self.has_labels_inside:
            return [Label(i, x, y, self._texts[i]) for i, (x, y) in enumerate(self.points)]
        return self.beside({node: self._texts[node] for node in nodes if self._texts}, room)

    def beside(self, texts: Mapping[int, str], room: Room) -> list[Label]:
        """Those of these nodes' texts that find room."""
        if len(self.points) > _MOST_LABELLED:
            return []
        found = (self._label_beside(node, text, room) for node, text in texts.items())
        return [label for label in found if label]

    def _label_beside(self, node: int, text: str, room: Room) -> Label | None:
        size, point = self.type_size, self.points[node]
        text = self._lettering.fitted(self._lettering.safe(text), size, _WIDEST_LABEL)
        extent = np.array([self._lettering.width(text, size) + 3, size + 1])
        outwards = point - self.points.mean(axis=0)  # where there are fewer edges to hide
        for side in sorted(_SIDES, key=lambda side: -np.dot(side, outwards)):
            centre = point + np.sign(side) * extent / 2 + np.multiply(side, self.radius + 1)
            distances = np.hypot(*np.maximum(abs(self.points - centre) - extent / 2, 0).T)
            is_plainly_its_own = (distances < 1.4 * distances[node]).sum() == 1
            if is_plainly_its_own and room.claim(centre, extent):
                return Label(node, centre[0], centre[1], text)
        return None


def _stretched(unit: Points, box: Box, keeps_proportions: bool) -> Points:
    low, high = unit.min(axis=0), unit.max(axis=0)
    scale = (np.array([box.width, box.height]) - (48, 40)) / np.maximum(high - low, 1e-9)
    centre = np.array([box.left + box.width / 2, box.bottom + box.height / 2])
    points: Points = centre + (unit - (low + high) / 2) * (
        scale.min() if keeps_proportions else scale
    )
    return points


def _least_distance(points: Points) -> float:
    """Between two nodes; infinite for one alone."""
    return float(np.min(KDTree(points).query(points, k=[2])[0]))
