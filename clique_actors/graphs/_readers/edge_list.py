"""Carries out one reading of a table as an edge list, which the whole file must bear out."""

from collections.abc import Iterable, Iterator
from itertools import count, islice
from typing import NamedTuple

from clique_actors.errors import brief, plural
from clique_actors.graphs._graph import Graph
from clique_actors.graphs._limits import MAX_EDGES, check_size
from clique_actors.graphs._readers import counts, labels
from clique_actors.graphs._readers.columns import Columns
from clique_actors.graphs._readers.commas import settle_commas
from clique_actors.graphs._readers.edges import BATCH, Edges
from clique_actors.graphs._readers.header import Top, title_rows
from clique_actors.graphs._readers.names import simplified
from clique_actors.graphs._readers.source import COMMENT_SIGNS, DIRECTED
from clique_actors.graphs._readers.table import Row, Table, filled, is_number

_TOTALS = ("total", "totals", "subtotal", "grandtotal", "sum")


class Layout(NamedTuple):
    table: Table
    top: Top
    columns: Columns
    u: int
    v: int
    weight: int | None


def read(layout: Layout, *, only_start: bool = False) -> Graph:
    table, top, source = layout.table, layout.top, layout.table.source
    above = table.sample[: len(table.sample) - len(top.rows)]
    source.refuse_flaws((layout.u, layout.v, layout.weight), above[-1][0] if above else 0)
    _describe(layout)
    if top.counts:
        counts.check_counts(source, top.counts)
    if source.file.lines > MAX_EDGES:
        check_size(source.path, edges=table.length - len(above))
    if not top.header:
        layout.columns.check_widths((layout.u, layout.v), layout.weight)
    body = _Body(layout)
    if only_start:
        body.add(top.rows[:3])
    else:
        body.read(above[-1][0] if above else 0)
        labels.spell_out_ids(body.edges)
        if top.counts:
            counts.hold_to_counts(body.edges, top.counts)
        counts.hold_to_comments(body.edges, table)
    if body.edges.weighted:
        settle_commas(body.edges, table.separator)
    labels.warn_of_doubtful(body.edges)
    return body.edges.graph()


def _describe(layout: Layout) -> None:
    table, top, columns, u, v, weight = layout
    source = table.source
    source.title = "an edge list"
    are_bare = table.separator == " " and not (top.header or weight or columns[0].is_numeric)
    for line, fields in table.sample[: title_rows(table)]:
        tell = source.warn if are_bare and fields[2:] else source.note  # labels may hold spaces
        tell(f"skipped line {line} as a title: {brief(' '.join(fields).strip())}")
    if not source.delimiter:
        source.note(f"the rows are {table.description}")
    called = [brief(t) if t else f"column {i}" for i, t in enumerate(columns.titles, start=1)]
    if top.header:
        source.note(
            f"line {top.header[0]} is a header: the ends are {called[u]} and {called[v]}"
            + ("" if weight is None else f", and the weight is {called[weight]}")
        )
        for end in columns.guessed_ends & {u, v}:
            guess = f"the header names one end, so guessed that {called[end]} is the other"
            source.warn(f"{guess}; --source and --target settle it")
    elif (u, v) != (0, 1):
        source.note(f"the ends are columns {u + 1} and {v + 1}")
    if weight is not None and not top.header:
        source.note(
            f"the weight is column {weight + 1}" + f" of {columns.width}" * (columns.width > 3)
        )
    # Gephi gives each edge's direction in a column.
    for i, title in enumerate(columns.titles):
        if simplified(title) == "type" and "directed" in map(str.lower, columns[i].labels):
            source.note(DIRECTED)


class _Body:
    """Reads the rows in batches, and looks at single rows only where a batch is irregular."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._table = layout.table
        self._source = layout.table.source
        self._titles, self._width = layout.columns.titles, layout.columns.width
        self._bipartite = counts.konect_kind(layout.table) == "bip"
        self._doubtful: list[int] = []  # the lines of comments that could be edges
        # An untitled first column is passed over as counting the rows only while it does.
        first = layout.columns[0]
        is_index = (
            layout.u and first.counts_rows and not (self._titles or self._source.names_an_end)
        )
        self._index = (
            count(int(first.fields[0])) if is_index and layout.columns[1].is_numeric else None
        )
        ends = layout.u, layout.v
        self._watched = layout.columns.late_measures(ends) if layout.weight is None else []
        self.edges = Edges(self._source)
        self.edges.weighted = layout.weight is not None

    def read(self, last_above: int) -> None:
        if self._bipartite:
            self._source.note("the graph is bipartite, so its nodes are L1, L2, … and R1, R2, …")
        comments: list[tuple[int, str]] = []
        rows = self._table.rows(comments, last_above)
        if last_above:
            next(rows)  # a header, which may take several lines
        while (batch := list(islice(rows, BATCH))) or comments:
            self.add(batch + self._edges_among(comments))
            comments.clear()
        if self._doubtful:
            self._report_doubtful_comments()

    def add(self, batch: list[Row]) -> None:
        if not self._add_if_regular(batch):
            rows = [row for row in batch if filled(row[1]) and not self._is_total(row)]
            self._add_if_regular(list(map(self._checked, rows)))

    def _is_total(self, row: Row) -> bool:
        """It has the word in place of one end, and nothing in place of the other."""
        line, fields = row
        ends = [fields[i].strip() for i in (self._layout.u, self._layout.v) if i < len(fields)]
        if is_total := "" in ends and simplified("".join(ends)) in _TOTALS:
            self._source.note(f"skipped line {line} as a total")
        return is_total

    def _add_if_regular(self, batch: list[Row]) -> bool:
        if not batch:
            return True
        layout, (lines, rows) = self._layout, zip(*batch, strict=True)
        if set(map(len, rows)) != {self._width}:
            return False
        columns = list(zip(*rows, strict=True))
        u, v = (list(map(str.strip, columns[end])) for end in (layout.u, layout.v))
        if not (all(u) and all(v)):
            return False
        if self._titles and self._titles[layout.u] in u:
            for line, fields in batch:
                if [field.strip() for field in fields] == self._titles:
                    raise self._source.error(line, "this row repeats the header; remove it")
        if self._index is not None:
            self._hold_to_index(self._index, lines, columns[0])
        for i in [i for i in self._watched if any(map(is_number, set(columns[i])))]:
            self._watched.remove(i)
            title = brief(self._titles[i])
            self._source.warn(
                f"the column {title} has numbers only far down, so it is not the weight"
            )
        if self._bipartite:
            u, v = ["L" + end for end in u], ["R" + end for end in v]
        weights = ["1"] * len(batch)
        if layout.weight is not None:
            weights = [field.strip().replace("−", "-") for field in columns[layout.weight]]
        self.edges.add_columns(lines, u, v, weights)
        return True

    def _hold_to_index(
        self, index: Iterator[int], lines: Iterable[int], fields: Iterable[str]
    ) -> None:
        for line, field, number in zip(lines, fields, index, strict=False):
            if field.strip() != str(number):
                raise self._source.error(line, "the first column stops counting the rows")

    def _checked(self, row: Row) -> Row:
        (line, fields), (*_, u, v, weight), width = row, self._layout, self._width
        if len(fields) <= max(u, v) or not fields[u].strip() or not fields[v].strip():
            raise self._source.error(
                line, f"an edge needs two ends, found {brief(' '.join(fields))}"
            )
        if weight is not None and len(fields) <= weight:
            raise self._source.error(line, "the weight is missing")
        # Between spaces, a missing field shifts those after it.
        shifted = len(fields) < width and self._table.separator == " " and self.edges.weighted
        if filled(fields) > width or shifted:
            found = f"found {len(fields)}: {brief(' | '.join(fields))}"
            raise self._source.error(line, f"expected {width} fields, {found}")
        return line, (fields + [""] * width)[:width]

    def _edges_among(self, comments: list[tuple[int, str]]) -> list[Row]:
        """Below the header of a CSV file, `#tag,x,1` is an edge. Elsewhere it is in doubt."""
        table, weight, edges = self._table, self._layout.weight, []
        for line, text in comments:
            fields = table.split(text)
            if len(fields) != self._width or text.lstrip("#%/")[:1] in ("", " ", "\t"):
                continue
            if weight is not None and not is_number(fields[weight]):
                continue
            if self._titles and table.separator != " " and line > table.sample[0][0]:
                self._source.note("read rows that start with # or % and fit the header as edges")
                edges.append((line, fields))
            else:
                self._doubtful.append(line)
        return edges

    def _report_doubtful_comments(self) -> None:
        line, advice = self._doubtful[0], "put a label that starts with # or % in quotes"
        if any(label.startswith(COMMENT_SIGNS) for label in self.edges.labels):
            raise self._source.error(line, f"this could be a comment or an edge; {advice}")
        skipped = plural(len(self._doubtful), "comment")
        self._source.note(f"skipped {skipped} shaped like an edge, from line {line}; {advice}")
