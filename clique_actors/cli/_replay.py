"""`clique replay`"""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from clique_actors.cli._terminal import progress_bar, show, tell, text
from clique_actors.cli._waiting import LongRound
from clique_actors.errors import InputError, brief

if TYPE_CHECKING:
    from clique_actors.fabric import Whereabouts
    from clique_actors.replay import Verdict


def replay(
    trace: Annotated[
        Path, typer.Argument(metavar="TRACE", help="Written by `clique run --trace`.")
    ],
    audit: Annotated[
        bool, typer.Option("--audit", help="Recount limits and totals; run no protocol.")
    ] = False,
    node: Annotated[
        str | None,
        typer.Option(
            metavar="ID|all", help="Run this node, or each, alone on its recorded inboxes."
        ),
    ] = None,
    pdb: Annotated[bool, typer.Option("--pdb", help="Open the debugger inside --node.")] = False,
    round: Annotated[
        int | None,
        typer.Option(metavar="N", min=0, help="With --pdb: stop once N rounds have ended."),
    ] = None,
    protocol: Annotated[
        str | None,
        typer.Option(metavar="file.py:coroutine", help="A protocol outside the catalogue."),
    ] = None,
) -> None:
    """Run a trace again, and name the first thing that differs."""
    from bdb import BdbQuit

    from clique_actors.replay import audit as audit_trace

    if node not in (None, "all") and not re.fullmatch(r"\s*[+-]?[0-9]{1,18}\s*", node or ""):
        raise InputError(f"--node takes an id or all, not {brief(node)}")
    if pdb and node in (None, "all"):
        raise InputError("--pdb needs --node ID, to know which node to stop in")
    if round is not None and not pdb:
        raise InputError("--round says where --pdb stops, and needs it")
    well = _report(audit_trace(trace), is_replay=False) if audit else True
    if node is not None or not audit:
        try:
            verdict = _replayed(trace, node, protocol, (round or 0) if pdb else None)
        except BdbQuit:
            return
        well &= _report(verdict, is_replay=True)
    if not well:
        raise typer.Exit(1)


def _replayed(trace: Path, node: str | None, protocol: str | None, stop: int | None) -> "Verdict":
    from clique_actors.replay import replay_here, replay_with
    from clique_actors.tracing import open_trace
    from clique_actors.usercode import Supervision, print_here

    if node is None:
        return replay_with(trace, None, protocol, Supervision())
    if node == "all":
        with open_trace(trace) as opened:
            n = opened.header.n
        with progress_bar("nodes") as advance:
            long_round = LongRound()

            def on_news(steps: int, place: "Whereabouts | None") -> None:
                advance(max(0, steps - 1), n, long_round.describe(place))  # loading is a step

            return replay_with(
                trace, "all", protocol, Supervision(on_print=print_here, on_news=on_news)
            )
    verdict = replay_here(trace, int(node), protocol, stop)
    if verdict or stop is not None:
        return verdict
    # Only processes apart can tell the cause.
    return replay_with(trace, int(node), protocol, Supervision())


def _report(verdict: "Verdict", *, is_replay: bool) -> bool:
    """An audit confirms the record of a failed run, while a replay meets the failure itself."""
    was_run = verdict.unchecked is None
    what, good, bad = ("replay", "matches", "differs") if was_run else ("audit", "passed", "failed")
    if not verdict:
        outcome = text(f"{what} {bad}", "bold red")
    elif verdict.complete:
        outcome = text(f"{what} {good}", "green")
    else:
        outcome = text(
            f"{what} {f'{good} an incomplete trace' if was_run else 'incomplete'}", "yellow"
        )
    cut_off = "" if verdict.complete or verdict else "; the trace is incomplete"
    show(outcome, f": {verdict.summary}{cut_off}")
    for line in "\n".join([*verdict.findings, verdict.unchecked or ""]).splitlines():
        show(f"  {line}")
    for note in verdict.notes:
        tell(note)
    for warning in verdict.warnings:
        tell(warning, label="warning")
    if verdict.failure and is_replay:
        tell(f"as recorded, {verdict.failure}", label="error")
    return bool(verdict) and not (verdict.failure and is_replay)
