"""Expands a scenario with lists into the single scenarios that it stands for."""

import math
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import attrs

from clique_actors.errors import InputError, brief, unknown
from clique_actors.runs import Scenario, scenario_from_table
from clique_actors.sweeps._keys import PLACEHOLDER, TABLES, Templates

MAX_RUNS = 100_000

_NEWER_KEYS = {"source", "target", "delimiter", "problem", "inputs", "faults"}


class Point(NamedTuple):
    scenario: Scenario
    templates: Templates


def expand(table: dict[str, Any], path: Path) -> list[Point]:
    """In the file's order: by group, protocol, graph, size, model, parameters and seed."""
    table = dict(table)
    groups = table.pop("group", [{}])
    if not isinstance(groups, list) or not all(isinstance(group, dict) for group in groups):
        raise InputError(f"{path}: groups are written as [[group]] tables")
    common = _flattened(table)
    grids = [_axes(path, common | _flattened(group)) for group in groups]
    runs = sum(math.prod(map(len, axes.values())) for axes in grids)
    if not 0 < runs <= MAX_RUNS:
        raise InputError(f"{path}: the sweep has {runs:,} runs, but may have 1 to {MAX_RUNS:,}")
    _refuse_unused(path, grids)
    return [point for axes in grids for point in _points(path, axes)]


def _flattened(table: dict[str, Any]) -> dict[tuple[str, ...], Any]:
    flat: dict[tuple[str, ...], Any] = {}
    for key, value in table.items():
        if key in TABLES and isinstance(value, dict):
            flat |= {(key, inner): item for inner, item in value.items()}
        else:
            flat[("model", "name") if key == "model" else (key,)] = value
    return flat


def _axes(path: Path, flat: dict[tuple[str, ...], Any]) -> dict[tuple[str, ...], list[Any]]:
    for key, value in flat.items():
        if value == []:
            raise InputError(f"{path}: the list {'.'.join(key)} is empty")
    order = {"protocol": 0, "graph": 1}
    order |= {key: place for place, key in enumerate((*TABLES, "seed"), start=3)}
    keys = sorted(flat, key=lambda key: order.get(key[0], 2))
    return {key: flat[key] if isinstance(flat[key], list) else [flat[key]] for key in keys}


def _refuse_unused(path: Path, grids: list[dict[tuple[str, ...], list[Any]]]) -> None:
    """A key of the user's own is a variable only if some graph names it. Else it is a typo."""
    graphs = [
        str(graph)
        for axes in grids
        for graph in (*axes.get(("graph",), []), *axes.get(("inputs",), []))
    ]
    known = [*attrs.fields_dict(Scenario), "group", "x_axis"]
    known += [name for graph in graphs for name in PLACEHOLDER.findall(graph)]
    for key, *_ in (key for axes in grids for key in axes):
        if key == "x_axis" and known.count(key) == 1:
            raise InputError(f"{path}: x_axis is one key's name in quotes, outside any [[group]]")
        if key not in known:
            raise InputError(f"{path}: {unknown('key', key, dict.fromkeys(known))}")


def _points(path: Path, axes: dict[tuple[str, ...], list[Any]]) -> Iterator[Point]:
    own_keys = attrs.fields_dict(Scenario)
    for values in product(*axes.values()):
        table: dict[str, Any] = {}
        for (key, *inner), value in zip(axes, values, strict=True):
            if inner:
                table.setdefault(key, {})[inner[0]] = value
            else:
                table[key] = value
        texts = {key: table[key] for key in ("graph", "inputs") if isinstance(table.get(key), str)}
        names = PLACEHOLDER.findall(" ".join(texts.values()))
        variables = {name: _storable(table[name]) for name in names if name in table}
        for key, template in texts.items():
            table[key] = _filled(path, template, table)
        # A key that a placeholder names is a variable of the user's, even where we know that name.
        in_graph = set(PLACEHOLDER.findall(texts.get("graph", "")))
        for variable in _NEWER_KEYS & in_graph | {"ids"} & set(names):
            del table[variable]
        scenario = scenario_from_table({k: v for k, v in table.items() if k in own_keys}, path)
        yield Point(scenario, Templates(**texts, variables=variables))


def _storable(value: object) -> object:
    return value if isinstance(value, int | float) else str(value)


def _filled(path: Path, template: str, values: dict[str, Any]) -> str:
    for name in PLACEHOLDER.findall(template):
        if name not in values:
            raise InputError(f"{path}: {brief(template)} needs a value for {name}")
    return PLACEHOLDER.sub(lambda found: str(values[found[1]]), template)
