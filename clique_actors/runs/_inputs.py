"""Each node's input, from a list by id, a mapping by id or label, a JSON file or a function."""

import inspect
import json
import os
import re
import traceback
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from clique_actors.authorship import Author, author_of
from clique_actors.errors import InputError, brief
from clique_actors.files import read_text
from clique_actors.graphs import Graph
from clique_actors.runs._labels import node_with_label
from clique_actors.runs._protocols import Entry
from clique_actors.tracing import nests_deeper_than
from clique_actors.usercode import name_of, split_reference, unwrapped

InputsFunction: TypeAlias = Callable[[Graph, np.random.Generator], Collection[Any]]
InputsSource: TypeAlias = Collection[Any] | str | os.PathLike[str] | InputsFunction

_MAX_BYTES = 256 * 2**20
_MAX_DEPTH = 50


def names_function(inputs: str) -> bool:
    """Whether it is `file.py:function`, or a Python file without the function, and no JSON file."""
    return re.search(r"\.py(:[^/\\]*)?$", inputs) is not None


def inputs_by_node(
    given: InputsSource, graph: Graph, rng: np.random.Generator, *, are_neighbors: bool
) -> list[Any]:
    """If the inputs `are_neighbors`, then they are labels wherever the keys are."""
    place, is_file = "inputs", isinstance(given, os.PathLike)
    if isinstance(given, os.PathLike):
        place, given = os.fspath(given), _read(Path(given))
    elif callable(given):
        place, given = f"what {name_of(unwrapped(given))} returns", _drawn(given, graph, rng)
    by_label = isinstance(given, Mapping) and any(isinstance(key, str) for key in given)
    if isinstance(given, Mapping):
        inputs: list[Any] = [None] * graph.n
        for key, value in given.items():
            if not by_label and key not in range(graph.n):
                raise InputError(
                    f"inputs has the key {brief(key)}, but the ids are 0 to {graph.n - 1}"
                )
            inputs[node_with_label(graph, key, place) if by_label else int(key)] = value
    elif isinstance(given, Collection) and not isinstance(given, str) and len(given) == graph.n:
        inputs = list(given)
    else:
        raise InputError(f"{place} must hold one item for each of the {graph.n} nodes")
    if are_neighbors and (by_label or is_file):
        return [_neighbor_ids(graph, node, own, by_label, place) for node, own in enumerate(inputs)]
    return inputs


def function_in(reference: str, entry: Entry) -> Any:
    file, name = split_reference(reference, "function") or (Path(reference), "")
    function = entry.sources_for(file).find(name, "function", inspect.isfunction)
    if not callable(function):
        raise InputError(f"{file}: {name} is no function: write `def {name}(graph, rng)`")
    return function


def _drawn(function: InputsFunction, graph: Graph, rng: np.random.Generator) -> Any:
    try:
        return function(graph, rng)
    except (InputError, MemoryError):
        raise
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        own = [frame for frame in frames if author_of(frame.filename) is Author.USER]
        place = (
            f"{own[-1].filename}, line {own[-1].lineno}" if own else name_of(unwrapped(function))
        )
        raise InputError(
            f"{place}: cannot make the inputs for {graph.name}: {type(error).__name__}: {error}"
        ) from error


def _read(path: Path) -> Collection[Any]:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        table: dict[str, Any] = {}
        for key, value in pairs:
            # Also as text, since NaN is not equal to itself.
            if key in table and table[key] != value and repr(table[key]) != repr(value):
                raise InputError(
                    f"{path}: the key {brief(key)} stands twice, with different values"
                )
            table[key] = value
        return table

    text, _ = read_text(path, _MAX_BYTES)
    too_deep = InputError(f"{path}: the nesting is past the limit of {_MAX_DEPTH} levels")
    try:
        inputs = json.loads(text, object_pairs_hook=without_repeats)
    except json.JSONDecodeError as error:
        place = f"{path}, line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: not valid JSON: {error.msg}") from None
    except RecursionError:
        raise too_deep from None
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{path}: not valid JSON: {str(error).partition(';')[0]}") from None
    if not isinstance(inputs, list | dict):
        raise InputError(f"{path}: inputs are a JSON object keyed by label, or a JSON list by id")
    if nests_deeper_than(inputs, _MAX_DEPTH):
        raise too_deep
    return inputs


def _neighbor_ids(graph: Graph, node: int, own: Any, by_label: bool, place: str) -> list[int]:
    place = f"{place}, the input of {brief(graph.labels[node])}"
    if not isinstance(own, list | tuple | None) or any(
        type(end) not in (int, str) for end in own or ()
    ):
        raise InputError(f"{place}: it must be a list of neighbours, not {brief(own)}")
    ids = [
        node_with_label(graph, end, place) if by_label or isinstance(end, str) else end
        for end in own or ()
    ]
    neighbors = set(graph.edges_of(node)[0].tolist()) if ids else set()
    for written, end in zip(own or (), ids, strict=True):
        if end not in neighbors:
            raise InputError(f"{place}: {brief(written)} is no neighbour of that node")
    return ids
