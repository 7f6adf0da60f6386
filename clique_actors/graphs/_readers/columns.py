"""The evidence on which columns hold an edge's ends and its weight, in points of doubt."""

import re
from collections import Counter
from functools import cached_property
from itertools import combinations, islice, pairwise, zip_longest
from operator import eq

from clique_actors.errors import InputError, brief
from clique_actors.graphs._readers import names
from clique_actors.graphs._readers.readings import points, shortlist
from clique_actors.graphs._readers.table import ANY_NUMBER, Row, Table, filled

_MOST_CANDIDATES = 6
_OTHERWISE = (
    "quote a label that holds the separator, or pass --format adjlist for an adjacency list"
)
# Units and currency signs count too, so that such a weight is refused and not left out.
_LIKE_A_NUMBER = re.compile(r"[^\w\s]{0,2} ?[0-9][0-9.,' ]*+(?:[eE][+-]?[0-9]+)?[^0-9]{0,4}")
_FRACTION_OR_DATE = re.compile(r"-?\d*[.,]\d*[1-9]\d*|\d{1,4}([-/])\d\d?\1\d{1,4}\b.*")
_YEAR_OR_TIME = re.compile(r"(19|20)\d\d|\d\d?:\d\d(:\d\d)?")
_ID = re.compile(r"(id|n[or]\.?|#)$", re.IGNORECASE)
_WORD = re.compile(r".*[^\W\d].*")
_RELATION = re.compile(r"<?[-=–—→]+>?|p[pdrm]|rc|cr|gl|mp")  # arrows, and Cytoscape's codes
_HOLDS_A_SEPARATOR = re.compile(r"(?![+-]?\d*,\d+$).*[\t;,|].*|[\d.]+( +[\d.]+)+")


class Column:
    """The sampled fields of one column."""

    def __init__(self, title: str, fields: tuple[str, ...]) -> None:
        self.title, self.fields, self.labels = title, fields, set(fields) - {""}
        self.is_numeric = self.mostly(ANY_NUMBER)
        self.is_key = len(self.labels) == len(fields) > 2

    def mostly(self, pattern: re.Pattern[str]) -> bool:
        some = [field[:100] for field in islice(filter(None, self.fields), 20)]
        return 2 * sum(map(bool, map(pattern.fullmatch, some))) > len(some)

    @cached_property
    def counts_rows(self) -> bool:
        first = self.fields[:1] == ("1",) and len(self.fields) > 2
        return all(field == str(i) for i, field in enumerate(self.fields, start=first))

    def meets(self, other: "Column") -> bool:
        """Whether both name some of the same nodes, as the two ends of a graph's edges do."""
        shared = len(self.labels & other.labels)
        return shared > 0 and 10 * shared >= min(len(self.labels), len(other.labels))


def _is_id(first: Column, second: Column) -> bool:
    """Whether the first column is titled as the rows' ids, and not as one of two ends' ids."""
    return first.is_key and bool(_ID.search(first.title)) and not _ID.search(second.title)


class Columns:
    """The columns of some rows, under the titles of a header row, if there is one."""

    def __init__(self, table: Table, rows: list[Row], header: Row | None = None) -> None:
        self._table, self._source, self._rows = table, table.source, rows
        self._line, self.titles = header[0] if header else None, header[1] if header else []
        columns = list(zip_longest(*(fields for _, fields in rows), fillvalue=""))
        self.width = len(self.titles) or max(2, filled(["x" * any(c) for c in columns]))
        titled = zip_longest(self.titles, columns, fillvalue="")
        self._all = [Column(title, tuple(fields)) for title, fields in titled][: self.width]
        self._all += [Column("", ())] * (self.width - len(self._all))
        self.guessed_ends: set[int] = set()  # that neither a title nor shared words confirm

    def __getitem__(self, column: int) -> Column:
        return self._all[column]

    def name(self, column: int) -> str:
        """What a flag calls the column."""
        title = self[column].title
        return title if title and self.titles.count(title) == 1 else str(column + 1)

    def ends(self) -> list[tuple[tuple[int, int], bool]]:
        """The plausible pairs of ends, each with whether it is the usual one."""
        source, weight = self._source, self._named_weight()
        u, v = self._chosen(source.first_end, "source"), self._chosen(source.second_end, "target")
        given = v if u is None else u
        if u is not None and v is not None:
            doubts = {(u, v): 0} if u != v else {}
        elif given is not None:  # the other end goes by its title, or else by the evidence
            titled = names.named_ends(self.titles)[v is None]
            doubts = {(given, other): 0 for other in titled[:1] if other != given}
            doubts = doubts or {
                p: d for p, d in self._unnamed_ends(weight, given).items() if given in p
            }
        else:
            doubts = (
                self._named_ends()
                or self._half_named_ends(weight)
                or self._unnamed_ends(weight, None)
            )
        if not doubts:
            raise source.error(self._line, "--source and --target must name two different columns")
        pairs = shortlist((doubt, pair) for pair, doubt in doubts.items())
        if weight in pairs[0]:
            cause = f"the column {brief(self.name(weight))} holds an end, not a weight"
            raise source.error(self._line, cause)
        return [(pair, pair == next(iter(doubts)) or len(pairs) == 1) for pair in pairs]

    def weights(self, ends: tuple[int, int]) -> list[int | None]:
        """The columns that could be the weight, or else None alone."""
        if (named := self._named_weight()) is not None:
            return [named]
        others = [
            i
            for i, column in enumerate(self._all[: None if self.titles else 100])
            if i not in ends
            and not (i < min(ends) and (column.counts_rows or (not i and not column.title)))
            and (names.may_be_a_measure(column.title) or not column.title)
        ]
        numeric = [i for i in others if any(map(_LIKE_A_NUMBER.fullmatch, self[i].fields))]
        # With no header to explain it, a word after the ends is taken for a mistyped weight.
        expected = [i for i in others if i > max(ends)][:1]
        is_explained = self.titles or self._source.names_an_end
        return [*(numeric or ([] if is_explained else expected))] or [None]

    def late_measures(self, ends: tuple[int, int]) -> list[int]:
        """The columns that would have been the weight, had a number stood in their first rows."""
        titled = enumerate([] if self._table.sample_is_all else self.titles)
        return [i for i, title in titled if i not in ends and names.may_be_a_measure(title)]

    def doubt_of_separator(self) -> int:
        """How badly the rows fall into columns that could be an edge list's."""
        widths = Counter(len(fields) for _, fields in self._rows)
        odd = len(self._rows) - max(widths.values(), default=0)
        held = any(column.mostly(_HOLDS_A_SEPARATOR) for column in self._all[:3])
        at_spaces = self._table.separator == " "
        has_numbers = any(column.is_numeric for column in self._all[2:])
        return min(self._unnamed_ends(None, None).values()) + points(
            (+2, odd),
            (+2, 4 * odd > len(self._rows)),
            (+2, held),
            (+4, held and at_spaces),
            (+2, at_spaces and "\t" in self._source.head),
            (-2, has_numbers),
            (+2, self.width == 3 and not (has_numbers or self[0].is_key or self[0].counts_rows)),
        )

    def check_widths(self, ends: tuple[int, int], weight: int | None) -> None:
        """Without a header, a field too many is most likely part of a label."""
        widest = [
            line
            for line, fields in self._rows
            if len(fields) >= self.width and fields[self.width - 1]
        ]
        if self.width > 3 and 2 * len(widest) <= len(self._rows) and self._source.weight is None:
            cause = f"this row has {self.width} fields, more than the others; {_OTHERWISE}"
            raise self._source.error(widest[0], cause)
        if self._table.separator != " " or self._source.names_an_end or '"' in self._source.head:
            return
        a, b = self[ends[0]], self[ends[1]]
        pairs = len(set(zip(a.fields, b.fields, strict=False)))
        are_halves = not a.meets(b) and pairs == max(len(a.labels), len(b.labels))
        for word in self._all[max(ends) + 1 : weight or 0]:
            if (
                a.mostly(_WORD)
                and any(map(_WORD.match, word.labels))
                and (are_halves or word.meets(a) or word.meets(b))
            ):
                raise self._source.error(
                    self._rows[0][0],
                    "the labels seem to hold spaces, which also separate the fields; quote the "
                    "labels, or name the ends' columns with --source and --target",
                )

    def _named_ends(self) -> dict[tuple[int, int], int]:
        if not (named := names.named_pairs(self.titles)):
            return {}
        twins = [p for p in pairwise(range(self.width)) if self._are_twins(*p) and p < named[0]]
        # Start and end, or from and to, may as well be times.
        return {
            (u, v): self._doubt_of_labels(u, v) // 2
            + 4 * (self[u].mostly(_YEAR_OR_TIME) and names.simplified(self[u].title) != "source")
            + 2 * (names.simplified(self[u].title) == "start")
            + (0 if (u, v) in named else 2)
            for u, v in (*named, *twins)
        }

    def _half_named_ends(self, weight: int | None) -> dict[tuple[int, int], int]:
        """Where a header names one end, the other has the same words, or stands beside it."""
        sources, targets = names.named_ends(self.titles)
        has_twins = any(self._are_twins(*pair) for pair in pairwise(range(self.width)))
        if self._source.header or has_twins or not (sources or targets):
            return {}
        named, doubts = (sources or targets)[0], {}
        beside = 1 - named if self.width == 2 else named + (1 if sources else -1)
        for i, other in enumerate(self._all):
            is_confirmed = other.meets(self[named]) and not other.is_numeric
            is_likely = i == beside and other.is_numeric == self[named].is_numeric
            numbers_rows = names.numbers_rows(other.title) and self.width > 2
            if i in (named, weight) or numbers_rows or not names.may_be_an_end(other.title):
                continue
            if is_confirmed or is_likely:
                doubts[(named, i) if sources else (i, named)] = self._doubt_of_labels(named, i)
                if not is_confirmed:
                    self.guessed_ends.add(i)
        return doubts

    def _unnamed_ends(self, weight: int | None, given: int | None) -> dict[tuple[int, int], int]:
        """Each column that is passed over on the way to the ends adds doubt."""
        free = self._could_be_ends(weight, given)
        twins = [pair for pair in pairwise(free) if self._are_twins(*pair)]
        if any(names.named_ends(self.titles)) and not (
            self._source.header or twins or given is not None
        ):
            raise self._lacks_an_end()
        doubts = {}
        for u, v in combinations(sorted({*free[:_MOST_CANDIDATES], given or free[0]}), 2):
            a, b = self[u], self[v]
            strays = [self[i] for i in free if i > v and not (self.titles or self[i].is_numeric)]
            doubts[u, v] = (
                self._doubt_of_labels(u, v)
                + sum(self._doubt_of_passing(i, u, v) for i in free if i < v and i != u)
                + points(
                    (+2, _is_id(a, b)),
                    (+2, strays),
                    (+2, any(s.meets(a) or s.meets(b) for s in strays)),
                )
            )
        # Labels alone may tie with the first two columns, but never clearly beat them.
        a, b = self[free[0]], self[free[1]]
        numbers_rows = (a.is_key or a.counts_rows) and (_is_id(a, b) or not a.meets(b))
        usual = next(iter(doubts))
        is_classic = self._table.separator == " " and self.width == 3 and self[2].is_numeric
        if not (b.mostly(_RELATION) or (numbers_rows and not is_classic)):
            doubts[usual] = min(doubts[usual], min(doubts.values()) + 1)
        for u, v in twins:
            doubts[u, v] = self._doubt_of_labels(u, v) + min(free.index(u), 2) - 4
        return doubts

    def _could_be_ends(self, weight: int | None, given: int | None) -> list[int]:
        free = [i for i in range(self.width) if i != weight]
        if len(free) < 2 and not self.titles:
            raise self._source.error(None, "the rows have two columns, so none can hold a weight")
        if any(self.titles[:2]):
            free = [i for i in free if not names.numbers_rows(self.titles[i]) or i == given]
        if len(free) < 2:
            raise self._lacks_an_end()
        fitting = [i for i in free if names.may_be_an_end(self[i].title) or i == given]
        return fitting if fitting[1:] else free

    def _lacks_an_end(self) -> InputError:
        return self._source.error(
            self._line,
            f"the header {brief(', '.join(self.titles))} lacks a column for an edge's source or "
            "target; name both with --source and --target, or pass --no-header",
        )

    def _doubt_of_labels(self, u: int, v: int) -> int:
        a, b = self[u], self[v]
        return points(
            (+3, not a.meets(b)),
            (+1, not a.meets(b) and a.is_numeric != b.is_numeric),
            (+2, a.is_key and a.counts_rows and not b.is_key),
            (+2, a.mostly(_FRACTION_OR_DATE) or b.mostly(_FRACTION_OR_DATE)),
            (+1, a.is_key and any(map(eq, a.fields, b.fields))),
            (+4, b.mostly(_RELATION) or a.fields == b.fields),
        )

    def _doubt_of_passing(self, passed: int, u: int, v: int) -> int:
        """The least that any explanation of the passed column leaves."""
        column, a, b = self[passed], self[u], self[v]
        # Numbers meet by chance, so they prove less than words do.
        are_words, meet = not a.is_numeric and not b.is_numeric, a.meets(b)
        is_index, is_between = (
            passed < u and column.counts_rows,
            u < passed and not column.is_numeric,
        )
        is_from_pandas = is_index and column.fields[:1] == ("0",) and not a.is_key
        is_whole = not b.mostly(_FRACTION_OR_DATE)
        is_verb = is_between and len(column.labels) < 3 and self.width == 3 and all(b.fields)
        # Between spaces, any other word may be a part of a label.
        stands_alone = self._table.separator != " " or bool(self.titles)
        is_id = stands_alone and passed < u and column.is_key and meet
        explanations = (
            (0, is_between and column.mostly(_RELATION)),
            (0, is_from_pandas and is_whole and column.meets(a) and not (are_words or meet)),
            (1, is_index and (are_words or (meet and not a.is_key))),
            (1, is_id and are_words),
            (2, (is_index and meet) or (is_from_pandas and is_whole)),
            (3, (is_verb and meet) or (is_id and self.titles)),
            (3, stands_alone and (are_words or is_between) and (meet or column.is_numeric)),
        )
        return min((doubt for doubt, applies in explanations if applies), default=9)

    def _are_twins(self, u: int, v: int) -> bool:
        are_measures = self[u].mostly(_FRACTION_OR_DATE) or not names.may_be_an_end(self[u].title)
        return names.are_twins(self[u].title, self[v].title) and not are_measures

    def _named_weight(self) -> int | None:
        if self._source.weight is not None:
            return self._chosen(self._source.weight, "weight")
        return self._titled(None, "weight")

    def _chosen(self, wanted: str | None, role: str) -> int | None:
        """The column that a flag names, by its title or else by its number."""
        if wanted is None:
            return None
        numbers = list(map(str, range(1, self.width + 1)))
        if wanted in numbers and wanted not in self.titles:
            return numbers.index(wanted)
        if not self.titles:
            cause = f"no header row names a column {brief(wanted)}; give its number instead"
            raise self._source.error(None, f"{cause}, from 1 to {self.width}")
        return self._titled(wanted, role)

    def _titled(self, wanted: str | None, role: str) -> int | None:
        try:
            title = names.weight_among(self.titles, wanted, f"{role} column", role)
        except ValueError as error:
            raise self._source.error(self._line, str(error)) from None
        return None if title is None else self.titles.index(title)
