"""Adjacency matrices, whole or as a triangle, with or without labels above and beside them."""

import re
from collections.abc import Callable, Iterator, Mapping
from enum import IntEnum
from operator import eq
from typing import NamedTuple

import numpy as np

from clique_actors.errors import brief
from clique_actors.graphs._graph import Graph, canonical
from clique_actors.graphs._limits import check_size
from clique_actors.graphs._readers.commas import settle_commas
from clique_actors.graphs._readers.edges import Edges
from clique_actors.graphs._readers.names import named_pairs, names_a_weight
from clique_actors.graphs._readers.readings import points
from clique_actors.graphs._readers.source import Source
from clique_actors.graphs._readers.table import Row, Table, filled, is_number, tables_of

_MARKS = frozenset(("-", "–", "—", "x", "inf", "+inf", "infinity", "∞", "na", "n/a", "nan"))
_NO_EDGE = _MARKS | {""}
_GLANCE = 20  # the rows and columns whose entries count as evidence
is_zero = re.compile(r"[+-]?(?:0++[.,]?0*+|[.,]0++)(?:[eE][+-]?[0-9]+)?").fullmatch

# The columns that row i of n holds.
_PARTS: Mapping[str, Callable[[int, int], range]] = {
    "whole": lambda i, n: range(n),
    "lower": lambda i, n: range(i + 1),
    "below the diagonal": lambda i, n: range(i),
    "upper": lambda i, n: range(i, n),
    "above the diagonal": lambda i, n: range(i + 1, n),
}


class Fit(IntEnum):
    """How well a table suits a matrix. A few edges can make a square too."""

    NONE = 0
    POSSIBLE = 1  # an edge list is likelier
    LIKELY = 2
    SURE = 3


class Shape(NamedTuple):
    table: Table
    rows: list[Row]  # the sampled ones that hold entries
    n: int
    above: list[str] | None  # the labels of the columns
    side: bool  # whether each row begins with its label
    part: str

    def entries(self, row: int, fields: list[str]) -> dict[int, str] | None:
        """By column. None if the row has too few or too many."""
        columns, entries = _PARTS[self.part](row, self.n), fields[self.side :]
        spare = max(1, self.table.padding)
        is_sound = filled(entries) <= len(columns) <= len(entries) <= len(columns) + spare
        return dict(zip(columns, entries, strict=False)) if is_sound else None

    def fit(self) -> Fit:
        n, above, rows = self.n, self.above, [fields for _, fields in self.rows]
        if self._is_plainly_labelled():
            return Fit.SURE  # so that a fault in it is named, and not read as something else
        if n < 2 or not 0 < len(rows) <= n:
            return Fit.NONE
        cells: dict[tuple[int, int], str] = {}
        for i, fields in enumerate(rows[:_GLANCE]):
            if (entries := self.entries(i, fields)) is None:
                return Fit.NONE
            cells |= {(i, j): entry for j, entry in entries.items() if j < _GLANCE}
        if not all(map(_is_entry, cells.values())):
            return Fit.NONE
        diagonal = {entry for (i, j), entry in cells.items() if i == j}
        no_loops = all(map(is_gap, diagonal))
        symmetric = all(cells.get((j, i), entry) == entry for (i, j), entry in cells.items())
        halves = [[e for (i, j), e in cells.items() if side * (i - j) > 0] for side in (1, -1)]
        is_undirected = no_loops and (symmetric or any(all(map(is_gap, h)) for h in halves))
        # pandas and R number the rows and the columns of unnamed edges as they do a matrix's.
        is_made_up = n <= 3 and above is not None and _are_numbered(above, "[VX]?")
        agree = self.side and len(rows) > 1 and self._labels_agree(exactly=is_made_up)
        is_header = above and not is_made_up and (named_pairs(above) or names_a_weight(above))
        is_cut = len(rows) < n
        is_short = is_cut and self.table.sample_is_all
        is_large = n > 4 and len(rows) > 1 and not is_short
        beside_a_node = self.side and not above and _is_entry(rows[0][0])
        below_an_edge = above and not self.side and any(map(is_number, above))
        score = points(
            (+3, agree),
            (-1, agree and is_made_up and not is_undirected),
            (+1, no_loops or (symmetric and len(diagonal) == 1)),
            (+1, is_undirected),
            (+3, (n > 3 and (no_loops or symmetric)) or (is_large and not above)),
            (+2, no_loops and not all(map(is_number, cells.values()))),
            (+1, no_loops and (above or self.side or set(cells.values()) <= {"0", "1"})),
            (+2, no_loops and self.part != "whole"),
            (-1, n == 2 and not agree),
            (-9, not agree and is_header and not (is_undirected and n > 3 - symmetric)),
            (-9, not agree and is_cut and not (n > 4 and len(rows) > 1)),
            (-9, (beside_a_node or below_an_edge) and (is_short or not (no_loops and symmetric))),
            (-9, self.part != "whole" and (n < 3 or not (above or self.side or diagonal))),
        )
        return Fit(max(Fit.NONE, min(score, Fit.SURE)))

    def read(self) -> Graph:
        table, source, n, first = self.table, self.table.source, self.n, self.rows[0][0]
        source.title = "an adjacency matrix"
        source.refuse_flaws(below=first - 1 - bool(self.above))
        check_size(source.place(first), edges=n * (n - 1) // 2)
        if n <= 4 and not (self.above and self.side):
            source.note("if these rows are edges, pass --format edgelist")
        if self.above:
            source.note(f"line {table.sample[-len(self.rows) - 1][0]} holds the labels")
        elif source.header is None and _may_be_labels(self.rows[0][1]):
            source.warn(f"read line {first} as weights; if it holds labels, pass --header")
        edges = Edges(source, mirrored=self.part == "whole")
        numbers = list(map(str, range(n)))
        beside: list[Row] = []
        marked = set()  # the sides of the diagonal on which marks stand
        for line, untrimmed in table.rows([], first):
            fields, row = list(map(str.strip, untrimmed)), len(beside)
            if not any(fields) and (row == n or self.side):
                continue
            if row == n or (entries := self.entries(row, fields)) is None:
                found = "is one too many" if row == n else f"has {len(fields) - self.side:,}"
                cause = f"the matrix has {n:,} rows of {n:,} entries, but this row {found}"
                raise source.error(line, cause)
            beside.append((line, fields[:1]))
            if is_gap(entries.get(row, "1")):
                del entries[row]
            given = {j: entry for j, entry in entries.items() if entry.lower() not in _NO_EDGE}
            # A blank is no such mark: it may only spare the writer half of a symmetric matrix.
            marked |= {j < row for j in entries.keys() - given.keys() if entries[j]}
            columns = [numbers[j] for j in given]
            edges.add_columns(
                [line] * len(given), [numbers[row]] * len(given), columns, [*given.values()]
            )
        source.expect(first, n, len(beside), "matrix row")
        edges.number_nodes(n, 0, self._labels(beside) or numbers)
        if not marked:
            drop_zeros(edges)
        elif _zeros(edges).any():
            tell = source.note if len(marked) == 2 else source.warn
            tell("read 0 as an edge of weight 0, since the matrix marks missing edges otherwise")
        settle_commas(edges, table.separator)
        warn_of_minus_one(edges)
        return edges.graph()

    def _is_plainly_labelled(self) -> bool:
        """Whether words that head the columns also begin most rows, and numbers follow them."""
        if not (self.side and self.above and self.rows[2:]) or any(map(is_number, self.above)):
            return False
        if self.entries(1, self.rows[1][1]) is None or self.entries(0, self.rows[0][1]) is None:
            return False
        rows = [fields for _, fields in self.rows]
        titles, cells = set(self.above), [cell for row in rows[:3] for cell in row[1:]]
        shared = len(titles.intersection(row[0] for row in rows))
        return 2 * shared > len(rows) and 3 * sum(map(_is_entry, cells)) > 2 * len(cells)

    def _labels_agree(self, *, exactly: bool) -> bool:
        beside = (fields[0] for _, fields in self.rows)
        return bool(self.above) and all(
            map(eq if exactly else _is_same_label, self.above or (), beside)
        )

    def _labels(self, rows: list[Row]) -> list[str] | None:
        source, above = self.table.source, self.above
        beside = [fields[0] for _, fields in rows] if self.side else None
        if above and beside and not _are_numbered(above, "[VX]?"):
            if _are_numbered(beside, "") and not all(map(_is_same_label, above, beside)):
                beside = above
            for (line, _), top, label in zip(rows, above, beside, strict=True):
                if not _is_same_label(top, label):
                    cause = f"the row is labelled {brief(label)}, but its column {brief(top)}"
                    raise source.error(line, f"{cause}; a matrix needs the same labels in both")
        labels = beside or above
        if labels and len(set(map(canonical, labels))) < self.n:
            raise source.error(rows[0][0], "two rows of the matrix have the same label")
        return labels


def best_shape(tables: list[Table]) -> tuple[Fit, Shape | None]:
    fits = ((shape.fit(), shape) for table in tables for shape in _shapes(table))
    return max(
        fits,
        key=lambda found: (found[0], len(found[1].rows) == found[1].n),
        default=(Fit.NONE, None),
    )


def read(source: Source) -> Graph:
    source.refuse_weight_choice()
    tables = tables_of(source)
    fit, shape = best_shape(tables)
    if shape is None:
        raise source.error(None, "the file holds no matrix")
    if not fit:  # The user vouches for it, so take the shape whose errors say the most.
        shapes = (shape for table in tables for shape in _shapes(table))
        shape = min(
            shapes, key=lambda s: (s.n != len(s.rows), s.n < 2, not s.entries(0, s.rows[0][1]))
        )
    return shape.read()


def _shapes(table: Table) -> Iterator[Shape]:
    """Each way in which the table could hold a matrix, the likelier first."""
    sample, header = table.sample, table.source.header
    # A title or a count may stand above.
    start = next((i for i, (_, row) in enumerate(sample[:5]) if any(row[1:])), 0)
    if not (rows := sample[start:]):
        return
    top, below = rows[0][1], rows[1:]
    labels = top[: filled(top)]
    ways: list[tuple[list[Row], int, list[str] | None, bool]] = []
    if below and header is not False:
        has_corner = header or _is_corner(top, [fields for _, fields in below])
        ways += [(below, len(labels) - 1, labels[1:], True)] * bool(has_corner)
        ways += [(below, len(labels), labels, True)] * (len(below[0][1]) > len(top))
        if header or (len(set(labels)) == len(labels) and not set(top) <= _NO_EDGE):
            ways.append((below, len(labels), labels, False))
    if not header:
        firsts = [fields[0] for _, fields in rows]
        sides = [True] * (len(set(firsts)) == len(firsts)) + [False]
        # A lower triangle goes on growing below the sample.
        unseen = table.length - len(sample) if len(rows[-1][1]) > len(top) else 0
        trimmed = len(top) - (not top[-1]), len(top) - table.padding
        widths = dict.fromkeys((len(top), *trimmed, len(rows[-1][1]) + unseen))
        ways += [(rows, width - side, None, side) for side in sides[::-1] for width in widths]
        ways += [(sample[start - 1 :], len(rows) + unseen + 1, None, False)] * bool(start)
    for entries, n, above, side in ways:
        if above is None or all(above):
            yield from (Shape(table, entries, n, above, side, part) for part in _PARTS)


def _is_corner(top: list[str], below: list[list[str]]) -> bool:
    """A symmetric matrix, too, has the same first row and first column."""
    if top[0]:
        return not is_number(top[0]) and not all(map(_is_entry, top))
    blank_diagonal = not any("".join(row[i : i + 1]) for i, row in enumerate(below, start=1))
    if not blank_diagonal or not all(map(_is_entry, top)):
        return True
    over_decimals = {"." in entry for row in below[:_GLANCE] for entry in row[1:] if entry} == {
        True
    }
    in_order = sorted(top[1:], key=lambda label: (len(label), label))
    return _may_be_labels(top) and (over_decimals or _are_numbered(in_order, ""))


def _may_be_labels(top: list[str]) -> bool:
    return not top[0] and all(map(str.isdigit, top[1:])) and len(set(top)) == len(top)


def _are_numbered(labels: list[str], prefix: str) -> bool:
    """Whether they count from 0 or 1, as the labels that pandas and R make up do."""
    numbers = [re.sub(f"^{prefix}", "", label) for label in labels]
    return any(numbers == list(map(str, range(first, first + len(labels)))) for first in (0, 1))


def _is_same_label(above: str, beside: str) -> bool:
    """R rewrites the titles of columns: `New York` to `New.York`, and `7a` to `X7a`."""
    above, beside = canonical(above).casefold(), canonical(beside).casefold()
    rewritten = re.sub(r"[^\w.]", ".", beside)
    return above in (beside, rewritten, f"x{rewritten}", f"{rewritten}.")


def _is_entry(field: str) -> bool:
    return field.lower() in _NO_EDGE or bool(is_number(field))


def is_gap(field: str) -> bool:
    return field.lower() in _NO_EDGE or bool(is_zero(field))


def warn_of_minus_one(edges: Edges) -> None:
    negative = set(edges.weights[np.strings.startswith(edges.weights, "-")].tolist())
    if negative and all(re.fullmatch(r"-1(\.0*)?(e\+?0+)?", text) for text in negative):
        edges.source.warn(
            "read -1 as a weight, though as the only negative entry it may stand for no edge; "
            "if it does, leave those entries out"
        )


def drop_zeros(edges: Edges) -> None:
    if (zeros := _zeros(edges)).any():
        edges.source.note("read 0 as no edge")
        edges.keep(~zeros)


def _zeros(edges: Edges) -> np.typing.NDArray[np.bool_]:
    return np.fromiter(map(is_zero, edges.weights), dtype=np.bool_, count=len(edges.weights))
