"""A table of nodes beside the edges, in a workbook or an archive. It adds those without edges."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

from clique_actors.errors import InputError, brief, plural
from clique_actors.graphs._graph import canonical
from clique_actors.graphs._limits import MAX_NODES
from clique_actors.graphs._readers.names import names_nodes
from clique_actors.graphs._readers.source import Source
from clique_actors.graphs._readers.table import Table, tables_of


def attach_nodes(source: Source, what: str, opened: Callable[[], Source]) -> None:
    """A table that cannot be used gets a warning, since the edges make a graph without it."""
    try:
        nodes = opened()
    except InputError as error:
        source.warn(f"skipped {what}: {error}")
    else:
        source.more_nodes = partial(_without_edges, source, what, nodes)


def _without_edges(source: Source, what: str, nodes: Source, ends: list[str]) -> list[str]:
    known = set(map(canonical, ends))
    try:
        table, column = _column_of(known, nodes)
        cells = [(line, cell) for line, at, cell in _cells(table) if at == column]
        # The header is the last title above the first end, or else a comment, or else in doubt.
        above = cells[: next((i for i, (_, cell) in enumerate(cells) if cell in known), 1)]
        start = max((i for i, (_, cell) in enumerate(above, 1) if names_nodes(cell)), default=0)
        nodes.refuse_flaws([column], cells[start - 1][0] if start else 0)
    except InputError as error:
        source.warn(f"skipped {what}: {error}")
        return []
    if above and not start and not table.preamble:
        source.warn(f"read {brief(above[0][1])} in {what} as a title; if it is one, call it Id")
        start = 1
    added = list(dict.fromkeys(cell for _, cell in cells[start:] if cell not in known))
    source.note(f"{what} lists the nodes, and adds {plural(len(added), 'node')} without edges")
    return added


def _column_of(known: set[str], nodes: Source) -> tuple[Table, int]:
    """The first column that lists every end of an edge."""
    if nodes.file.lines > 2 * MAX_NODES:
        raise InputError(f"it is past the limit of {MAX_NODES:,} nodes")
    for table in _tables(nodes):
        listed: dict[int, set[str]] = defaultdict(set)
        for _, column, cell in _cells(table):
            if cell in known:
                listed[column].add(cell)
        if whole := [column for column, cells in listed.items() if cells == known]:
            return table, min(whole)
    raise InputError("none of its columns lists all ends of the edges")


def _tables(nodes: Source) -> Iterator[Table]:
    # A table of one column has no separator, and its labels may hold spaces.
    with suppress(InputError):
        yield Table(nodes, "\t", lone_fields=True)
    yield from tables_of(nodes)


def _cells(table: Table) -> Iterator[tuple[int, int, str]]:
    """The line, the column and the text of each cell that is filled."""
    for line, fields in table.rows([]):
        for column, field in enumerate(fields):
            if cell := field.strip():
                yield line, column, canonical(cell)
