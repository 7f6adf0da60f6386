"""The sizes that an edge list declares: on leading lines, or in SNAP's and KONECT's comments."""

import re
from typing import NamedTuple

from clique_actors.errors import plural
from clique_actors.graphs._graph import canonical
from clique_actors.graphs._limits import MAX_EDGES, MAX_NODES
from clique_actors.graphs._readers.edges import Edges
from clique_actors.graphs._readers.source import DIRECTED, Source
from clique_actors.graphs._readers.table import Row, Table, filled

_COUNT = re.compile(r"[0-9]{1,30}")
_KONECT = re.compile(r"%\s*(sym|asym|bip)\b")
_KONECT_SIZE = re.compile(r"%\s*(\d+)\s+(\d+)\s+(\d+)\s*")
_SNAP_SIZE = re.compile(r"#\s*Nodes:\s*(\d+),?\s+Edges:\s*(\d+)")


class Counts(NamedTuple):
    line: int
    n: str
    m: str | None
    rows: int = 1  # that they take up


def konect_kind(table: Table) -> str | None:
    found = _KONECT.match(table.preamble[0][1]) if table.preamble else None
    return found[1] if found else None


def is_count(fields: list[str]) -> bool:
    words = " ".join(fields).split()
    return len(words) in (1, 2) and all(map(_COUNT.fullmatch, words))


def leading_counts(table: Table, rows: list[Row]) -> list[Counts | None]:
    """The plausible readings of the first rows as counts, the usual one first. None is no count."""
    source, (line, fields), below = table.source, rows[0], rows[1:]
    first, second = " ".join(fields).split(), " ".join(below[0][1] if below else ()).split()
    if source.header is False or konect_kind(table) or not all(map(_COUNT.fullmatch, first)):
        return [None]
    if not fields[0]:
        return [None]
    if len(first) == 1 and len(second) == 1 and is_count(second):
        return [Counts(line, first[0], second[0], rows=2)]
    if len(first) == 1:
        return [Counts(line, first[0], None)]
    if len(first) == 2 and (source.header or any(filled(row) > 2 for _, row in below[:10])):
        return [Counts(line, first[0], first[1])]
    # What is left has the shape of an edge: `n m`, `n m k`, or a matrix's `n n m`.
    n, m = int(first[0]), int(first[2 if first[2:] and first[0] == first[1] else 1])
    if len(first) > 3 or not len(below) <= m or not below:
        return [None]
    found = table.length - len(table.sample) + len(below)
    may_be_cut = found < m <= MAX_EDGES and n <= MAX_NODES and len(first) == 2
    if m != found and not may_be_cut:
        return [None]
    labels = list(table.ends_below(line, min(n, MAX_NODES)))
    if _first_number(labels, n) is None and (len(labels) != n or first[2:]):
        return [None]
    if may_be_cut:
        if first[0] not in labels:
            source.note(
                f"read line {line} as an edge; if it holds counts, the file is cut short, "
                "and --header says by how much"
            )
        return [None]
    counts = Counts(line, first[0], str(m))
    is_chance_slim = m > n or (m > 9 and first[1] not in second)
    if source.header or m > n + 1 or (len(first) == 2 and is_chance_slim):
        return [counts]
    return (
        [counts, None] if len(first) == 2 or (m >= n and first[1] not in labels) else [None, counts]
    )


def check_counts(source: Source, counts: Counts) -> None:
    # A lone count may count the edges, of which there may be more than of nodes.
    is_of_edges = counts.m is None and int(counts.n) < source.file.lines
    source.size(counts.line, *(["0", counts.n] if is_of_edges else [counts.n, counts.m or "0"]))


def hold_to_counts(edges: Edges, counts: Counts) -> None:
    source, line, n, labels = edges.source, counts.line, int(counts.n), edges.labels
    if counts.m is not None:
        source.expect(line, int(counts.m), len(edges))
        advice = "; if it is an edge, pass --no-header" * (not edges.weighted)
        source.note(f"line {line} gives the counts of nodes and edges{advice}")
    elif n == len(edges) and (
        len(labels) > n or (len(labels) < n and _first_number(labels, n) is None)
    ):
        source.note(f"read line {line} as the number of edges")
        return
    else:
        source.size(line, counts.n)
        source.note(f"read line {line} as the number of nodes")
    _add_declared_nodes(edges, line, n)


def hold_to_comments(edges: Edges, table: Table) -> None:
    source, kind = table.source, konect_kind(table)
    if kind == "asym" or any(text.startswith("# Directed") for _, text in table.preamble):
        source.note(DIRECTED)
    for line, text in table.preamble if source.header is not False else ():
        if snap := _SNAP_SIZE.match(text):
            # Some files list each edge in both directions, and count it once.
            source.expect(line, m := source.size(line, snap[1], snap[2])[1], min(m, len(edges)))
        elif kind and (size := _KONECT_SIZE.fullmatch(text)):
            n, m = source.size(line, size[2], size[1])
            source.expect(line, m, min(m, len(edges)))
            if kind != "bip" and _first_number(edges.labels, n) is not None:
                _add_declared_nodes(edges, line, n)


def _first_number(labels: list[str], n: int) -> int | None:
    """The first of n consecutive numbers that the labels are among: 0 or 1."""
    if not all(map(_COUNT.fullmatch, labels)):
        return None
    numbers = list(map(int, labels))
    first = min(1, min(numbers, default=1))
    return first if max(numbers, default=0) < n + first else None


def _add_declared_nodes(edges: Edges, line: int, n: int) -> None:
    source, labels = edges.source, edges.labels
    if len(labels) == n or len(set(map(canonical, labels))) == n:
        return
    first = _first_number(labels, n)
    if len(labels) > n or first is None:
        raise source.error(
            line, f"the file declares {plural(n, 'node')}, but names {len(labels):,}"
        )
    edges.number_nodes(n, first)
    isolated = plural(n - len(labels), "declared node")
    source.note(f"added {isolated} without edges, numbering the nodes from {first}")
