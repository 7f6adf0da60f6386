"""Excel workbooks: which sheet holds the edges, and which the nodes."""

import io
import re
import warnings
from functools import partial
from itertools import islice
from pathlib import Path
from zipfile import ZipFile

from openpyxl.reader.excel import ExcelReader

from clique_actors.errors import InputError, brief, plural
from clique_actors.files import TextFile, workbook_parts
from clique_actors.graphs._readers import names
from clique_actors.graphs._readers.node_table import attach_nodes
from clique_actors.graphs._readers.sheet import DELIMITER, Sheet
from clique_actors.graphs._readers.source import Choices, Source

_MAX_BYTES = 256 * 2**20  # unpacked; openpyxl keeps a workbook's texts in memory
_TOP_ROWS = 50
_ENTITY = re.compile(rb"<!ENTITY|<\0!\0E\0N\0T")
_STRICT_NAMESPACE = re.compile(rb"""(?<=["'])http://purl\.oclc\.org/ooxml/(\w+)/""")
_ASKS_FOR_CALCULATION = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")


def open_workbook(path: Path, choices: Choices) -> Source:
    with warnings.catch_warnings(action="ignore"):  # they concern styles, not values
        content = _ordinary_copy(path)
        try:
            return _Workbook(path, content).source(choices)
        except (InputError, MemoryError):
            raise
        except Exception as error:  # openpyxl lets through whatever a damaged part raises
            raise InputError(f"{path}: the workbook is damaged ({brief(error)})") from None


def _ordinary_copy(path: Path) -> io.BytesIO:
    """As far as cells go, strict OOXML differs only in its namespaces, which openpyxl rejects."""
    with ZipFile(content := io.BytesIO(), "w") as copy:
        for name, part in workbook_parts(path, _MAX_BYTES):
            if _ENTITY.search(part):
                raise InputError(f"{path}: it declares an XML entity, which could expand unchecked")
            ordinary = _STRICT_NAMESPACE.sub(rb"http://schemas.openxmlformats.org/\1/2006/", part)
            copy.writestr(name, ordinary)
    return content


class _Workbook:
    def __init__(self, path: Path, content: io.BytesIO) -> None:
        reader = ExcelReader(content, read_only=True, data_only=True, keep_links=False)
        reader.read()
        parts = {sheet.name: link.target for sheet, link in reader.parser.find_sheets()}
        self._path = path
        self._may_be_stale = _ASKS_FOR_CALCULATION.search(reader.archive.read("xl/workbook.xml"))
        sheets = [Sheet(str(path), s, reader.archive, parts[s.title]) for s in reader.wb.worksheets]
        self._tops = {s: list(islice(filter(any, s.values()), _TOP_ROWS)) for s in sheets}
        self._used = [sheet for sheet in sheets if self._tops[sheet]] or sheets[:1]

    def source(self, choices: Choices) -> Source:
        chosen = self._sheet_of_edges()
        source = self._opened(chosen, choices)
        source.note(f"read the sheet {brief(chosen.title)}, whose rows count as lines")
        if not chosen.is_visible:
            source.warn(f"the sheet {brief(chosen.title)} is hidden, but no other looks like edges")
        for row in sorted(chosen.total_rows):
            source.note(f"skipped line {row} as a total")
        if hidden := chosen.hidden_rows:
            rows = f"{plural(len(hidden), 'hidden row')} too, from line {hidden[0]}"
            source.warn(f"read {rows}; delete what is no part of the graph")
        for sheet in self._used:
            if sheet is not chosen:
                self._account_for(sheet, source)
        return source

    def _opened(self, sheet: Sheet, choices: Choices) -> Source:
        text = sheet.text(may_be_stale=bool(self._may_be_stale))
        file = TextFile(self._path, _MAX_BYTES, content=text)
        return Source(file, choices._replace(delimiter=DELIMITER), sheet.flaws)

    def _sheet_of_edges(self) -> Sheet:
        """Hidden sheets count only where no visible one looks like a table of edges."""
        has_table = any(sheet.is_visible and self._may_hold_edges(sheet) for sheet in self._used)
        sheets = [sheet for sheet in self._used if sheet.is_visible or not has_table]
        named = [sheet for sheet in sheets if _is_called(sheet, names.EDGES)]
        headed = [sheet for sheet in sheets if self._is_headed(sheet)]
        beside_nodes = [sheet for sheet in sheets if not _is_called(sheet, names.NODES)]
        for candidates in (sheets, named, headed, beside_nodes):
            if len(candidates) == 1:
                return candidates[0]
        titles = ", ".join(brief(sheet.title) for sheet in sheets[:20])
        cause = f"any of the sheets {titles} could be the graph; name one Edges"
        raise InputError(f"{self._path}: {cause if sheets else 'the workbook has no sheet'}")

    def _may_hold_edges(self, sheet: Sheet) -> bool:
        """Edges share nodes, whereas the cells of a cover sheet all differ."""
        cells = [cell for row in self._tops[sheet] for cell in row if cell]
        repeats = len(set(cells)) < len(cells) and not _is_called(sheet, names.NODES)
        return repeats or _is_called(sheet, names.EDGES) or self._is_headed(sheet)

    def _is_headed(self, sheet: Sheet) -> bool:
        return any(map(names.named_pairs, self._tops[sheet]))

    def _account_for(self, sheet: Sheet, source: Source) -> None:
        """No sheet is passed over without a word."""
        what = f"the {'' if sheet.is_visible else 'hidden '}sheet {brief(sheet.title)}"
        if not sheet.is_visible:
            may_be_meant = _is_called(sheet, names.EDGES) or _is_called(sheet, names.NODES)
            (source.warn if may_be_meant or self._is_headed(sheet) else source.note)(
                f"skipped {what}"
            )
        elif _is_called(sheet, names.NODES) and source.more_nodes is None:
            attach_nodes(source, what, partial(self._opened, sheet, Choices()))
        elif any(map(names.names_nodes, self._tops[sheet][0])) and not self._is_headed(sheet):
            source.warn(f"skipped {what}; if it lists the graph's nodes, name it Nodes")
        else:
            source.note(f"skipped {what}")


def _is_called(sheet: Sheet, name: re.Pattern[str]) -> bool:
    return bool(name.fullmatch(names.simplified(sheet.title)))
