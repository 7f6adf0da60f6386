"""All that the commands print passes through here, so that users' text stays text."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from rich.console import Console
from rich.live import Live
from rich.text import Text

from clique_actors.errors import printable

_STYLES = {"error": "bold red", "note": "yellow", "warning": "bold yellow"}


def _console(*, stderr: bool = False) -> Console:
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, soft_wrap=True)


def text(content: object, style: str = "") -> Text:
    return Text(printable(str(content)), style)


def show(*parts: Text | str) -> None:
    _console().print(Text.assemble(*(p if isinstance(p, Text) else text(p) for p in parts)))


def tell(message: str, label: str = "note") -> None:
    lines = Text("\n").join(map(text, message.split("\n")))
    _console(stderr=True).print(Text.assemble((f"{label}: ", _STYLES[label]), lines))


def show_json(value: Any) -> None:
    print(json.dumps(value))


def show_table(rows: Iterable[Sequence[object]], align: str, *, header: bool = False) -> None:
    """`align` has "<" or ">" for each column. Nothing is wrapped or cut, so all can be copied."""
    cells = [[c if isinstance(c, Text) else text(c) for c in row] for row in rows]
    widths = [max(cell.cell_len for cell in column) for column in zip(*cells, strict=True)]
    for number, row in enumerate(cells):
        for cell, width, side in zip(row, widths, align, strict=True):
            cell.align("left" if side == "<" else "right", width)
        line = Text("  ", "bold" if header and not number else "").join(row)
        line.rstrip()
        show(line)


@contextmanager
def progress_line(describe: Callable[[], str]) -> Iterator[None]:
    """Keeps a line up to date on standard error, if that is a terminal."""
    if not sys.stderr.isatty():
        yield
        return
    with Live(
        console=_console(stderr=True),
        get_renderable=lambda: text(describe(), "dim"),
        transient=True,
        redirect_stdout=False,
    ):
        yield


@contextmanager
def progress_bar(unit: str) -> Iterator[Callable[..., None]]:
    """Gives a function that takes the count, the total and a remark. Shown only on a terminal."""
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

    remark = TextColumn("{task.description}", markup=False)
    columns = (BarColumn(20), MofNCompleteColumn(), unit, TimeElapsedColumn(), remark)
    shown = sys.stderr.isatty()
    with Progress(
        *columns,
        console=_console(stderr=True),
        transient=True,
        disable=not shown,
        redirect_stdout=False,
    ) as bar:
        task = bar.add_task("", total=None)

        def advance(done: int, total: int, remark: str = "") -> None:
            bar.update(task, completed=done, total=total, description=text(remark).plain)

        yield advance
