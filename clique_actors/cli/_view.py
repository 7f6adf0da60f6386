"""`clique view`"""

import re
from pathlib import Path
from typing import Annotated

import typer

from clique_actors.cli._terminal import progress_line, show, tell
from clique_actors.errors import InputError, brief


def view(
    trace: Annotated[Path, typer.Argument(metavar="TRACE", help="The recorded run to show.")],
    output: Annotated[
        Path,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="PAGE.html; FIGURE.svg, .pdf or .png of one round; RUN.gif of the whole run; "
            "or RUN.json for Perfetto.",
        ),
    ],
    round: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            help="The round that a figure shows. By default, that of the last change.",
        ),
    ] = None,
    rounds: Annotated[
        str | None,
        typer.Option(metavar="FIRST-LAST", help="For a large trace: detail on these rounds only."),
    ] = None,
    node: Annotated[
        int | None,
        typer.Option(metavar="ID", help="For a large trace: messages and log of this node only."),
    ] = None,
    colour: Annotated[
        str | None,
        typer.Option(
            "--colour",
            "--color",
            metavar="FIELD",
            help="The field of the nodes' state that colours them, or output, or none.",
        ),
    ] = None,
    arrows: Annotated[
        str | None,
        typer.Option(metavar="FIELD", help="A field that holds ids, to draw as arrows, or none."),
    ] = None,
    weights: Annotated[
        bool | None,
        typer.Option(
            "--weights/--no-weights",
            help="Whether edges show their weights. By default, only if the problem uses them.",
        ),
    ] = None,
) -> None:
    """Write a page that plays a trace back with no network, or a figure for slides."""
    from clique_actors.viewer import Focus, Look, export

    focus = Focus(None if rounds is None else _parse_rounds(rounds), node)
    with progress_line(lambda: f"reading {trace}"):
        notes = export(trace, output, focus, round, Look(colour, arrows, weights))
    for note in notes:
        tell(note)
    show(f"wrote {output}")


def _parse_rounds(given: str) -> range:
    if match := re.fullmatch(r"([0-9]{1,16})(?:-([0-9]{1,16}))?", given):
        first, last = int(match[1]), int(match[2] or match[1])
        if first <= last:
            return range(first, last + 1)
    raise InputError(f"--rounds takes a round or a rising range such as 40-60, not {brief(given)}")
