"""Cuts text into rows of fields, at each sign that could be its separator."""

import csv
import re
from collections.abc import Iterator
from functools import cached_property
from itertools import islice
from typing import TypeAlias

from clique_actors.errors import InputError, brief
from clique_actors.graphs._limits import MAX_COLUMNS
from clique_actors.graphs._readers import printed
from clique_actors.graphs._readers.names import named_pairs
from clique_actors.graphs._readers.source import COMMENT_SIGNS, Source
from clique_actors.graphs._weights import NUMBER

Row: TypeAlias = tuple[int, list[str]]  # a line's number and its fields

SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}

_SAMPLE_ROWS = 1000
_SAMPLE_CHARACTERS = 2**20
_ENCLOSED = re.compile(r'"[^"]*"|\([^()\n]*\)')
_EXCELS_HINT = re.compile(r'\s*"?sep=([\t;,|])"?\n')
_NO_ROW_FOLLOWS = re.compile(r"\n(?=[ \t,;]*+[\n#%]|//|\Z)")

ANY_NUMBER = re.compile(NUMBER.pattern.replace(r"\.", "[.,]"))  # with a decimal point or comma
is_number = ANY_NUMBER.fullmatch


def filled(fields: list[str]) -> int:
    """The number of fields, less the empty ones at the end."""
    return next((i for i in range(len(fields), 0, -1) if fields[i - 1].strip()), 0)


class Table:
    """`sample` holds the first rows, trimmed, and `preamble` the comments above them.

    Between tabs, a line without any is split at its spaces, unless there may be `lone_fields`.
    """

    def __init__(self, source: Source, separator: str, *, lone_fields: bool = False) -> None:
        self.source = source
        self.separator = separator
        self.description = f"split at {SEPARATORS.get(separator, brief(separator))}"
        self._lone_fields = lone_fields
        hint = _EXCELS_HINT.match(source.head)
        self._hint_line = hint[0].count("\n") if hint else 0
        self._has_tuples = printed.has_tuples(source.head[:20_000])
        self.preamble: list[tuple[int, str]] = []
        self.sample: list[Row] = []
        self.sample_is_all = False
        size = 0
        comments: list[tuple[int, str]] = []
        for line, fields in self.rows(comments):
            if len(fields) > MAX_COLUMNS:
                raise source.error(line, f"the row is past the limit of {MAX_COLUMNS:,} columns")
            if not self.sample:
                self.preamble = comments[-_SAMPLE_ROWS:]
            comments.clear()
            if any(fields := list(map(str.strip, fields))):
                self.sample.append((line, fields))
                size += len(fields) + sum(map(len, fields))
            if len(self.sample) >= _SAMPLE_ROWS or (size > _SAMPLE_CHARACTERS and self.sample[2:]):
                break
        else:
            self.sample_is_all = True

    def rows(self, comments: list[tuple[int, str]], start: int = 0) -> Iterator[Row]:
        """The rows from line `start`, untrimmed. Comments go to the list, which callers empty."""
        lines, separator = self.source.lines(), self.separator
        pushed: list[str] = []
        # A quoted field may go on in the lines that follow.
        feed = iter(lambda: pushed.pop() if pushed else next(lines)[1] + "\n", None)
        quoted = csv.reader(feed, delimiter=separator, skipinitialspace=True, strict=True)
        at_spaces, start = separator == " ", max(start, self._hint_line + 1)
        falls_back = separator == "\t" and not self._lone_fields
        for number, line in lines:
            text = line.lstrip()
            if not text or number < start:
                continue
            if text[0] in "#%/" and text.startswith(COMMENT_SIGNS) and text[:2] not in ("#,", "#;"):
                if len(comments) < _SAMPLE_CHARACTERS:
                    comments.append((number, text))
            elif '"' in line:
                pushed.append(self._tidied(line) + "\n")
                try:
                    yield number, next(quoted)[: MAX_COLUMNS + 1]
                except csv.Error as error:
                    raise self.source.error(number, f"the quotes do not match ({error})") from None
            elif self._has_tuples and "(" in line:
                yield number, printed.split_outside_brackets(line, separator)
            elif at_spaces or (falls_back and separator not in line):
                fields = line.split(None, MAX_COLUMNS)
                if "#" in line and "#" in fields[2:]:
                    del fields[fields.index("#", 2) :]
                yield number, fields
            else:
                yield number, line.split(separator, MAX_COLUMNS)

    @cached_property
    def length(self) -> int:
        """The rows of the whole file. Counting takes seconds, where reading takes a minute."""
        if self.sample_is_all:
            return len(self.sample)
        blocks = self.source.whole_lines()
        others = sum(len(_NO_ROW_FOLLOWS.findall("\n" + block)) - 1 for block in blocks)
        return self.source.file.lines - others - bool(self._hint_line)

    @cached_property
    def padding(self) -> int:
        """How many empty fields end every sampled row."""
        return min((len(fields) - filled(fields) for _, fields in self.sample), default=0)

    def ends_below(self, line: int, most: int) -> set[str]:
        """The first two fields of all rows below a line. It stops once there are too many."""
        ends: set[str] = set()
        for _, fields in islice(self.rows([], line), 1, None):
            ends.update(filter(None, map(str.strip, fields[:2])))
            if len(ends) > most:
                break
        return ends

    def names_later(self, fields: list[str]) -> bool:
        """Whether a row beyond the sample, other than a copy of this one, has one of its ends."""
        if self.sample_is_all or not (ends := set(fields[:2]) - {""}):
            return False
        gap = r" \t" if self.separator == " " else re.escape(self.separator)
        end = "|".join(map(re.escape, ends))
        pattern = re.compile(
            rf'(?m)^ *+(?:[^{gap}\n]*+[{gap}]++)?[ "]*+(?:{end})[ "]*(?:[{gap}].*)?$'
        )
        blocks = (block for block in self.source.whole_lines() if any(end in block for end in ends))
        lines = (found[0] for block in blocks for found in pattern.finditer(block))
        return any(self.split(line) != fields for line in islice(lines, _SAMPLE_ROWS))

    def split(self, text: str) -> list[str]:
        """The fields of a comment, or of a row that has no separator in quotes."""
        fields = text.split(None if self.separator == " " else self.separator)
        return [field.strip().strip('"') for field in fields]

    def _tidied(self, line: str) -> str:
        if self.separator == " ":
            return line.replace("\t", " ").strip()
        if '" ' in line:
            return re.sub(rf'(?<!")" +(?={re.escape(self.separator)}|$)', '"', line)
        return line


def tables_of(source: Source) -> list[Table]:
    """A table for each separator that the quotes allow and that gives other rows."""
    tables: list[Table] = []
    objections = []
    for separator in _separators(source):
        try:
            table = Table(source, separator)
        except InputError as objection:
            objections.append(objection)
            continue
        if all(table.sample != other.sample for other in tables):
            tables.append(table)
    if not tables or (objections and tables[0].separator == " "):
        raise objections[0]
    return tables


def _separators(source: Source) -> list[str]:
    if source.delimiter:
        return [source.delimiter]
    if hint := _EXCELS_HINT.match(source.head):
        return [hint[1]]
    start = "\n".join(line[:2000] for line in islice(source.uncommented_head(), 200))
    lines = [line.strip(" ") for line in _ENCLOSED.sub("q", start).split("\n")]
    # The first two lines may be counts or titles, which need not be separated like the edges.
    body = lines[2:] or lines[-1:]
    signs = [
        sign
        for sign in "\t;,|"
        if 2 * sum(sign in line for line in body) > len(body)
        or any(named_pairs(line.split(sign)) for line in lines[:5])
    ]
    spaced = 2 * sum(" " in line or "\t" in line for line in body) > len(body)
    return signs + [" "] * (not signs or (spaced and any(" " in line for line in body)))
