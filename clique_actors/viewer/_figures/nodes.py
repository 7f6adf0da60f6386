"""The nodes of one round: their colours and the key to those, their rings, crosses and names."""

from collections.abc import Iterable

import numpy as np
from matplotlib.colors import LinearSegmentedColormap, to_rgb

from clique_actors.viewer._figures.arrows import draw_arrows, lanes
from clique_actors.viewer._figures.canvas import ALARM, INK, MUTED, PLATE, PURPLE, Box, Canvas
from clique_actors.viewer._figures.placing import Room, Seating
from clique_actors.viewer._look import Style
from clique_actors.viewer._timeline import SCALE, Picture, Timeline

_KEY_TYPE = 13
_HOLLOW = {"marker": "o", "markersize": 11, "fillstyle": "none", "linestyle": "none"}


class Nodes:
    def __init__(
        self, canvas: Canvas, timeline: Timeline, style: Style, round: int, picture: Picture
    ) -> None:
        self._canvas, self._style, self._round = canvas, style, round
        self.crashed = sorted(node for node, when in timeline.crashes.items() if when <= round)
        error = timeline.error
        self._failed = [error.node] if error and error.round == round else []
        self._leaders = sorted({choice.leader for choice in picture.choices})
        if not self._leaders and (field := timeline.states.logged.get("leader")):
            self._leaders = [node for node, text in field.at(round).items() if text == str(node)]
        self._values = style.colour.at(round) if style.colour else {}
        self._key = style.colour.key_at(round) if style.colour else None
        fills = picture.fills
        if self._key:
            colours = dict(self._key.fills)
            fills = {node: colours.get(text, "white") for node, text in self._values.items()}
        self._fills = [fills.get(node, "white") for node in range(timeline.header.graph.n)]

    def draw(self, panel: str, seating: Seating) -> None:
        canvas, points, radius = self._canvas, seating.points, seating.radius
        rim = min(1.0, radius / 5)
        if self._leaders:
            ring = {"facecolor": "white", "edgecolor": INK, "linewidth": 1.4 * rim}
            canvas.dots(f"{panel}-leaders", points[self._leaders], radius + 3 * rim, **ring)
            canvas.explain("leader", color=INK, markeredgewidth=1.4, **_HOLLOW)
        discs = {"facecolor": self._fills, "edgecolor": INK, "linewidth": rim}
        canvas.dots(f"{panel}-nodes", points, radius, **discs)
        if self.crashed:
            # A pale cross, where it must leave a label legible.
            alpha = 0.55 if seating.has_labels_inside else 1
            cross = {"marker": "X", "color": ALARM, "alpha": alpha, "linewidth": 0}
            canvas.dots(f"{panel}-crashed", points[self.crashed], radius + 4, **cross)
        if self._failed:
            halo = {"facecolor": "none", "edgecolor": ALARM, "linewidth": 3}
            canvas.dots(f"{panel}-failed", points[self._failed], radius + 5, **halo)
            canvas.explain("failed here", color=ALARM, markeredgewidth=2, **_HOLLOW)

    def draw_labels(self, seating: Seating, nodes: Iterable[int], room: Room) -> None:
        for node, x, y, text in seating.labels(nodes, room):
            is_on_dark = seating.has_labels_inside and _is_dark(self._fills[node])
            style = {"color": "white" if is_on_dark else INK, "ha": "center"}
            behind = None if seating.has_labels_inside else PLATE
            self._canvas.text(x, y, text, seating.type_size, bold=False, bbox=behind, **style)

    def draw_values(self, seating: Seating, room: Room) -> None:
        """Beside the nodes, unless the key names each colour."""
        if self._key is None or self._key.kind == "few":
            return
        for node, x, y, text in seating.beside(self._values, room):
            style = {"color": PURPLE, "ha": "center", "bbox": PLATE, "gid": f"value-{node}"}
            self._canvas.text(x, y, text, seating.type_size, bold=False, **style)

    def draw_pointers(self, seating: Seating, room: Room, width: float) -> None:
        """Their heads take room, so that no text hides which way they point."""
        if (field := self._style.arrows) is None:
            return
        pairs = [(a, int(b)) for a, b in field.at(self._round).items() if int(b) != a]
        ends = np.array(pairs, dtype=np.int64).reshape(-1, 2)
        draw_arrows(self._canvas, "pointers", seating, ends, INK, width)
        _, tips, along = lanes(seating, ends, apart=0)
        room.take(tips - 5 * along, 3)
        self._canvas.explain(self._short(field.name), color=INK, marker=">")

    def draw_key(self, box: Box) -> None:
        """In one row: the field's name, and then the colours that are in use, or the scale."""
        if self._style.colour is None or self._key is None:
            return
        canvas, y, in_use = self._canvas, box.bottom + box.height / 2, set(self._values.values())

        def write(x: float, text: str, colour: str = INK) -> float:
            canvas.text(x, y, text := self._short(text), _KEY_TYPE, color=colour)
            return x + canvas.lettering.width(text, _KEY_TYPE) + 8

        x = write(box.left, self._style.colour.name, MUTED if self._key.kind == "few" else PURPLE)
        if self._key.kind == "scale":
            x = write(x + 8, self._key.fills[0][0])
            ramp = LinearSegmentedColormap.from_list("", SCALE)([np.linspace(0, 1, 64)])
            canvas.image("scale", Box(x, y - 6, 160, 12), ramp)
            write(x + 168, self._key.fills[-1][0])
            return
        for number, (text, fill) in enumerate(self._key.fills):
            if text in in_use:
                disc = {"facecolor": fill, "edgecolor": INK, "linewidth": 1}
                canvas.dots(f"key-{number + 1}", np.array([[x + 12, y]]), 6, **disc)
                x = write(x + 23, text)

    def _short(self, text: str) -> str:
        """So that a name and all of its few values fit on a slide."""
        lettering = self._canvas.lettering
        return lettering.fitted(lettering.safe(text), _KEY_TYPE, 84)


def _is_dark(fill: str) -> bool:
    return bool(np.dot(to_rgb(fill), (0.299, 0.587, 0.114)) < 0.5)
