"""Options that several commands share."""

from typing import Annotated

import typer

AsJson = Annotated[bool, typer.Option("--json", help="Print JSON instead of text.")]
Format = Annotated[
    str | None,
    typer.Option("--format", metavar="NAME", help="The graph file's format, if not recognised."),
]
Weight = Annotated[
    str | None,
    typer.Option("--weight", metavar="NAME", help="The column or attribute with the weights."),
]
Header = Annotated[
    bool | None,
    typer.Option(
        "--header/--no-header",
        help="Whether a table's first row holds names or counts, if not recognised.",
        show_default=False,
    ),
]
