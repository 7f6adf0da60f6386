"""Tables of text, which the terminal, a notebook and the replay page each show in their way."""

from collections.abc import Iterator
from html import escape
from typing import Literal, NamedTuple

from clique_actors.errors import plural
from clique_actors.fabric import Check, SpanCost


class Row(NamedTuple):
    """`tone` is that of the last cell."""

    cells: tuple[str, ...]
    tone: Literal["", "good", "bad", "strong"] = ""


class Table(NamedTuple):
    """`align` has "<" or ">" for each column. `hidden` counts the rows that were left out."""

    name: str
    titles: tuple[str, ...]
    align: str
    rows: list[Row]
    hidden: int = 0


def as_html(table: Table) -> str:
    def line(tag: str, row: Row) -> str:
        cells = [escape(cell) for cell in row.cells]
        if row.tone in ("bad", "strong"):
            cells[-1] = f"<b>{cells[-1]}</b>"
        sides = ("left" if side == "<" else "right" for side in table.align)
        return "<tr>{}</tr>".format(
            "".join(
                f'<{tag} style="text-align:{side};white-space:pre-wrap">{cell}</{tag}>'
                for cell, side in zip(cells, sides, strict=True)
            )
        )

    head = f"<thead>{line('th', Row(table.titles))}</thead>" if table.titles else ""
    body = "".join(line("td", row) for row in table.rows)
    rest = f"<p>and {plural(table.hidden, 'deeper span')}</p>" if table.hidden else ""
    return f"<table>{head}<tbody>{body}</tbody></table>{rest}"


def upper_levels(spans: list[SpanCost], most: int) -> list[SpanCost]:
    """As many whole levels as fit, and at least one."""
    if len(spans) <= most:
        return spans
    too_deep = max(1, sorted(span.name.count("/") for span in spans)[most])
    return [span for span in spans if span.name.count("/") < too_deep]


def span_rows(spans: list[SpanCost]) -> Iterator[Row]:
    last_children = set({span.name.rpartition("/")[0]: span.name for span in spans}.values())
    indents = {"": ""}
    for span in spans:
        parent, _, name = span.name.rpartition("/")
        branch, below = ("└─ ", "   ") if span.name in last_children else ("├─ ", "│  ")
        indents[span.name] = indents[parent] + below if parent else ""
        label = indents[parent] + branch + name if parent else name
        yield Row((label, f"{span.rounds:,}", f"{span.messages:,}"))


def check_rows(checks: list[Check]) -> Iterator[Row]:
    for check in checks:
        figures = (
            f"{x:,}" if isinstance(x, int) else f"{x:,.6g}" for x in (check.measured, check.bound)
        )
        if check.holds:
            yield Row((check.name, *figures, "holds"), "good")
        else:
            yield Row((check.name, *figures, "does not hold"), "bad")
