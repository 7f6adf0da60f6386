"""Figures fit for a paper: vector graphics, told apart by shape as well as by colour."""

import io
from itertools import pairwise

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from clique_actors.sweeps._series import Chart, X

# Okabe and Ito's colours for colour-blind readers, without the yellow that paper loses.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_MARKERS = "osD^v<>PX"
_LINES = ("-", "--", ":", "-.")
_SETTINGS = {
    "text.parse_math": False,  # users' names are text, even with dollar signs
    "svg.hashsalt": "clique-actors",  # the same figure gives the same bytes
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "font.size": 9,
}
_NO_DATE = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
_MOST_TICKS = 10
_MARGIN = 0.06  # of an axis, beyond its outermost point


def plot(chart: Chart, metric: str) -> dict[str, bytes]:
    """The figure as SVG and as PDF."""
    with matplotlib.style.context(["default", _SETTINGS]):  # whatever the user's matplotlibrc says
        figure, files = draw(chart, metric), {}
        for kind, metadata in _NO_DATE.items():
            stream = io.BytesIO()
            figure.savefig(stream, format=kind, metadata=metadata)
            files[kind] = stream.getvalue()
    return files


def draw(chart: Chart, metric: str) -> Figure:
    """Medians, with a band from the least to the most."""
    figure = Figure(figsize=(7, max(3.8, 0.2 * len(chart.curves))), layout="constrained")
    axes, lines, counts = figure.subplots(), [], list[float]()
    has_numbers = not isinstance(chart.xs[0], str)
    places = {x: float(x) if has_numbers else i for i, x in enumerate(chart.xs)}
    for number, series in enumerate(chart.curves):
        # No line joins the points of a text, so they stand side by side and hide no other.
        shift = 0 if has_numbers else 0.5 * ((number + 0.5) / len(chart.curves) - 0.5)
        xs = [places[x] + shift for x in series.by_x]
        low, middle, high = zip(*(series.spread(metric, x) for x in series.by_x), strict=True)
        lap, colour = divmod(number, len(_COLOURS))
        lines += axes.plot(
            xs,
            middle,
            color=_COLOURS[colour],
            linestyle=_LINES[lap % len(_LINES)] if has_numbers else "none",
            linewidth=1.2,
            marker=_MARKERS[number % len(_MARKERS)],
            markersize=4,
            clip_on=False,  # a count of 0 lies on the frame
            zorder=3,
        )
        if has_numbers:
            axes.fill_between(xs, low, high, color=_COLOURS[colour], alpha=0.15, linewidth=0)
        axes.vlines(xs, low, high, color=_COLOURS[colour], linewidth=0.8)
        counts += [*low, *high]
    if has_numbers:
        _scale_numbers(axes, list(places.values()), is_size=chart.axis == "n")
    else:
        _scale_texts(axes, chart.xs)
    _scale_counts(axes, min(counts), max(counts))
    axes.set(xlabel=chart.axis, ylabel=metric, title=chart.family)
    axes.grid(alpha=0.25, linewidth=0.5)
    labels = [series.label for series in chart.curves]
    figure.legend(lines, labels, loc="outside right upper", frameon=False)
    return figure


def _scale_numbers(axes: Axes, xs: list[float], *, is_size: bool) -> None:
    """Logarithmic for sizes, and for values that grow by factors rather than by steps."""
    is_wide = xs[0] > 0 and len(xs) > 2 and xs[-1] >= 8 * xs[0]
    is_log = is_size or (is_wide and xs[-1] - xs[-2] > 2 * (xs[1] - xs[0]))
    are_whole = all(x.is_integer() for x in xs)
    if is_log:
        axes.set_xscale("log", base=2 if are_whole else 10)
    else:
        axes.xaxis.set_major_locator(MaxNLocator(7, integer=are_whole, steps=[1, 2, 5, 10]))
    is_crowded = not is_log and any(b - a < (xs[-1] - xs[0]) / 10 for a, b in pairwise(xs))
    if len(xs) <= _MOST_TICKS and not is_crowded:
        axes.set_xticks(xs)
    # The margin beside a value of 0 gets no negative label.
    spell = FuncFormatter(lambda value, _: "" if value < 0 <= xs[0] else f"{value:,.10g}")
    axes.xaxis.set_major_formatter(spell)
    axes.xaxis.set_minor_formatter(NullFormatter())


def _scale_texts(axes: Axes, xs: list[X]) -> None:
    texts = [text if len(text) <= 40 else text[:39] + "…" for text in map(str, xs)]
    is_long = len(texts) * max(map(len, texts)) > 45
    axes.set_xticks(
        range(len(xs)), texts, rotation=30 * is_long, ha="right" if is_long else "center"
    )
    axes.set_xlim(-0.5, len(xs) - 0.5)


def _scale_counts(axes: Axes, least: float, most: float) -> None:
    """The axis never goes below 0, and ends above the highest point."""
    if most < 10 * least or (least == 0 and most <= 100):
        axes.set_ylim(0, max(1, most) * (1 + _MARGIN))
        axes.yaxis.set_major_locator(MaxNLocator(7, integer=True, steps=[1, 2, 5, 10]))
    elif least == 0:
        axes.set_yscale("symlog", linthresh=1, linscale=0.5)
        axes.set_ylim(0, most ** (1 + _MARGIN))
    else:
        margin = (most / least) ** _MARGIN
        axes.set_yscale("log")
        axes.set_ylim(least / margin, most * margin)
        if most < 30 * least:  # too narrow for the powers of ten alone to give a scale
            axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 3, 5)))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.0f}"))
    axes.yaxis.set_minor_formatter(NullFormatter())
