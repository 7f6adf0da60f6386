"""Writes report.html, and the plots as files beside it."""

import base64
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from html import escape
from importlib import resources, util
from pathlib import Path
from statistics import median
from string import Template

from clique_actors.errors import plural
from clique_actors.files import make_room_for, replace_atomically
from clique_actors.sweeps._series import METRICS, Chart, Series, X, charts, made_by
from clique_actors.sweeps._store import Row
from clique_actors.sweeps._table import libraries_in_words
from clique_actors.usercode import OURS

NO_PLOTS = "the plots need matplotlib: install the extra `plots`, and run `clique report`"
UNJUDGED = "Such answers may be wrong: set the key `problem`, or declare one with @protocol"

_FIGURE = re.compile(r"[-\d,.%–() ]*")


def can_plot() -> bool:
    return util.find_spec("matplotlib") is not None


def warnings_in(rows: list[Row]) -> list[str]:
    return list(
        dict.fromkeys(str(text) for row in rows for text in row.result.get("warnings") or ())
    )


def write_report(folder: Path, title: str, rows: list[Row], axis: str | None = None) -> Path:
    """`axis` is the full name of a key. By default it is chosen to suit the runs."""
    failed = [(r.protocol, r.graph, r.scenario.seed, r.error) for r in rows if r.error]
    parts = [_tag("p", f"{plural(len(rows), 'run')}, of which {len(failed):,} failed.")]
    if unjudged := sum(row.is_unjudged for row in rows):
        parts.append(_tag("p", f"Not judged: {plural(unjudged, 'run')}. {UNJUDGED}."))
    parts += [_tag("p", f"Warning: {warning}") for warning in warnings_in(rows)]
    if failed:
        parts += [
            _tag("h2", "Failed runs"),
            _table(("protocol", "graph", "seed", "reason"), failed),
        ]
    stems: set[str] = set()
    for chart in charts(rows, axis):
        name = chart.family if chart.axis == "n" else f"{chart.family} by {chart.axis}"
        stem = re.sub(r"[^A-Za-z0-9.]+", "-", re.sub(r"\b\w+=…", "", name)).strip("-.")[:80]
        while stem.lower() in stems:
            stem += "-again"
        stems.add(stem.lower())
        parts += [_tag("h2", name), *_figures(folder / "plots", stem, chart)]
        parts += [*_medians(chart), *_spans(chart), *_checks(chart.curves)]
    parts += _origins(rows)
    _remove_plots_but(folder / "plots", stems if can_plot() else set())
    template = Template(resources.files(__package__).joinpath("report.html").read_text("utf-8"))
    page = template.substitute(title=escape(title), body="\n".join(parts))
    replace_atomically(folder / "report.html", page.encode(errors="backslashreplace"))
    return folder / "report.html"


def _remove_plots_but(folder: Path, stems: set[str]) -> None:
    for path in folder.glob("*"):
        ours = re.fullmatch(rf"(.*)-({'|'.join(METRICS)})\.(svg|pdf)", path.name)
        if ours and ours[1].lower() not in stems:
            with suppress(OSError):
                path.unlink()


def _origins(rows: list[Row]) -> Iterator[str]:
    origins = Counter(
        (
            row.protocol,
            row.revision,
            made_by(row),
            row.environment.get(OURS, ""),
            libraries_in_words(row),
        )
        for row in rows
    )
    yield _tag("h2", "The code that made these runs")
    titles = ("protocol", "revision", "code", "clique-actors", "libraries", "runs")
    yield _table(titles, ((*origin, count) for origin, count in origins.items()))


def _tag(name: str, content: object) -> str:
    return f"<{name}>{escape(str(content))}</{name}>"


def _table(titles: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    texts = [list(map(str, row)) for row in rows]
    is_figures = [all(map(_FIGURE.fullmatch, column)) for column in zip(*texts, strict=True)]

    def line(tag: str, cells: Sequence[str]) -> str:
        opening = (f'<{tag} class="figure">' if right else f"<{tag}>" for right in is_figures)
        marked = (f"{o}{escape(cell)}</{tag}>" for o, cell in zip(opening, cells, strict=True))
        return f"<tr>{''.join(marked)}</tr>"

    body = "".join(line("td", row) for row in texts)
    return f"<table><thead>{line('th', titles)}</thead><tbody>{body}</tbody></table>"


def _figures(folder: Path, stem: str, chart: Chart) -> Iterator[str]:
    if not can_plot():
        yield _tag("p", NO_PLOTS.capitalize() + ".")
        return
    from clique_actors.sweeps._plots import plot

    for metric in METRICS:
        make_room_for(folder / f"{stem}-{metric}.svg")
        files = plot(chart, metric)
        for kind, content in files.items():
            replace_atomically(folder / f"{stem}-{metric}.{kind}", content)
        source = f"data:image/svg+xml;base64,{base64.b64encode(files['svg']).decode()}"
        yield f'<img src="{source}" alt="{metric} against {escape(chart.axis)}">'


def _place(chart: Chart, x: X) -> str:
    return f"{chart.axis} = {x if isinstance(x, str) else format(x, ',')}"


def _medians(chart: Chart) -> Iterator[str]:
    def figure(series: Series, metric: str, x: X) -> str:
        if x not in series.by_x:
            return ""
        low, middle, high = series.spread(metric, x)
        return f"{middle:,.0f}" + (f" ({low:,}–{high:,})" if low < high else "")

    for metric in METRICS:
        yield _tag("h3", f"{metric.capitalize()}: median (least–most) over the seeds")
        titles = ["", *(_place(chart, x) for x in chart.xs)]
        rows = [[s.label, *(figure(s, metric, x) for x in chart.xs)] for s in chart.curves]
        if chart.axis == "n":
            titles.append("fitted growth")
            for row, series in zip(rows, chart.curves, strict=True):
                exponent = series.exponent(metric)
                row.append("" if exponent is None else f"n^{round(exponent, 2) + 0:.2f}")
        yield _table(titles, rows)


def _spans(chart: Chart) -> Iterator[str]:
    yield _tag("h3", "Cost by span: medians at each curve's last point")
    for series in chart.curves:
        x, results = list(series.by_x.items())[-1]
        costs = [{span["name"]: span for span in result["spans"]} for result in results]
        rows = []
        for name in dict.fromkeys(name for cost in costs for name in cost if name.count("/") < 2):
            row: list[object] = [name]
            for metric in METRICS:
                own = median(cost.get(name, {}).get(metric, 0) for cost in costs)
                row += [f"{own:,.0f}", f"{own / max(1, series.spread(metric, x).middle):.0%}"]
            rows.append(row)
        if rows:
            table = _table(("span", "rounds", "share", "messages", "share"), rows)
            summary = _tag("summary", f"{series.label}, {_place(chart, x)}")
            yield f"<details>{summary}{table}</details>"


def _checks(curves: list[Series]) -> Iterator[str]:
    rows = []
    for series in curves:
        checks = [check for runs in series.by_x.values() for run in runs for check in run["checks"]]
        for name in sorted({check["name"] for check in checks}):
            own = [check for check in checks if check["name"] == name]
            worst = max(
                own, key=lambda c: (not c["holds"], float(c["measured"]) / (float(c["bound"]) or 1))
            )
            held = f"{sum(check['holds'] for check in own)} of {len(own)}"
            figures = (f"{float(worst[key]):,.10g}" for key in ("measured", "bound"))
            rows.append((series.label, name, held, *figures))
    if rows:
        yield _tag("h3", "Checks")
        yield _table(("", "check", "holds in", "worst case", "its bound"), rows)
