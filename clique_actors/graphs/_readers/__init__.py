"""Recognises a file's format by its content, and hands it to that format's reader."""

import re
from collections.abc import Callable, Mapping
from pathlib import Path

import attrs

from clique_actors._errors import InputError, unknown
from clique_actors._files import read_text
from clique_actors.graphs._graph import Graph
from clique_actors.graphs._readers import edge_list, tsplib
from clique_actors.graphs._readers.source import Source

MAX_FILE_BYTES = 800 * 2**20

READERS: Mapping[str, Callable[[Source], Graph]] = {
    "edgelist": edge_list.read,
    "tsplib": tsplib.read,
}

# Formats that are refused by name, because some would pass for an edge list of another graph.
_SIGNATURES = {
    "Matrix Market": r"\A\s*%%MatrixMarket",
    "DIMACS": r"^p\s+\w+\s+\d+\s+\d+\s*$",
    "Pajek": r"^\*vertices\s",
    "SteinLib or PACE": r"^SECTION\s+Graph",
    "XML": r"\A\s*<(\?xml|graphml|gexf)",
    "GML": r"^\s*graph\s*\[",
    "JSON": r"\A\s*[\[{]\s*[\[{\"]",
}


def read_file(path: Path, format: str | None, weight: str | None) -> Graph:
    if format is not None and format not in READERS:
        raise InputError(unknown("format", format, READERS))
    text, notes = read_text(path, MAX_FILE_BYTES)
    graph = READERS[format or _recognise(path, text)](Source(str(path), text, weight))
    return attrs.evolve(graph, name=path.name, notes=(*notes, *graph.notes))


def _recognise(path: Path, text: str) -> str:
    start = text[:100_000]
    if tsplib.SIGNATURE.search(start):
        return "tsplib"
    found = [name for name, sign in _SIGNATURES.items() if re.search(sign, start, re.I | re.M)]
    if {".graph", ".metis"} & set(path.suffixes):
        found.append("METIS")
    if found:
        raise InputError(
            f"{path}: this looks like {found[0]}, which is not supported; convert it to an edge "
            "list, or pass --format edgelist if it is one"
        )
    return "edgelist"
