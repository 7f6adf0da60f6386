"""One round as a slide: its heading and caption, its panels and its legend."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from clique_actors.errors import plural
from clique_actors.viewer._budget import clipped
from clique_actors.viewer._figures import graph_panel, mail_panel
from clique_actors.viewer._figures.canvas import (
    ALARM,
    BLUE,
    FAINT,
    HEIGHT,
    INK,
    MUTED,
    WIDTH,
    Box,
    Canvas,
)
from clique_actors.viewer._figures.lettering import Lettering
from clique_actors.viewer._figures.nodes import Nodes
from clique_actors.viewer._figures.placing import Seating
from clique_actors.viewer._figures.story import Frame, Story
from clique_actors.viewer._layout import lay_out
from clique_actors.viewer._look import uses_weights
from clique_actors.viewer._timeline import Picture

_MARGIN = 28
_LINE = WIDTH - 2 * _MARGIN
_BOTTOM, _TITLE, _KEY, _GUTTER = 54, 24, 22, 20


class Slides:
    """Draws the `frames` of a run with the same panels, so that they can follow one another."""

    def __init__(self, story: Story, frames: list[Frame], lettering: Lettering) -> None:
        self._timeline, self._style, self._lettering = story.timeline, story.style, lettering
        self._header, self._graph = story.timeline.header, story.timeline.header.graph
        self._edges = graph_panel.lightest_edges(self._graph)
        self._layout = lay_out(self._graph, by_weight=uses_weights(self._timeline))
        self._shows_ids = _are_shuffled_numbers(self._graph.labels)
        has_graph = self._graph.m or self._timeline.marks.rounds or self._style.fields
        has_mail = self._header.level == "messages" and any(f.mail.messages for f in frames)
        lines = max(len(self._caption(frame)[0]) for frame in frames)
        bottom = _BOTTOM + _KEY if self._style.colour else _BOTTOM
        whole = Box(_MARGIN, bottom, _LINE, HEIGHT - 76 - 20 * min(lines, 3) - _TITLE - bottom)
        self._graph_box = whole if has_graph or not has_mail else None
        self._mail_box = whole if has_mail else None
        if self._graph_box and self._mail_box:
            self._graph_box = whole._replace(width=(_LINE - _GUTTER) / 2)
            self._mail_box = self._graph_box._replace(left=self._graph_box.right + _GUTTER)

    def draw(self, frame: Frame) -> Figure:
        canvas, picture = Canvas(self._lettering), self._timeline.marks.at(frame.round)
        nodes = Nodes(canvas, self._timeline, self._style, frame.round, picture)
        self._draw_heading(canvas, frame)
        if self._graph_box:
            self._draw_graph(canvas, self._graph_box, frame, picture, nodes)
        if self._mail_box:
            self._draw_mail(canvas, self._mail_box, frame, nodes)
        if nodes.crashed:
            canvas.explain("crashed", color=ALARM, marker="X", markersize=10, linestyle="none")
        nodes.draw_key(Box(_MARGIN, _BOTTOM - 4, _LINE, _KEY))
        self._draw_footer(canvas)
        return canvas.figure

    def _draw_heading(self, canvas: Canvas, frame: Frame) -> None:
        last_round, lettering = self._timeline.last_round, self._lettering
        title = f"Round {frame.round:,} of {last_round:,}"
        if not self._timeline.trace.is_whole:
            title = f"Round {frame.round:,} of at least {last_round:,}"
        if self._fails_in(frame):
            title = f"Round {frame.round:,} could not end"
        canvas.text(_MARGIN, HEIGHT - 40, title, 24, bold=True, va="baseline", gid="round")
        left = _MARGIN + lettering.width(title, 24, bold=True) + 18
        span = self._span_path(frame.steps, WIDTH - _MARGIN - left)
        canvas.text(left, HEIGHT - 40, span, 16, color=MUTED, va="baseline", gid="span")
        done = _LINE * frame.round / max(1, last_round)
        for name, length, colour in (("run", _LINE, FAINT), ("progress", done, BLUE)):
            bar = np.array([[(_MARGIN, HEIGHT - 53), (_MARGIN + length, HEIGHT - 53)]])
            canvas.lines(name, bar, color=colour, linewidth=3)
        lines, size = self._caption(frame)
        colour = ALARM if self._fails_in(frame) else INK
        for number, line in enumerate(lines):
            y = HEIGHT - 72 - 1.25 * size * number
            canvas.text(_MARGIN, y, line, size, color=colour, gid=f"caption-{number + 1}")

    def _span_path(self, steps: list[str], room: float) -> str:
        """If it is too long, the outer spans give way."""
        names = [self._lettering.safe(name) for name in steps]
        while len(names) > 2 and self._lettering.width(" / ".join(names), 16) > room:
            names = ["…", *names[2:]]
        return self._lettering.fitted(" / ".join(names), 16, room)

    def _caption(self, frame: Frame) -> tuple[list[str], float]:
        """Its lines and their size: three large lines at most, or else four smaller ones."""
        text, error = frame.caption, self._timeline.error
        if error and self._fails_in(frame):
            text = f"{self._name_of(error.node)}: {error.message}"
        text = self._lettering.safe(" ".join(text.split()))
        if len(lines := self._lettering.wrapped(text, 16, _LINE)) <= 3:
            return lines, 16
        lines = self._lettering.wrapped(text, 12, _LINE)
        if len(lines) > 4:
            lines[3:] = [self._lettering.fitted(" ".join(lines[3:]), 12, _LINE)]
        return lines, 12

    def _draw_graph(
        self, canvas: Canvas, box: Box, frame: Frame, picture: Picture, nodes: Nodes
    ) -> None:
        seating, layers = self._seating(box), graph_panel.layers_of(picture, frame.round)
        self._draw_title(canvas, box, self._graph_title(picture))
        if not self._mail_box and frame.round and not self._fails_in(frame):
            count = self._mail_title(frame)
            canvas.text(box.right, box.top + 10, count, 14, ha="right", color=MUTED)
        if len(self._edges):
            graph_panel.draw_background(canvas, "edges", seating, self._edges)
        graph_panel.draw_layers(canvas, seating, layers)
        room = seating.empty_room()
        nodes.draw_pointers(seating, room, 0.7 * graph_panel.line_width(seating))
        nodes.draw("graph", seating)
        nodes.draw_values(seating, room)
        nodes.draw_labels(seating, range(self._graph.n), room)
        if self._style.weights:
            graph_panel.draw_weights(canvas, seating, room, self._graph, layers)

    def _graph_title(self, picture: Picture) -> str:
        if not self._timeline.marks.has_forest:
            return "The graph"
        components = plural(picture.components, "component")
        if picture.is_of_sample:
            return f"The sample's forest so far: {components}"
        return f"The forest so far: {plural(len(picture.layers['forest']), 'edge')}, {components}"

    def _draw_mail(self, canvas: Canvas, box: Box, frame: Frame, nodes: Nodes) -> None:
        self._draw_title(canvas, box, self._mail_title(frame))
        if frame.mail.matrices:
            mail_panel.draw_matrix(canvas, box, frame.mail.matrices, self._graph.n, nodes.crashed)
            return
        seating, links = self._seating(box), frame.mail.links
        if self._header.model.follows_edges and len(self._edges):
            graph_panel.draw_background(canvas, "links", seating, self._edges)
        mail_panel.draw_links(canvas, seating, links)
        nodes.draw("mail", seating)
        # The graph's panel names the nodes that take no part in this round.
        busiest_first = [node for node, _ in Counter(links[:, :2].ravel().tolist()).most_common()]
        named = busiest_first if self._graph_box else range(self._graph.n)
        nodes.draw_labels(seating, named, seating.empty_room())

    def _mail_title(self, frame: Frame) -> str:
        mail = frame.mail
        if self._fails_in(frame):
            return "This round's messages are not recorded"
        if mail.offered is not None:
            title = f"{plural(mail.messages, 'message')} carried, {mail.offered:,} sent"
        else:
            title = f"{plural(mail.messages, 'message') if mail.messages else 'No messages'}"
        return (
            f"{title} in this round, {mail.lost:,} lost" if mail.lost else f"{title} in this round"
        )

    def _draw_title(self, canvas: Canvas, box: Box, title: str) -> None:
        title = self._lettering.fitted(title, 14, box.width, bold=True)
        canvas.text(box.left, box.top + 10, title, 14, bold=True)

    def _draw_footer(self, canvas: Canvas) -> None:
        header, graph, lettering = self._header, self._graph, self._lettering
        size = f"{plural(graph.n, 'node')}, {plural(graph.m, 'edge')}"
        if graph.m > len(self._edges):
            size += f", of which the lightest {len(self._edges):,} are drawn"
        protocol, name, model, seed = (
            lettering.fitted(lettering.safe(str(text)), 10, room)
            for text, room in (
                (header.protocol, 160),
                (graph.name, 280),
                (header.model.name, 60),
                (header.seed, 60),
            )
        )
        source = f"{protocol} on {name} ({size}), model {model}, seed {seed}"
        if any(label.isdecimal() and label != str(id) for id, label in enumerate(graph.labels)):
            source += "; nodes show ids" if self._shows_ids else "; nodes show labels, not ids"
        canvas.text(_MARGIN, 16, lettering.fitted(source, 10, _LINE), 10, color=MUTED, gid="source")
        if canvas.legend:
            canvas.figure.legend(
                canvas.legend.values(),
                canvas.legend,
                loc="center left",
                bbox_to_anchor=(_MARGIN / WIDTH, 38 / HEIGHT),
                ncols=len(canvas.legend),
                fontsize=12 if len(canvas.legend) < 8 else 9,
                frameon=False,
                borderpad=0,
                borderaxespad=0,
                columnspacing=1.4,
                handletextpad=0.6,
            )

    def _name_of(self, node: int) -> str:
        """Errors speak of ids, and the picture of labels."""
        label = self._graph.labels[node]
        return f"Node {node}" if label == str(node) else f"Node {node} “{clipped(label, 40)}”"

    def _fails_in(self, frame: Frame) -> bool:
        return self._timeline.error is not None and self._timeline.error.round == frame.round

    def _seating(self, box: Box) -> Seating:
        graph = self._graph
        names = list(map(str, range(graph.n))) if self._shows_ids else graph.labels
        return Seating(self._layout, names, box, self._lettering)


def _are_shuffled_numbers(labels: Sequence[str]) -> bool:
    """Such labels would be taken for the ids, which cannot even be guessed from them."""
    if not all(re.fullmatch("[0-9]{1,18}", label) for label in labels):
        return False
    return sorted(labels, key=int) != list(labels)
