"""Edge lists: one edge a row, under a header row, a count line or neither."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from clique_actors._errors import brief, plural, unknown
from clique_actors.graphs._graph import Graph, assemble
from clique_actors.graphs._limits import check_size
from clique_actors.graphs._readers.source import NO_WEIGHTS, WEIGHT_NAMES, Source
from clique_actors.graphs._readers.table import Table, cut_into_rows
from clique_actors.graphs._weights import NUMBER

_END_NAMES = (
    ("source", "target"),
    ("source", "destination"),
    ("src", "dst"),
    ("src", "dest"),
    ("from", "to"),
    ("fromnodeid", "tonodeid"),
    ("origin", "destination"),
    ("start", "end"),
    ("tail", "head"),
    ("node1", "node2"),
    ("nodea", "nodeb"),
    ("id1", "id2"),
    ("u", "v"),
)
_COUNT = re.compile(r"[0-9]{1,30}")
# Starts like a weight, even if it is no valid one, and so is not a column's name.
_LIKE_A_WEIGHT = re.compile(r"[+-]?([0-9.{].*|nan|inf|infinity)?|n/?a|null|none", re.IGNORECASE)


class _Counts(NamedTuple):
    rows: int  # that they take up
    n: int
    m: int | None


class _Columns(NamedTuple):
    u: int
    v: int
    weight: int | None
    fields: int


def read(source: Source) -> Graph:
    table = cut_into_rows(source)
    if not table.rows:
        raise source.error(None, "the file holds no edges")
    notes: list[str] = []
    counts = _leading_counts(table.rows, notes)
    start = counts.rows if counts else 0
    if has_header := _is_header(table.rows[start:]):
        columns = _named_columns(source, table, start, notes)
    else:
        columns = _plain_columns(source, table, start, notes)
    lines, rows = table.lines[start + has_header :], table.rows[start + has_header :]
    _check_rows(source, lines, rows, columns)

    ids: dict[str, int] = {}
    u, v = (
        np.array([ids.setdefault(row[end], len(ids)) for row in rows], dtype=np.int64)
        for end in (columns.u, columns.v)
    )
    labels = list(ids)
    if counts:
        labels += _declared_nodes(source, table.lines[0], counts, labels, len(rows), notes)
    if columns.weight is None:
        notes += [NO_WEIGHTS] * bool(rows)
        return assemble(source.path, labels, (u, v), np.ones_like(u), notes=notes)
    weights = [row[columns.weight] for row in rows]
    return assemble(source.path, labels, (u, v), weights, lambda i: source.place(lines[i]), notes)


def _leading_counts(rows: list[list[str]], notes: list[str]) -> _Counts | None:
    """`n`, `n m`, or the two on lines of their own. `n m` counts only if it cannot be an edge."""
    first, second = ([f for field in row for f in field.split()] for row in [*rows, []][:2])
    if len(first) > 2 or not all(map(_COUNT.fullmatch, first)):
        return None
    if len(first) == 1:
        if len(second) == 1 and _COUNT.fullmatch(second[0]):
            return _Counts(2, int(first[0]), int(second[0]))
        return _Counts(1, int(first[0]), None)
    n, m = map(int, first)
    edges = rows[1:]
    counts_match = m == len(edges) and n >= len({end for row in edges for end in row[:2]})
    if edges and all(len(row) > 2 and row[2] for row in edges[:10]):
        return _Counts(1, n, m)
    if counts_match and _numbering([end for row in edges for end in row[:2]], n) is not None:
        notes.append(f"read the first line as {n} nodes and {m} edges, though it could be an edge")
        return _Counts(1, n, m)
    return None


def _numbering(labels: Sequence[str], n: int) -> int | None:
    """The first of n consecutive numbers that the labels are among: 0 or 1."""
    if not all(map(_COUNT.fullmatch, labels)):
        return None
    numbers = list(map(int, labels))
    first = min(1, min(numbers, default=1))
    return first if max(numbers, default=0) < n + first else None


def _declared_nodes(
    source: Source, line: int, counts: _Counts, labels: list[str], m: int, notes: list[str]
) -> list[str]:
    """Hold the edges to the counts, and return the nodes that are declared but have no edge."""
    check_size(source.place(line), nodes=counts.n, edges=counts.m or 0)
    if counts.m is not None and counts.m != m:
        cause = "the file is cut short: it" if m < counts.m else "the file"
        raise source.error(line, f"{cause} declares {plural(counts.m, 'edge')}, but has {m:,}")
    if len(labels) == counts.n:
        return []
    first = _numbering(labels, counts.n)
    if len(labels) > counts.n or first is None:
        if counts.m is None and counts.n == m:
            notes.append("read the first line as the number of edges")
            return []
        declared = plural(counts.n, "node")
        raise source.error(line, f"the file declares {declared}, but names {len(labels):,}")
    named = set(map(int, labels))
    isolated = [str(node) for node in range(first, first + counts.n) if node not in named]
    notes.append(f"added {plural(len(isolated), 'declared node')} without edges, from {first} up")
    return isolated


def _simplified(name: str) -> str:
    return re.sub(r"[\W_]", "", name).lower()


def _named_ends(names: list[str]) -> tuple[int, int] | None:
    pairs = (pair for pair in _END_NAMES if set(pair) <= set(names))
    return next(((names.index(u), names.index(v)) for u, v in pairs), None)


def _is_header(rows: list[list[str]]) -> bool:
    if not rows or len(rows[0]) < 2:
        return False
    first, *edges = rows
    if any(field and _LIKE_A_WEIGHT.fullmatch(field) for field in first[2:]):
        return False
    names = list(map(_simplified, first))
    if len(first) > 2 and (_named_ends(names) or set(names[2:]) & set(WEIGHT_NAMES)):
        return True
    ends = {end for row in edges for end in row[:2]}
    if ends & set(first[:2]) or any(map(NUMBER.fullmatch, first[:2])):
        return False
    if _named_ends(names) or (edges and all(map(_COUNT.fullmatch, ends))):
        return True
    return bool(edges) and any(first[2:])


def _named_columns(source: Source, table: Table, header: int, notes: list[str]) -> _Columns:
    line, titles, rows = table.lines[header], table.rows[header], table.rows[header + 1 :]
    names = list(map(_simplified, titles))
    wanted = WEIGHT_NAMES if source.weight is None else [_simplified(source.weight)]
    weight = next((names.index(name) for name in wanted if name in names), None)
    if weight is None and source.weight is not None:
        raise source.error(line, unknown("weight column", source.weight, titles))
    unnamed_ends = [column for column, name in enumerate(names) if column != weight and name]
    ends = _named_ends(names) or tuple(unnamed_ends)
    if len(ends) < 2 or (
        len(ends) > 2 and (len(names) > 3 or weight is not None) and _is_id(names)
    ):
        raise source.error(
            line, "cannot tell which columns hold the ends; name them source, target"
        )
    u, v = ends[:2]
    if weight is None:
        numeric = [
            column
            for column in range(len(names))
            if column not in (u, v) and names[column] not in ("", "id")
            if any(NUMBER.match(row[column]) for row in rows if column < len(row))
        ]
        if len(numeric) > 1:
            candidates = ", ".join(brief(titles[column]) for column in numeric)
            raise source.error(line, f"name the weight column with --weight: one of {candidates}")
        weight = numeric[0] if numeric else None
    notes.append(
        f"line {line} is a header: the ends are {brief(titles[u])} and {brief(titles[v])}"
        + ("" if weight is None else f", and the weight is {brief(titles[weight])}")
    )
    return _Columns(u, v, weight, len(titles))


def _is_id(names: list[str]) -> bool:
    return names[0] in ("id", "index", "edge", "edgeid")


def _plain_columns(source: Source, table: Table, start: int, notes: list[str]) -> _Columns:
    if source.weight is not None:
        raise source.error(None, f"no header row names a column {brief(source.weight)}")
    rows = table.rows[start:]
    count = max((_filled(row) for row in rows), default=2)
    if count > 2 and len(rows) == count and _is_symmetric(rows):
        raise source.error(None, "this looks like an adjacency matrix, which is not supported")
    if count > 4:
        line = next(table.lines[start + i] for i, row in enumerate(rows) if _filled(row) == count)
        raise source.error(line, f"{count} columns need a header row that names them")
    if count == 4:
        notes.append("the weight is the third column, and the fourth is ignored")
    return _Columns(0, 1, 2 if count > 2 else None, max(count, 2))


def _filled(row: list[str]) -> int:
    return len(row) if row[-1] else max((i + 1 for i, f in enumerate(row) if f), default=0)


def _is_symmetric(rows: list[list[str]]) -> bool:
    return rows == [list(column) for column in zip(*rows, strict=False)]


def _check_rows(source: Source, lines: list[int], rows: list[list[str]], columns: _Columns) -> None:
    ends = max(columns.u, columns.v) + 1
    for line, row in zip(lines, rows, strict=True):
        if len(row) < ends or not row[columns.u] or not row[columns.v]:
            raise source.error(line, f"an edge needs two ends, found {brief(' '.join(row))}")
        if len(row) != columns.fields:
            if columns.weight is not None and len(row) <= columns.weight:
                raise source.error(line, "the weight is missing")
            if any(row[columns.fields :]) or (len(row) < columns.fields and columns.weight == 2):
                found = f"found {len(row)}: {brief(' | '.join(row))}"
                raise source.error(line, f"expected {columns.fields} fields, {found}")
