"""A matrix that is saved as a JSON list of rows, which is handed on as a table."""

from itertools import chain

from clique_actors.files import TextFile
from clique_actors.graphs._limits import MAX_FILE_BYTES, check_size
from clique_actors.graphs._readers.json_stream import JsonStream
from clique_actors.graphs._readers.matrix import is_gap
from clique_actors.graphs._readers.node_link import SIGNATURE
from clique_actors.graphs._readers.source import Source
from clique_actors.graphs._readers.table import is_number

_WIDEST_EDGE = 3


def as_table(source: Source) -> Source:
    """The source itself, unless its rows make a square that is hardly a list of edges."""
    start = SIGNATURE.match(source.head)
    if not start or start[3] != "[" or source.names_a_column:
        return source
    rows = (stream := JsonStream(source)).items()
    first = next(rows)
    if not all(is_gap(entry) or is_number(entry) for entry in _entries(first)):
        return source
    n = len(first)
    check_size(source.path, edges=n * (n - 1) // 2)
    lines: list[str] = []
    for row in chain([first], rows):
        if len(lines) == n or not isinstance(row, list) or len(row) != n:
            return source
        lines.append("\t".join(_entries(row)))
    if len(lines) < n or stream.peek():
        return source
    if n <= _WIDEST_EDGE and not _is_undirected([line.split("\t") for line in lines]):
        return source
    file = TextFile(source.file.path, MAX_FILE_BYTES, "\n".join(lines).encode(errors="replace"))
    table = Source(file, source.choices._replace(delimiter="\t"))
    table.note("read the JSON list as a table, whose rows count as lines")
    return table


def _entries(row: list[object]) -> list[str]:
    return ["nan" if entry is None else str(entry) for entry in row]


def _is_undirected(rows: list[list[str]]) -> bool:
    is_symmetric = rows == list(map(list, zip(*rows, strict=False)))
    return (
        len(rows) == _WIDEST_EDGE and is_symmetric and all(is_gap(r[i]) for i, r in enumerate(rows))
    )
