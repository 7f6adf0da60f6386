"""The plots of the results page."""

import matplotlib
from matplotlib.figure import Figure

from tests.tools.results.data import FAMILIES, FOLDER
from tests.tools.results.tables import CONTENDERS, PLOTTED

_SETTINGS = {"svg.hashsalt": "clique-actors", "svg.fonttype": "none", "font.size": 9}
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#888888")
_MARKERS = "osD^v<>PX*hp"


def draw(model):
    """Rounds above and messages below, for each family. Simple protocols have dashed lines."""
    figure = Figure(figsize=(10, 5.6), layout="constrained")
    rows = figure.subplots(2, 3, sharex="col", sharey="row")
    rivals = [own for own in CONTENDERS if own.model == model]
    for measure, row in zip(("rounds", "messages"), rows, strict=True):
        for family, axes in zip(FAMILIES, row, strict=True):
            for number, own in enumerate(rivals):
                points = own.curve(family, measure)
                style = {"color": _COLOURS[number % len(_COLOURS)], "marker": _MARKERS[number]}
                line = "-" if own.papers_bound else "--"
                axes.loglog(
                    list(points),
                    list(points.values()),
                    line,
                    label=own.protocol,
                    ms=4,
                    lw=1.1,
                    **style,
                )
            axes.set_xscale("log", base=2)
            axes.xaxis.set_major_formatter("{x:,.0f}")
            axes.grid(alpha=0.25, linewidth=0.5)
            axes.set(**{"title": family} if measure == "rounds" else {"xlabel": "n"})
        row[0].set_ylabel(measure)
    figure.legend(*rows[0][0].get_legend_handles_labels(), loc="outside right upper", frameon=False)
    return figure


def write_plots():
    with matplotlib.rc_context(_SETTINGS):
        for model in PLOTTED:
            draw(model).savefig(FOLDER / f"{model}.svg", metadata={"Date": None})
