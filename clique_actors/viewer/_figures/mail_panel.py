"""The panel of a round's messages: arrows while they are few, and else a matrix."""

import numpy as np
from matplotlib.colors import to_rgb

from clique_actors.arrays import Ints
from clique_actors.errors import plural
from clique_actors.viewer._figures.arrows import draw_arrows, lanes
from clique_actors.viewer._figures.canvas import ALARM, BLUE, FAINT, MUTED, Box, Canvas, Points
from clique_actors.viewer._figures.placing import Seating
from clique_actors.viewer._timeline import heat_group

_LOST_AT = 0.6  # of the way to the receiver


def draw_links(canvas: Canvas, seating: Seating, links: Ints) -> None:
    """One arrow per link. A lost message stops on its way, at a cross."""
    sent, lost = links[:, 2], links[:, 3]
    width = float(np.interp(len(links), [20, 300], [1.6, 0.6]))
    arrives = sent > lost
    draw_arrows(canvas, "messages", seating, links[arrives, :2], BLUE, width, apart=1.2 * width)
    start, end, _ = lanes(seating, links[:, :2], apart=1.2 * width)
    stops = (start + _LOST_AT * (end - start))[lost > 0]
    cut_short = np.stack([start[lost > 0], stops], axis=1)
    unreached = np.stack([stops, end[lost > 0]], axis=1)
    canvas.lines("unreached", unreached, color=ALARM, linewidth=0.6 * width, linestyle=":")
    canvas.lines("lost", cut_short, color=ALARM, linewidth=1.2 * width, linestyle="--")
    canvas.dots("losses", stops, 2 + 1.5 * width, marker="x", color=ALARM, linewidth=1.3 * width)
    if arrives.any():
        canvas.explain("message", color=BLUE, marker=">")
    if lost.any():
        canvas.explain("lost message", color=ALARM, linestyle="--", marker="x", markersize=8)


def draw_matrix(
    canvas: Canvas, box: Box, matrices: tuple[Ints, Ints], n: int, crashed: list[int]
) -> None:
    """A row per sender and a column per receiver, or per group of them."""
    (sent, lost), group = matrices, heat_group(n)
    side = min(box.width - 64, box.height - 52)
    square = Box(box.left + (box.width - side + 52) / 2, box.top - side - 34, side, side)
    canvas.image("matrix", square, _colours(sent, lost))
    corners = [(square.left, square.bottom), (square.right, square.bottom)]
    corners += [(square.right, square.top), (square.left, square.top), corners[0]]
    canvas.lines("frame", np.array([corners]), color=FAINT, linewidth=1)

    pitch = side / (len(sent) * group)
    for node in sorted({round(share * (n - 1)) for share in (0, 0.25, 0.5, 0.75, 1)}):
        offset = (node + 0.5) * pitch
        canvas.text(square.left + offset, square.top + 9, str(node), 11, ha="center")
        canvas.text(square.left - 12, square.top - offset, str(node), 11, ha="right")
    middle = square.left + side / 2
    canvas.text(middle, square.top + 25, "receiver's id", 12, ha="center", color=MUTED)
    beside = square.left - 24 - canvas.lettering.width(str(n - 1), 11)
    upright = {"rotation": 90, "ha": "center", "va": "center", "color": MUTED}
    canvas.text(beside, square.bottom + side / 2, "sender's id", 12, bold=False, **upright)
    cell = f"A cell is {group} × {group} links. " if group > 1 else ""
    scale = f"{cell}The darkest cell has {plural(int(sent.max()), 'message')}."
    canvas.text(middle, square.bottom - 11, scale, 11, ha="center", color=MUTED)

    rows = square.top - (np.array(crashed) + 0.5) * pitch
    marks = np.column_stack([np.full(len(rows), square.left - 6), rows])
    canvas.dots("crashed-senders", marks, 4, marker="X", color=ALARM, linewidth=0)
    canvas.explain("message", color=BLUE, marker="s", markersize=9, linestyle="none")
    if lost.any():
        canvas.explain("lost message", color=ALARM, marker="s", markersize=9, linestyle="none")


def _colours(sent: Ints, lost: Ints) -> Points:
    """Blue deepens with the messages, and turns to orange with the share that is lost.

    Both start well above nothing, so that a single message or loss shows.
    """
    depth = np.where(sent > 0, 0.25 + 0.75 * sent / max(1, sent.max()), 0)[..., None]
    loss = np.where(lost > 0, 0.4 + 0.6 * np.minimum(1, lost / np.maximum(sent, 1)), 0)[..., None]
    blue = 1 - depth * (1 - np.array(to_rgb(BLUE)))
    colours: Points = (1 - loss) * blue + loss * np.array(to_rgb(ALARM))
    return colours.clip(0, 1)
