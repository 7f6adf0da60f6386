"""Recognises a file's format by its content, and hands it to that format's reader."""

import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import NamedTuple

import attrs

from clique_actors.errors import InputError, brief, unknown
from clique_actors.files import is_workbook
from clique_actors.graphs._graph import Graph
from clique_actors.graphs._readers import (
    archive,
    dimacs,
    foreign,
    gexf,
    gml,
    graphml,
    json_matrix,
    lists,
    matrix,
    matrix_market,
    metis,
    node_link,
    pajek,
    printed,
    steinlib,
    tables,
    tsplib,
)
from clique_actors.graphs._readers.source import Choices, Source
from clique_actors.graphs._readers.table import tables_of


class _Format(NamedTuple):
    title: str
    read: Callable[[Source], Graph]
    is_marked: Callable[[Source], object] = lambda _: False
    has_columns: bool = False


def _by(signature: re.Pattern[str], *words: str) -> Callable[[Source], object]:
    """A signature stands at the start, unless it holds one of `words`, which are quick to find."""
    if not words:
        return lambda source: signature.match(source.head)
    return lambda source: (
        any(word in source.head.lower() for word in words) and signature.search(source.head)
    )


def _read_edge_list(source: Source) -> Graph:
    return printed.read(source) if printed.is_likely(source) else tables.read_edge_list(source)


# Marks are tried in this order: first those that must stand at the start of the file.
FORMATS: Mapping[str, _Format] = {
    "mtx": _Format("Matrix Market", matrix_market.read, _by(matrix_market.SIGNATURE)),
    "gexf": _Format("GEXF", gexf.read, _by(gexf.SIGNATURE)),
    "graphml": _Format("GraphML", graphml.read, _by(graphml.SIGNATURE)),
    "json": _Format("node-link JSON", node_link.read, _by(node_link.SIGNATURE)),
    "gml": _Format("GML", gml.read, _by(gml.SIGNATURE)),
    "dimacs": _Format("DIMACS or PACE", dimacs.read, _by(dimacs.SIGNATURE)),
    "steinlib": _Format(
        "SteinLib or PACE", steinlib.read, _by(steinlib.SIGNATURE, "section", "33d32945")
    ),
    "pajek": _Format("Pajek", pajek.read, _by(pajek.SIGNATURE, "*vertices")),
    "tsplib": _Format("TSPLIB", tsplib.read, _by(tsplib.SIGNATURE, "dimension", "edge_weight")),
    "edgelist": _Format("an edge list", _read_edge_list, printed.is_likely, has_columns=True),
    "sif": _Format("SIF", lists.read_sif, lists.is_sif),
    "lgl": _Format("LGL", lists.read_lgl, lists.is_lgl),
    "tgf": _Format("TGF", lists.read_tgf, lists.is_tgf),
    "adjlist": _Format("an adjacency list", lists.read_adjacency, lists.is_marked_adjacency),
    "metis": _Format("METIS", metis.read),
    "matrix": _Format("an adjacency matrix", matrix.read),
}
_OTHER_NAMES = {
    **dict.fromkeys(("csv", "tsv", "snap", "konect", "algs4", "ncol"), "edgelist"),
    "matrixmarket": "mtx",
    "nodelink": "json",
    "stp": "steinlib",
    "adjacency": "matrix",
    "adjacencylist": "adjlist",
}
_TYPED_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " "}


def read_file(path: Path, format: str | None, choices: Choices) -> Graph:
    name = re.sub("[-_ ]", "", format.lower()) if format is not None else None
    if name not in (None, "pace", "xlsx") and _OTHER_NAMES.get(name, name) not in FORMATS:
        raise InputError(unknown("format", format, FORMATS))
    source = _open(path, choices)
    if name is None or _OTHER_NAMES.get(name, name) in ("matrix", "edgelist"):
        source = json_matrix.as_table(source)
    if name == "pace":  # which stands for either, by the year of its challenge
        name = "steinlib" if steinlib.SIGNATURE.search(source.head) else "dimacs"
    if name in (None, "xlsx"):
        foreign.refuse(source)
        name = next((name for name, format in FORMATS.items() if format.is_marked(source)), None)
    graph = _read_as(_OTHER_NAMES.get(name, name), source) if name else _read_unmarked(source)
    return attrs.evolve(graph, name=path.name)


def _open(path: Path, choices: Choices) -> Source:
    if (delimiter := choices.delimiter) is not None:
        delimiter = _TYPED_DELIMITERS.get(delimiter.lower(), delimiter)
        if len(delimiter) != 1 or delimiter in '"\r\n\0':
            wanted = "one character other than a quote, or the word tab or space"
            raise InputError(f"{path}: the delimiter must be {wanted}, not {brief(delimiter)}")
    if is_workbook(path):
        from clique_actors.graphs._readers.workbook import open_workbook  # slow to import

        return open_workbook(path, choices)
    return archive.open_text(path, choices._replace(delimiter=delimiter))


def _read_as(name: str, source: Source) -> Graph:
    format = FORMATS[name]
    if source.names_an_end and not format.has_columns:
        cause = f"this is {format.title}, which has no columns for --source and --target to name"
        raise source.error(None, cause)
    if not format.has_columns:
        source.refuse_flaws()
    source.title = format.title
    return format.read(source)


def _read_unmarked(source: Source) -> Graph:
    if source.names_a_column:
        return tables.read_edge_list(source)
    found = tables_of(source)
    fit, shape = matrix.best_shape(found)
    if fit < matrix.Fit.LIKELY and source.header is None:
        if metis.is_likely(source):
            return _read_as("metis", source)
        if lists.is_adjacency(source):
            return _read_as("adjlist", source)
    return tables.read_table(found, fit, shape)
