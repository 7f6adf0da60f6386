"""Cuts text into rows of fields, finding out what separates them."""

import csv
import re
from collections.abc import Iterator
from typing import TypeAlias

from clique_actors.graphs._limits import MAX_COLUMNS
from clique_actors.graphs._readers.names import named_ends
from clique_actors.graphs._readers.source import Source
from clique_actors.graphs._weights import NUMBER

Row: TypeAlias = tuple[int, list[str]]  # a line's number and its fields

COMMENT_SIGNS = ("#", "%", "//")

_SAMPLE_ROWS = 1000
_SAMPLE_CHARACTERS = 2**20
_SEPARATOR_NAMES = {" ": "spaces", "\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars"}
_QUOTED = re.compile(r'"[^"]*"')
_EXCELS_HINT = re.compile(r'\s*"?sep=([\t;,|])"?\n')


def is_number(field: str) -> bool:
    """With a decimal point or a decimal comma."""
    return bool(NUMBER.fullmatch(field.replace(",", ".", 1)))


class Table:
    """`sample` holds the first rows, trimmed, and `preamble` the comments above them."""

    def __init__(self, source: Source) -> None:
        self.source = source
        hint = _EXCELS_HINT.match(source.head)
        self._hint_line = hint[0].count("\n") if hint else 0
        self.separator = hint[1] if hint else _separator(source.head)
        self.description = f"split at {_SEPARATOR_NAMES[self.separator]}"
        self.preamble: list[tuple[int, str]] = []
        self.sample: list[Row] = []
        self.sample_is_all = False
        size = 0
        comments: list[tuple[int, str]] = []
        for line, fields in self.rows(comments):
            if not self.sample:
                self.preamble = comments[-_SAMPLE_ROWS:]
            comments.clear()
            if any(fields := [field.strip() for field in fields]):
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
            elif at_spaces or (separator == "\t" and separator not in line):
                fields = line.split(None, MAX_COLUMNS)
                if "#" in line and "#" in fields[2:]:
                    del fields[fields.index("#", 2) :]
                yield number, fields
            else:
                yield number, line.split(separator, MAX_COLUMNS)

    def split(self, text: str) -> list[str]:
        """The fields of a comment."""
        fields = text.split(None if self.separator == " " else self.separator)
        return [field.strip().strip('"') for field in fields]

    def _tidied(self, line: str) -> str:
        if self.separator == " ":
            return line.replace("\t", " ").strip()
        if '" ' in line:
            return re.sub(rf'(?<!")" +(?=[{self.separator}]|$)', '"', line)
        return line


def _separator(head: str) -> str:
    lines = [line.strip(" ") for line in _QUOTED.sub("q", head).split("\n", _SAMPLE_ROWS)]
    lines = [line[:2000] for line in lines[:_SAMPLE_ROWS] if line.strip()]
    lines = [line for line in lines if not line.startswith(COMMENT_SIGNS)]
    for line in lines[:5]:
        for separator in "\t;,|":
            if len(named_ends(line.split(separator))) == 2:
                return separator
    # The first two lines may be counts or titles, which need not be separated like the edges.
    body = lines[2:] or lines[-1:]
    if all(map(_is_spaced_edge, body)) and not all(line.count("\t") > 1 for line in body):
        return " "
    common = [sign for sign in "\t;,|" if 2 * sum(sign in line for line in body) > len(body)]
    with_numbers = [
        sign
        for sign in common
        if any(is_number(field.strip()) for line in body for field in line.split(sign)[2:])
    ]
    return (with_numbers or common or [" "])[0]


def _is_spaced_edge(line: str) -> bool:
    words = line.split()
    return len(words) == 3 and is_number(words[2]) and not re.search("[;|]|,$|^,", words[1])
