"""The table of the runs, as dicts and as results.csv, and that of their spans, as spans.csv."""

import csv
import io
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from clique_actors.files import replace_atomically, spreadsheet_bytes, spreadsheet_safe
from clique_actors.sweeps._keys import TABLES, in_words, keys_of
from clique_actors.sweeps._store import Row
from clique_actors.usercode import OURS

_MEASURES = ("n", "m", "rounds", "messages", "verified")
_MORE_MEASURES = (
    "bits",
    "max_link_load",
    "max_node_load",
    "retries",
    "dropped",
    "components",
    "weight",
    "lost",
)
_FIRST = ("protocol", "graph", "seed", *_MEASURES, "error", "model")
_LAST = (*_MORE_MEASURES, "problem", "revision", "clique_actors", "libraries")
# The other columns say which run a row is, and so stand in both tables.
_NO_KEYS = ("rounds", "messages", "verified", "error", *_MORE_MEASURES, "libraries")


def as_dicts(rows: list[Row]) -> list[dict[str, Any]]:
    """All have the same keys, with None where a run has no value."""
    swept = _swept_in(rows)
    titles = [*_FIRST, *sorted({key for own in swept for key in own}, key=_place), *_LAST]
    dicts = (_fixed(row) | own for row, own in zip(rows, swept, strict=True))
    return [{title: own_row.get(title) for title in titles} for own_row in dicts]


def failures_in_words(rows: list[Row]) -> list[str]:
    """A line for each failed run, with the settings in which the rows differ."""
    swept = _swept_in(rows)
    keys = sorted({key for own in swept for key in own if "." in key or key == "ids"}, key=_place)
    varied = [key for key in keys if any(own.get(key) != swept[0].get(key) for own in swept)]
    return [
        f"{row.protocol} on {row.graph}, seed {row.scenario.seed}"
        + "".join(f", {key} {in_words(own[key])}" for key in varied if own.get(key) is not None)
        + f": {row.error}"
        for row, own in zip(rows, swept, strict=True)
        if row.error
    ]


def _fixed(row: Row) -> dict[str, Any]:
    return {key: row.result.get(key) for key in (*_MEASURES, *_MORE_MEASURES, "problem")} | {
        "protocol": row.protocol,
        "graph": row.graph,
        "seed": row.scenario.seed,
        "error": row.error,
        "model": row.scenario.model["name"],
        "revision": row.revision,
        "clique_actors": row.environment.get(OURS),
        "libraries": libraries_in_words(row),
    }


def _swept_in(rows: list[Row]) -> list[dict[str, Any]]:
    if all(row.scenario.ids == "sorted" for row in rows):
        return list(map(_swept, rows))
    return [{"ids": row.scenario.ids} | _swept(row) for row in rows]


def _swept(row: Row) -> dict[str, Any]:
    """A variable that has the name of another column keeps its braces."""
    variables = {
        f"{{{name}}}" if name in (*_FIRST, *_LAST, "span") else name: value
        for name, value in row.templates.variables.items()
        if name not in ("n", "seed")
    }
    return {key: value for key, value in keys_of(row).items() if "." in key} | variables


def _place(key: str) -> tuple[int, str]:
    table, dot, _ = key.partition(".")
    return TABLES.index(table) if dot and table in TABLES else len(TABLES), key


def write_tables(folder: Path, rows: list[Row]) -> Path:
    """Returns the path of the runs' table."""
    runs = as_dicts(rows)
    titles = list(runs[0]) if runs else [*_FIRST, *_LAST]
    keys = [title for title in titles if title not in _NO_KEYS]
    spans = (
        [*(run[key] for key in keys), span["name"], span["rounds"], span["messages"]]
        for row, run in zip(rows, runs, strict=True)
        for span in row.result.get("spans", [])
    )
    _write_csv(folder / "spans.csv", [*keys, "span", "rounds", "messages"], spans)
    return _write_csv(folder / "results.csv", titles, (run.values() for run in runs))


def _write_csv(path: Path, titles: list[str], lines: Iterable[Iterable[object]]) -> Path:
    text = io.StringIO()
    table = csv.writer(text)
    table.writerow(map(spreadsheet_safe, titles))
    table.writerows(map(_cell, line) for line in lines)
    replace_atomically(path, spreadsheet_bytes(text.getvalue()))
    return path


def libraries_in_words(row: Row) -> str:
    return "; ".join(
        f"{name} {version}" for name, version in row.environment.items() if name != OURS
    )


def _cell(value: object) -> str:
    return "" if value is None else spreadsheet_safe(in_words(value))
