"""A sweep's rows as curves against one of its keys."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Iterator
from statistics import median
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from clique_actors.sweeps._keys import (
    OPEN,
    PLACEHOLDER,
    in_words,
    is_number,
    keys_of,
    short,
    telling,
)
from clique_actors.sweeps._store import Row

METRICS = ("rounds", "messages")

X: TypeAlias = float | str


class Spread(NamedTuple):
    low: float
    middle: float
    high: float


class Series(NamedTuple):
    """The finished runs of one protocol, with one set of choices, on one family of graphs."""

    label: str
    by_x: dict[X, list[dict[str, Any]]]  # in the order of the axis

    def spread(self, metric: str, x: X) -> Spread:
        values = [result[metric] for result in self.by_x[x]]
        return Spread(min(values), median(values), max(values))

    def exponent(self, metric: str) -> float | None:
        """That of the power of n that fits the medians best, if three sizes have any.

        Some power passes through any two, so those say nothing of the growth.
        """
        points = [(float(n), self.spread(metric, n).middle) for n in self.by_x]
        logs = np.log([point for point in points if point[1] > 0])
        return float(np.polyfit(logs[:, 0], logs[:, 1], 1)[0]) if len(logs) > 2 else None


class Chart(NamedTuple):
    family: str
    axis: str
    xs: list[X]  # numbers in ascending order, or else texts in the order of the runs
    curves: list[Series]


def charts(rows: list[Row], axis: str | None) -> Iterator[Chart]:
    """Runs that do not have the key `axis` get charts against n."""
    finished = [row for row in rows if row.error is None]
    axis = axis or _default_axis(finished)
    groups: dict[tuple[str, str], list[Row]] = defaultdict(list)
    for row in finished:
        own = axis if _value(row, axis) is not None else "n"
        groups[_family(row, own), own].append(row)
    # A label shows the choices that tell a protocol's runs apart.
    choices: dict[str, list[dict[str, Any]]] = defaultdict(list)
    for row in finished:
        choices[row.protocol].append(_choices(row))
    shown = {protocol: telling(own) for protocol, own in choices.items()}
    for (family, own), members in groups.items():
        yield _chart(family, own, members, shown)


def _default_axis(rows: list[Row]) -> str:
    """n if it varies in a family, and else the number that has the most values."""
    if len({(row.family, row.result["n"]) for row in rows}) > len({row.family for row in rows}):
        return "n"
    numbers = dict.fromkeys(
        (key, value)
        for row in rows
        for key, value in keys_of(row).items()
        if is_number(value) and key not in ("n", "seed")
    )
    most = Counter(key for key, _ in numbers).most_common(1)
    return next((key for key, count in most if count > 1), "n")


def _value(row: Row, axis: str) -> Any:
    if axis == "n":
        return row.result["n"]
    # A setting that the scenario leaves out has the default that the result records.
    settings = row.result.get("model")
    is_setting = axis.startswith("model.") and isinstance(settings, dict)
    return keys_of(row).get(axis, row.result["model"].get(short(axis)) if is_setting else None)


def _family(row: Row, axis: str) -> str:
    if axis == "graph":
        return "all graphs"
    if axis in row.templates.variables:
        return row.templates.graph_without("n", "seed", axis)
    return row.family


def _chart(family: str, axis: str, rows: list[Row], shown: dict[str, set[str]]) -> Chart:
    values = [_value(row, axis) for row in rows]
    are_numbers = all(map(is_number, values))
    places: list[X] = values if are_numbers else list(map(in_words, values))
    xs = sorted(set(places)) if are_numbers else list(dict.fromkeys(places))
    sizes = {row.result["n"] for row in rows}
    if axis != "n" and len(sizes) == 1:
        family = family.replace(f":n={OPEN}", f":n={min(sizes)}")
    curves: dict[str, dict[X, list[dict[str, Any]]]] = defaultdict(lambda: defaultdict(list))
    for row, x in zip(rows, places, strict=True):
        label = _label(row, axis, shown[row.protocol], with_size=len(sizes) > 1)
        curves[label][x].append(row.result)
    ordered = [
        Series(label, {x: by_x[x] for x in xs if x in by_x}) for label, by_x in curves.items()
    ]
    return Chart(family, axis, xs, ordered)


def _label(row: Row, axis: str, shown: set[str], *, with_size: bool) -> str:
    own = {key: value for key, value in _choices(row).items() if key in shown and key != axis}
    if with_size and axis not in ("n", "graph"):
        own = {"n": row.result["n"]} | own
    names = Counter(map(short, shown))
    parts = [f"{key if names[short(key)] > 1 else short(key)}={own[key]}" for key in own]
    parts = parts if axis == "protocol" else [row.protocol, *parts]
    return (", ".join(parts) or "all runs") + (" (not judged)" if row.is_unjudged else "")


def _choices(row: Row) -> dict[str, Any]:
    """All that can set a run on another curve of its family."""
    others = {"protocol", "graph", "n", "seed", "max_rounds", "format", "header", "delimiter"}
    others.update(PLACEHOLDER.findall(row.templates.graph or ""))
    own = {key: value for key, value in keys_of(row).items() if key not in others}
    # Runs of different code never share a curve.
    return own | {"revision": row.revision or "unrecorded", "code": made_by(row)}


def made_by(row: Row) -> str:
    """A short name for a run's environment."""
    digest = hashlib.sha256(str(sorted(row.environment.items())).encode(errors="replace"))
    return digest.hexdigest()[:6] if row.environment else "unrecorded"
