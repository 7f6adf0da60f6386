"""Cuts text into rows of fields, finding out what separates them."""

import csv
import re
from collections.abc import Iterator
from typing import NamedTuple

from clique_actors.graphs._readers.source import Source
from clique_actors.graphs._weights import NUMBER

_SAMPLE = 200
_QUOTED = re.compile(r'"[^"]*"')


class Table(NamedTuple):
    lines: list[int]
    rows: list[list[str]]
    separator: str  # " " stands for any run of white space


def cut_into_rows(source: Source) -> Table:
    """Leaves out blank lines, and those that start with `#` or `%`."""
    numbered = [
        (number, line)
        for number, line in enumerate(source.text.split("\n"), start=1)
        if line.lstrip()[:1] not in ("", "#", "%")
    ]
    separator = _separator([_QUOTED.sub("q", line).strip() for _, line in numbered[:_SAMPLE]])
    if separator == " ":
        cut = [(number, _split_at_spaces(source, number, line)) for number, line in numbered]
    else:
        cut = [row for row in _split_at(separator, source, numbered) if any(row[1])]
    return Table([number for number, _ in cut], [fields for _, fields in cut], separator)


def _separator(sample: list[str]) -> str:
    # The first two lines may be counts, which need not be separated like the edges.
    edges = sample[2:] or sample[-1:]
    words = [line.split() for line in edges]
    if all(
        len(fields) == 3
        and NUMBER.fullmatch(fields[2].replace(",", "."))
        and not (fields[0] + fields[1]).strip("0123456789")
        for fields in words
    ):
        return " "
    for separator in "\t;,":
        if 2 * sum(separator in line for line in edges) > len(edges):
            return separator
    return " "


def _split_at_spaces(source: Source, number: int, line: str) -> list[str]:
    if '"' in line:
        ((_, fields),) = _split_at(" ", source, [(number, line.replace("\t", " ").strip())])
    else:
        fields = line.split()
    if "#" in line[1:] and "#" in fields[2:]:
        del fields[fields.index("#", 2) :]
    return fields


def _split_at(
    separator: str, source: Source, numbered: list[tuple[int, str]]
) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(
        (line.rstrip(" ") + "\n" for _, line in numbered),
        delimiter=separator,
        skipinitialspace=True,
        strict=True,
    )
    first = 0
    try:
        for fields in reader:
            if separator == "\t" and len(fields) == 1:  # a line that was typed in with spaces
                fields = fields[0].split()
            yield numbered[first][0], [field.strip() for field in fields]
            first = reader.line_num
    except csv.Error as error:
        raise source.error(numbered[first][0], f"the quotes do not match ({error})") from None
