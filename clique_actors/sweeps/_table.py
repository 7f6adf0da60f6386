"""The table that has a row for each run, as dicts and as results.csv."""

import csv
import io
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
        f"{{{name}}}" if name in (*_FIRST, *_LAST) else name: value
        for name, value in row.templates.variables.items()
        if name not in ("n", "seed")
    }
    return {key: value for key, value in keys_of(row).items() if "." in key} | variables


def _place(key: str) -> tuple[int, str]:
    table, dot, _ = key.partition(".")
    return TABLES.index(table) if dot and table in TABLES else len(TABLES), key


def write_table(folder: Path, rows: list[Row]) -> Path:
    dicts, text = as_dicts(rows), io.StringIO()
    table = csv.writer(text)
    table.writerow(map(spreadsheet_safe, dicts[0] if dicts else (*_FIRST, *_LAST)))
    table.writerows(map(_cell, own_row.values()) for own_row in dicts)
    path = folder / "results.csv"
    replace_atomically(path, spreadsheet_bytes(text.getvalue()))
    return path


def libraries_in_words(row: Row) -> str:
    return "; ".join(
        f"{name} {version}" for name, version in row.environment.items() if name != OURS
    )


def _cell(value: object) -> str:
    return "" if value is None else spreadsheet_safe(in_words(value))
