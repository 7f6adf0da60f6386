"""`clique report`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from clique_actors.cli._terminal import show, show_table, tell
from clique_actors.errors import InputError, plural
from clique_actors.files import as_text

if TYPE_CHECKING:
    from clique_actors.sweeps import Row

_MOST_FAILURES = 10

XAxis = Annotated[
    str | None,
    typer.Option(metavar="KEY", help="The swept key on the plots' x axis; default n if it varies."),
]


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The --out of earlier sweeps.")],
    x_axis: XAxis = None,
) -> None:
    """Write a table and a report from all the runs that are saved in a folder. Runs nothing."""
    from clique_actors.sweeps import Store, full_key, write_tables

    store = Store(folder)
    for path in store.unreadable[:_MOST_FAILURES]:
        tell(f"{path}: left out, since it is damaged or is no saved run", label="warning")
    if not (rows := store.rows()):
        raise InputError(f"{folder}: there are no saved runs in {folder / 'runs'}")
    axis = None if x_axis is None else full_key(x_axis, rows)
    show_report(write_tables(folder, rows), folder.resolve().name, rows, axis)


def show_report(
    table: Path, title: str, rows: "list[Row]", axis: str | None, origin: str = ""
) -> int:
    """Writes the report beside the table, and returns the number of failed runs."""
    from clique_actors.sweeps import (
        NO_PLOTS,
        UNJUDGED,
        can_plot,
        failures_in_words,
        warnings_in,
        write_report,
    )

    failed, unjudged = failures_in_words(rows), sum(row.is_unjudged for row in rows)
    written = {"table": table, "report": write_report(table.parent, as_text(title), rows, axis)}
    doubt = f", {unjudged:,} not judged" if unjudged else ""
    show(f"{plural(len(rows), 'run')}: {origin}{len(failed):,} failed{doubt}")
    show_table(written.items(), "<<")
    if unjudged:
        tell(f"{plural(unjudged, 'run')} had no judge. {UNJUDGED}")
    for warning in warnings_in(rows)[:_MOST_FAILURES]:
        tell(warning, label="warning")
    if not can_plot():
        tell(NO_PLOTS)
    for failure in failed[:_MOST_FAILURES]:
        tell(failure, label="error")
    return len(failed)
