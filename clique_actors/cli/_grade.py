"""`clique grade`"""

import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from clique_actors.cli._choices import option
from clique_actors.cli._terminal import show, show_table, tell
from clique_actors.cli._waiting import following
from clique_actors.errors import InputError, plural


def grade(
    assignment: Annotated[
        Path,
        typer.Argument(metavar="ASSIGNMENT.toml", help="The problem, the model and the cases."),
    ],
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="The files handed in, or their folders.")
    ],
    out: Annotated[Path, option("DIR", "Where the marks and the reports go, and are found again.")],
    time_limit: Annotated[
        float | None, option("SECONDS", "Per case; default the assignment's, or else 20.")
    ] = None,
    jobs: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Files at once; default all cores.")
    ] = None,
) -> None:
    """Check each file on an assignment's cases, and write the marks and a report for each."""
    from clique_actors.testing import Grader

    grader = Grader(assignment, out, {"time_limit": time_limit})
    handed_in = _handed_in(files, grader.teachers_files)
    for warning in grader.warnings:
        tell(warning, label="warning")
    try:
        with following("files", sys.stdout) as follower:
            follower.expect(len(handed_in))
            marks = grader.marks(handed_in, jobs, follower.advance)
    except KeyboardInterrupt:
        tell("Interrupted. The finished marks are saved, and the same command does the rest.")
        raise typer.Exit(130) from None
    grader.book.write_table(marks)
    passed = sum(mark.passed for mark in marks)
    show(
        f"{plural(len(marks), 'file')} on {plural(len(grader.trials), 'case')}: {passed:,} passed, "
        f"{len(marks) - passed:,} failed; "
        f"{grader.made:,} marked now, {len(marks) - grader.made:,} unchanged"
    )
    show_table([("marks", grader.book.table), ("reports", grader.book.reports)], "<<")
    if others := grader.book.saved_besides(handed_in):
        tell(
            f"the table leaves out {plural(others, 'file')} of earlier calls; to list them too, "
            "name them again, which marks only those that changed",
            label="note",
        )
    for mark in marks:
        for warning in mark.warnings:
            tell(f"{mark.file}: {warning}", label="warning")
    if missing := [str(file) for file in handed_in if not os.path.lexists(file)]:
        raise InputError(f"{', '.join(missing)}: there is no such file, so it counts as failed")


def _handed_in(given: list[Path], teachers: set[Path]) -> list[Path]:
    """A folder stands for all Python files below it, except hidden ones and the teacher's."""
    files: list[Path] = []
    for path in given:
        if not path.is_dir():
            files.append(path)
            continue
        found = (file for file in sorted(path.rglob("*.py")) if file.resolve() not in teachers)
        inside = [file for file in found if not _is_hidden(file.relative_to(path))]
        if not inside:
            raise InputError(f"{path}: this folder holds no Python file")
        files += inside
    return list(dict.fromkeys(files))


def _is_hidden(file: Path) -> bool:
    return any(part.startswith((".", "__MACOSX")) for part in file.parts)
