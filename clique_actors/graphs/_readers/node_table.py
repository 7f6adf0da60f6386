"""A table of nodes beside the edges, in a workbook or an archive. It adds those without edges."""

from collections.abc import Callable
from functools import partial
from itertools import zip_longest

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
        # A table of one column has no separator, and its labels may hold spaces.
        tables = [*tables_of(nodes), Table(nodes, "\t", lone_fields=True)]
    except InputError as error:
        source.warn(f"skipped {what}: {error}")
    else:
        source.more_nodes = partial(_without_edges, source, what, tables)


def _without_edges(source: Source, what: str, tables: list[Table], ends: list[str]) -> list[str]:
    known = set(map(canonical, ends))
    try:
        table, column, cells = _column_of(known, tables)
        # The header is the last title above the first end, or else a comment, or else in doubt.
        above = cells[: next((i for i, (_, cell) in enumerate(cells) if cell in known), 1)]
        start = max((i for i, (_, cell) in enumerate(above, 1) if names_nodes(cell)), default=0)
        table.source.refuse_flaws([column], cells[start - 1][0] if start else 0)
    except InputError as error:
        source.warn(f"skipped {what}: {error}")
        return []
    if above and not start and not table.preamble:
        source.warn(f"read {brief(above[0][1])} in {what} as a title; if it is one, call it Id")
        start = 1
    added = list(dict.fromkeys(cell for _, cell in cells[start:] if cell not in known))
    source.note(f"{what} lists the nodes, and adds {plural(len(added), 'node')} without edges")
    return added


def _column_of(known: set[str], tables: list[Table]) -> tuple[Table, int, list[tuple[int, str]]]:
    """The first column that lists every end of an edge, with its filled cells and their lines."""
    for table in tables:
        if table.length > 2 * MAX_NODES:
            raise InputError(f"it is past the limit of {MAX_NODES:,} nodes")
        columns = zip_longest(*(fields for _, fields in table.sample), fillvalue="")
        for column, sampled in enumerate(columns):
            # The sample only spares a pass over columns of other things, among the later ones.
            if column > 1 and known.isdisjoint(map(canonical, sampled)):
                continue
            rows = (
                (line, "".join(row[column : column + 1]).strip()) for line, row in table.rows([])
            )
            cells = [(line, canonical(cell)) for line, cell in rows if cell]
            if known <= {cell for _, cell in cells}:
                return table, column, cells
    raise InputError("none of its columns lists all ends of the edges")
