"""The evidence on what stands above an edge list's edges: titles, counts and a header row."""

import re
from collections import Counter
from itertools import chain, pairwise
from typing import NamedTuple

from clique_actors.graphs._readers import names
from clique_actors.graphs._readers.columns import Column, Columns
from clique_actors.graphs._readers.counts import Counts, leading_counts
from clique_actors.graphs._readers.readings import points, shortlist
from clique_actors.graphs._readers.table import Row, Table, filled, is_number

_MOST_TITLE_ROWS = 20
_COUNTS = re.compile(r"[0-9]+(?: [0-9]+)? *")
# Starts like a weight, even if it is no valid one, and so is not a column's name.
_LIKE_A_WEIGHT = re.compile(
    r"[+-]?([0-9.{].*|nan|inf|infinity)|n/?a|null|none|#\S+[!?a]", re.IGNORECASE
)
_NO_NAME_OF_A_NODE = re.compile(r"target|from|dest|dst", re.IGNORECASE)
_HARDLY_A_NODE = re.compile(r"source|target|from|to|src|tgt|dst|dest(ination)?", re.IGNORECASE)
_MADE_UP_BY_PANDAS = re.compile(r"level_[01]|Unnamed: \d+")
_YEAR = re.compile(r"(19|20)\d\d")
_UNIT_OR_TYPE = re.compile(r"[(\[<][^,]*[)\]>]|str(ing)?|text|id")


class Top(NamedTuple):
    """One reading of a table's first rows. `rows` are the sampled ones that it leaves as edges."""

    rows: list[Row]
    header: Row | None = None
    counts: Counts | None = None


def tops(table: Table, rows: list[Row]) -> list[Top]:
    """The plausible readings of the rows below the titles, the usual one first."""
    source, found = table.source, []
    for counts in leading_counts(table, rows):
        below = rows[counts.rows :] if counts else rows
        if not below or source.header is False:
            found.append(Top(below, None, counts))
            continue
        titled = Top(below[1:], _aligned(below), counts)
        plain = Top(below, _commented_header(table, below), counts)
        if (source.header and not counts) or _is_chosen(table, below[0][1]):
            found.append(titled)
            continue
        lead = _signs_of_a_header(table, below)
        plausible = shortlist([(lead, plain), (0, titled)])
        if plausible == [titled] and _is_second_header(table, below[1:]):
            raise source.error(below[1][0], "this looks like a second header row; keep one")
        found += sorted(plausible, key=lambda top: top is titled)
    return found


def title_rows(table: Table) -> int:
    """How many rows at the top are titles."""
    rows, start = table.sample, 0
    if table.source.header is False:
        return 0
    while start < min(_MOST_TITLE_ROWS, len(rows) - 1) and _is_title(table, rows[start:]):
        start += 1
    for i, (_, header) in enumerate(rows[:_MOST_TITLE_ROWS]):
        if _is_chosen(table, header) or (names.named_pairs(header) and not _has_weight(header)):
            as_full = [row for _, row in rows[:i] if sum(map(bool, row)) == sum(map(bool, header))]
            may_be_edges = any(
                _has_weight(row) or _is_linked(row, rows) or table.names_later(row)
                for row in as_full
            )
            if not may_be_edges and not (filled(header) == 2 and i and _is_linked(header, rows)):
                start = i
            break
    return next((i for i in range(start) if _COUNTS.fullmatch(" ".join(rows[i][1]))), start)


def _is_title(table: Table, rows: list[Row]) -> bool:
    """One cell, or more words than the edges have, that names no node."""
    (_, first), *below = rows
    is_sentence = table.separator == " " and all(len(row) < len(first) for _, row in below)
    lacks_tabs = table.separator == "\t" and " ".join(first) in table.source.head[:10_000]
    is_sentence |= lacks_tabs and len(first) < len(below[0][1])
    if sum(map(bool, first)) != 1 and not (is_sentence and not any(map(is_number, first[2:]))):
        return False
    is_pandas_series = first[:2] == ["", ""] and len(first) == len(below[0][1]) == filled(first)
    is_numeric = all(map(is_number, " ".join(first).split()))
    # `New York Oslo` is rather an edge whose label holds a space.
    ends_in_node = is_sentence and " ".join(first).istitle() and _is_linked(first[-1:], below)
    return not (is_numeric or is_pandas_series or ends_in_node or _is_linked(first, below))


def _signs_of_a_header(table: Table, rows: list[Row]) -> int:
    """Points for the first row's being a header, less those for its being an edge."""
    (_, first), *below = rows
    titles, columns = _aligned(rows)[1], Columns(table, below[:100])
    given = [title for title in titles if title]
    under = [(title, columns[i]) for i, title in enumerate(titles[: columns.width]) if title]
    words = [(title, column) for title, column in under if not _LIKE_A_WEIGHT.fullmatch(title)]
    is_linked = _is_linked(first, below)
    has_weight = _has_weight(first) or (
        any(map(is_number, first[3:])) and not any(column.is_numeric for _, column in words)
    )
    if below and given == list(map(str, range(len(given)))):  # as pandas titles unnamed columns
        return points(
            (-2, True),
            (+2, table.separator != " " and (len(given) > 2 or not is_linked)),
            (+4, not all(titles[:2]) or not all(column.is_numeric for _, column in under)),
        )
    is_named = bool(names.named_pairs(titles))
    is_plainly_named = is_named and any(map(_NO_NAME_OF_A_NODE.match, titles))
    are_twins = bool(below) and any(
        names.are_twins(*pair) or names.are_roles(*pair) for pair in pairwise(titles)
    )
    names_a_weight = names.names_a_weight(titles)
    is_wordy = len(given) > 2 and not has_weight and not any(map(is_number, first[:2]))
    # Where nothing but its new names speaks for a header, they must be new to the whole file.
    is_plain = not (is_wordy or is_named or are_twins or names_a_weight)
    is_linked = is_linked or (
        is_plain and not any(map(is_number, first[:2])) and table.names_later(first)
    )
    # A long list may hang together only as a whole.
    is_together = (is_plain and not table.sample_is_all) or _hang_together(below)
    is_stranger = not is_linked and bool(below[1:]) and is_together
    is_half_named = bool(below) and not is_named and any(names.named_ends(titles))
    # pandas titles an unnamed column of values 0.
    if under[2:] and under[-1][0] == "0" and "0" not in under[-1][1].labels:
        has_weight = any(map(is_number, given[2:-1]))
    # Labels that hold spaces shift the fields, and flags may put the ends in any column.
    may_be_shifted = table.separator == " " or table.source.names_an_end
    ends_in_year = bool(_YEAR.fullmatch(given[-1]))
    return points(
        (-2, True),
        (-6, is_linked or any(map(is_number, first[:2]))),
        (-2, has_weight),
        (-6 if may_be_shifted else -1, not is_linked and _recurs(given, below)),
        (-2, is_wordy and table.source.names_an_end),
        (+4, is_named or are_twins or names_a_weight),
        (+4, is_wordy and (below or is_named or names_a_weight)),
        (+4, is_wordy and (is_named or names_a_weight)),
        (+3, is_plainly_named),
        (+4, is_plainly_named and max(names.named_pairs(titles)[0]) > 2),
        (+3, ends_in_year and (is_named or are_twins or is_stranger)),
        (+6, not any(titles[:2]) or (not titles[0] and not has_weight)),
        (+2, (is_stranger or is_half_named) and not has_weight),
        (
            +2,
            is_half_named
            and columns[0].meets(columns[1])
            and any(map(_HARDLY_A_NODE.fullmatch, titles)),
        ),
        (+6, any(map(_MADE_UP_BY_PANDAS.fullmatch, titles)) and not is_linked),
        (+2, any(names.named_ends(titles)) and any(column.is_numeric for _, column in words)),
        *((+2, column.is_numeric) for _, column in words[:2]),
        *((+1, _stands_out(title, column)) for title, column in words[:2]),
    )


def _recurs(fields: list[str], below: list[Row]) -> bool:
    words = {field for field in fields if not is_number(field)}
    return not words.isdisjoint(chain(*(row for _, row in below[:100])))


def _stands_out(title: str, column: Column) -> bool:
    """Whether the labels share a trait that the title lacks."""
    traits = (lambda text: text[-1].isalpha(), lambda text: len(text) == 1)
    labels = () if column.is_numeric or len(column.fields) < 2 else column.labels
    return any(trait(title) and {False} == set(map(trait, labels)) for trait in traits)


def _hang_together(rows: list[Row]) -> bool:
    """Whether nearly all rows share a node with another, so that a row that does not stands out."""
    seen = Counter(end for _, row in rows for end in row[:2])
    return 10 * sum(all(seen[end] == 1 for end in row[:2]) for _, row in rows) <= len(rows) // 2


def _aligned(rows: list[Row]) -> Row:
    """R gives the column of row names no title, not even an empty one."""
    (line, titles), *below = rows
    lacks_one = bool(below) and all(filled(row) == len(titles) + 1 for _, row in below[:100])
    has_row_names = lacks_one and all(row[0].isdigit() for _, row in below[:100])
    is_keyed = has_row_names and len({row[0] for _, row in below}) == len(below)
    return line, [""] * is_keyed + titles


def _commented_header(table: Table, rows: list[Row]) -> Row | None:
    for line, comment in table.preamble[-1:]:
        titles = table.split(comment.lstrip("#%/ "))
        if len(titles) == filled(rows[0][1]) and names.named_pairs(titles):
            return line, titles
    return None


def _is_chosen(table: Table, fields: list[str]) -> bool:
    """Whether the row holds the titles that --source and --target give."""
    wanted = {end.casefold() for end in (table.source.first_end, table.source.second_end) if end}
    are_titles = any(not end.isdigit() or end == "0" for end in wanted)
    return are_titles and wanted <= set(map(str.casefold, fields))


def _is_second_header(table: Table, rows: list[Row]) -> bool:
    if not rows or _has_weight(first := rows[0][1]) or any(map(is_number, first)):
        return False
    if _is_linked(first, rows[1:]):
        return False
    is_named = names.named_pairs(first) or names.names_a_weight(first)
    over_numbers = rows[2:] and all(is_number(end) for _, row in rows[1:] for end in row[:2])
    return bool(is_named or over_numbers or all(map(_UNIT_OR_TYPE.fullmatch, first[:2])))


def _has_weight(fields: list[str]) -> bool:
    return any(map(_LIKE_A_WEIGHT.fullmatch, fields[2:3]))


def _is_linked(fields: list[str], rows: list[Row]) -> bool:
    """Whether other rows name the same nodes, or their like, as v7 is like v1."""
    ends = set(map(_stem, fields[:2])) - {""}
    return any(ends.intersection(map(_stem, row[:2])) for _, row in rows if row != fields)


def _stem(label: str) -> str:
    stem = label.rstrip("0123456789")
    return stem + "0" if stem.rstrip(" _").isalpha() and stem != label else label
