"""One sheet of a workbook, as the text of a table in which a line is a row.

openpyxl streams the cells' values, but in that mode it does not tell which cells are merged, hidden
or never calculated. Its other mode makes an object of every cell that a merged range covers, with
no bound on memory. So those marks are gathered in a pass of their own.
"""

import csv
import io
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

from openpyxl.packaging.relationship import get_dependents
from openpyxl.utils.cell import coordinate_to_tuple, get_column_letter
from openpyxl.xml.constants import REL_NS, SHEET_MAIN_NS

from clique_actors.errors import InputError, brief
from clique_actors.graphs._limits import MAX_COLUMNS
from clique_actors.graphs._readers.source import Flaw

DELIMITER = "\t"

_MAX_ROWS = 2**20  # as in Excel
_MAX_CHARACTERS = 2**25
_ROW, _MERGED, _FORMULA, _VALUE = (
    f"{{{SHEET_MAIN_NS}}}{tag}" for tag in ("row", "mergeCell", "f", "v")
)
_ANY_MARK = re.compile(rb"""hidden|mergeCell|<f\b|:f\b|"e"|'e'|\0""")  # NUL, for UTF-16
_ADVICE = "recalculate the workbook in a spreadsheet program, and save it"


class Sheet:
    """`cells` is openpyxl's sheet, and `part` its file in the archive. Rows count from 1."""

    def __init__(self, path: str, cells: Any, archive: ZipFile, part: str) -> None:
        self.title: str = cells.title
        self.is_visible: bool = cells.sheet_state == "visible"
        self.hidden_rows: list[int] = []
        self.total_rows: set[int] = set()
        self.flaws: list[Flaw] = []
        self._place = f"{path}, sheet {brief(self.title)}"
        self._cells, self._archive, self._part = cells, archive, part
        self._merged: dict[int, dict[int, int]] = defaultdict(dict)  # last row, by row and column
        self._zeros: list[tuple[int, int]] = []  # formulas whose saved result is 0
        self._calculated: set[int] = set()  # columns with any other result

    def values(self) -> Iterator[list[str]]:
        self._cells.reset_dimensions()  # some programs declare a wrong size
        for row, cells in enumerate(self._cells.iter_rows(values_only=True), start=1):
            if row > _MAX_ROWS or any(cell is not None for cell in cells[MAX_COLUMNS:]):
                raise self._past_the_limit(f"{_MAX_ROWS:,} rows and {MAX_COLUMNS:,} columns")
            yield list(map(_spelled, cells[:MAX_COLUMNS]))

    def text(self, *, may_be_stale: bool) -> bytes:
        """The rows, padded to one width and without the empty columns at either side."""
        self._find_total_rows()
        if _ANY_MARK.search(self._archive.read(self._part)):  # the pass adds half to the time
            self._find_marks()
        if may_be_stale:  # A program that cannot calculate saves 0 for every formula.
            for row, column in self._zeros:
                if column not in self._calculated:
                    self._add_flaw(row, column, f"a formula that was never calculated; {_ADVICE}")
        kept, size = [], 0
        for cells in self._as_shown():
            kept.append(cells)
            if (size := size + len(cells) + sum(map(len, cells))) > _MAX_CHARACTERS:
                raise self._past_the_limit(f"{_MAX_CHARACTERS:,} characters")
        used = {column for cells in kept for column, cell in enumerate(cells) if cell} or {0}
        first, width = min(used), max(used) + 1
        if len(kept) * (width - first) > _MAX_CHARACTERS:
            raise self._past_the_limit(f"{_MAX_CHARACTERS:,} cells")
        self.flaws = sorted(flaw._replace(column=flaw.column - first) for flaw in self.flaws)
        text = io.StringIO()
        writer = csv.writer(text, delimiter=DELIMITER, quoting=csv.QUOTE_ALL, lineterminator="\n")
        writer.writerows((cells + [""] * width)[first:width] for cells in kept)
        return text.getvalue().encode(errors="replace")

    def _as_shown(self) -> Iterator[list[str]]:
        """A cell that is merged downwards stands in each of its rows that holds anything else."""
        carried: dict[int, tuple[int, str]] = {}  # the last row and the value, by column
        for row, cells in enumerate(self.values(), start=1):
            for column, last in self._merged.get(row, {}).items():
                if column < len(cells):
                    carried[column] = last, cells[column]
            if carried and any(cells):
                carried = {column: merge for column, merge in carried.items() if row <= merge[0]}
                cells += [""] * (max(carried, default=-1) + 1 - len(cells))
                for column, (_, value) in carried.items():
                    cells[column] = value
            yield [] if row in self.total_rows else cells

    def _find_total_rows(self) -> None:
        folder, _, file = self._part.rpartition("/")
        if (links := f"{folder}/_rels/{file}.rels") not in self._archive.NameToInfo:
            return
        tables = {
            link.target for link in get_dependents(self._archive, links).find(f"{REL_NS}/table")
        }
        for name in tables:
            with self._archive.open(name) as part:
                _, table = next(iterparse(part, ["start"]))
            if table.get("totalsRowCount", "0") != "0":
                self.total_rows.add(_corners(table)[-1][0])

    def _find_marks(self) -> None:
        row = 0
        with self._archive.open(self._part) as part:
            for _, element in iterparse(part):
                if element.tag == _ROW:
                    row = int(float(element.get("r", row + 1)))
                    if element.get("hidden") in ("1", "true") and any(map(len, element)):
                        self.hidden_rows.append(row)
                    if row not in self.total_rows:
                        self._check_cells(row, element)
                    element.clear()
                elif element.tag == _MERGED:
                    corners = _corners(element)
                    self._merged[corners[0][0]][corners[0][1] - 1] = corners[-1][0]

    def _check_cells(self, row: int, cells: Element) -> None:
        column = -1
        for cell in cells:
            column = coordinate_to_tuple(name)[1] - 1 if (name := cell.get("r")) else column + 1
            kind, value = cell.get("t"), cell.findtext(_VALUE)
            if kind == "e":
                self._add_flaw(row, column, f"the error {brief(value)}; mend it or remove its row")
            if cell.find(_FORMULA) is None:
                continue
            if value == "0":
                self._zeros.append((row, column))
            elif value or kind == "inlineStr" or (kind == "str" and value is not None):
                self._calculated.add(column)
            else:
                place = f"{self._place}, cell {get_column_letter(column + 1)}{row}"
                raise InputError(f"{place}: the formula has no saved value; {_ADVICE}")

    def _add_flaw(self, row: int, column: int, content: str) -> None:
        cause = f"the cell {get_column_letter(column + 1)}{row} holds {content}"
        self.flaws.append(Flaw(row, column, cause))

    def _past_the_limit(self, limit: str) -> InputError:
        return InputError(f"{self._place}: the sheet is past the limit of {limit}")


def _corners(element: Element) -> list[tuple[int, int]]:
    return [coordinate_to_tuple(name.replace("$", "")) for name in element.attrib["ref"].split(":")]


def _spelled(cell: object) -> str:
    """A cell holds a double, and `str` gives the shortest decimal that means it."""
    if isinstance(cell, float):
        return str(cell).removesuffix(".0")
    return "" if cell is None else str(cell).replace("\n", " ")
