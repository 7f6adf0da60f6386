"""`clique check`"""

import gzip
import sys
import tempfile
from contextlib import closing
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from clique_actors.cli._choices import (
    Crashes,
    Ids,
    Inputs,
    LinkCapacity,
    Loss,
    MaxRounds,
    MessageWords,
    ModelName,
    NodeCapacity,
    Overflow,
    Params,
    Partitions,
    Problem,
    Seed,
    TimeLimit,
    TotalCapacity,
    WordBits,
    as_scenario_keys,
    option,
    parse_params,
)
from clique_actors.cli._graph import tell_notes
from clique_actors.cli._options import AsJson
from clique_actors.cli._overwriting import code_files, refuse_to_overwrite
from clique_actors.cli._terminal import show, show_json, tell, text
from clique_actors.cli._waiting import following
from clique_actors.errors import CliqueError, plural

if TYPE_CHECKING:
    from clique_actors.testing import Cases, Checker, Outcome, Trial


def check(
    scenario: Annotated[
        Path | None,
        typer.Argument(metavar="[SCENARIO.toml]", help="Cases to run, or an assignment."),
    ] = None,
    protocol: Annotated[
        str | None, option("NAME|file.py:coroutine", "The protocol to check.")
    ] = None,
    graph: Annotated[
        list[str] | None, option("FILE|SPEC", "A graph in place of the suite; may be repeated.")
    ] = None,
    problem: Problem = None,
    inputs: Inputs = None,
    ids: Ids = None,
    seed: Seed = None,
    param: Params = None,
    model: ModelName = None,
    word_bits: WordBits = None,
    message_words: MessageWords = None,
    link_capacity: LinkCapacity = None,
    node_capacity: NodeCapacity = None,
    total_capacity: TotalCapacity = None,
    overflow: Overflow = None,
    loss: Loss = None,
    crash: Crashes = None,
    partition: Partitions = None,
    max_rounds: MaxRounds = None,
    time_limit: TimeLimit = None,
    trace: Annotated[
        Path | None, option("FILE", "Where a failure's trace goes; default NAME-failure.jsonl.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Judge, run each node alone, and audit: on the suite of awkward graphs, or on your cases."""
    if scenario is None and protocol is None:
        raise typer.BadParameter("give it, or a scenario that names one", param_hint="--protocol")
    from clique_actors.testing import Cases

    cases = Cases.read(scenario, as_scenario_keys(locals()), graph or ())
    used = [
        (own.graph, own.inputs, *code_files(own.problem, own.inputs)) for own in cases.scenarios
    ]
    refuse_to_overwrite(trace, [scenario, *code_files(cases.protocol()), *chain(*used)])
    with tempfile.TemporaryDirectory() as folder:
        examination = _Examination(cases, Path(folder), as_json=as_json)
        examination.carry_out(param or [], trace)
        if as_json:
            examination.show_json(trace)
        elif examination.has_passed:
            examination.show_pass()
        else:
            examination.show_failure(trace)
    if not examination.has_passed:
        raise typer.Exit(1)


class _Examination:
    """One call of the command. Without --json, it ends at the first case that fails."""

    def __init__(self, cases: "Cases", folder: Path, *, as_json: bool) -> None:
        self._cases = cases
        self._folder = folder
        self._as_json = as_json
        self._name = self._protocol = cases.protocol()
        self._problem: str | None = None
        self._trials: list[Trial] = []
        self._skipped: list[str] = []
        self._outcomes: list[Outcome] = []

    @property
    def has_passed(self) -> bool:
        return not any(outcome.stage for outcome in self._outcomes)

    def carry_out(self, assignments: list[str], trace: Path | None) -> None:
        from clique_actors.testing import Checker

        with following("cases", sys.stderr if self._as_json else sys.stdout) as follower:
            self._checker = checker = Checker(self._protocol, follower.supervision)
            try:
                self._name, self._problem, as_text, files = checker.describe(
                    self._cases.scenarios[0]
                )
            except CliqueError as error:
                failure = checker.failure(error, "loading")
                self._trials, _ = self._cases.trials(lambda graphs, _: [True] * len(graphs))
                self._outcomes = [failure] * len(self._trials)
                return
            refuse_to_overwrite(trace, files)
            self._prepare(checker, parse_params(assignments, as_text))
            follower.expect(len(self._trials))
            with closing(checker.outcomes(self._trials, self._folder)) as outcomes:
                for outcome in outcomes:
                    self._outcomes.append(outcome)
                    follower.advance()
                    if outcome.stage and not self._as_json:
                        break
        for warning in self._warnings():
            tell(warning, label="warning")

    def _prepare(self, checker: "Checker", params: dict[str, Any]) -> None:
        from clique_actors.graphs import warnings_of

        self._trials, self._skipped = self._cases.with_params(params).trials(checker.in_domain)
        for graph in {own.graph.name: own.graph for own in self._trials if own.is_named}.values():
            tell_notes(graph, warnings_of(graph))

    def _warnings(self) -> list[str]:
        warnings = list(
            dict.fromkeys(own for outcome in self._outcomes for own in outcome.warnings)
        )
        if self._problem is None and self.has_passed:
            warnings.append("no answer was judged; name a problem or a judge with --problem")
        return warnings

    def show_json(self, trace: Path | None) -> None:
        cases = [
            {
                "graph": trial.graph.name,
                "seed": trial.choices.seed,
                "passed": outcome.stage is None,
                "rounds": outcome.result and outcome.result.rounds,
                "messages": outcome.result and outcome.result.messages,
                "error": outcome.cause,
            }
            for trial, outcome in zip(self._trials, self._outcomes, strict=True)
        ]
        more = {"skipped": self._skipped, "warnings": self._warnings()}
        show_json({"passed": self.has_passed, "cases": cases, **more})
        if trace and not self.has_passed:
            _keep(self._first_failure()[2], trace)

    def show_pass(self) -> None:
        is_one_each = len({trial.graph.name for trial in self._trials}) == len(self._trials)
        extent = plural(len(self._trials), "graph" if is_one_each else "case")
        judged = f"right (judged by {self._problem})" if self._problem else "not judged"
        show(text("check passed", "green"), f": {self._name} on {extent}")
        show(
            f"  The answers are {judged}, the limits hold, and each node does the same when run "
            "alone."
        )
        if len(seeds := {trial.choices.seed for trial in self._trials}) == 1:
            show(f"  Each ran with the seed {seeds.pop()}; a scenario can list several.")
        if self._skipped:
            show(f"  Skipped, as outside the problem's domain: {'; '.join(self._skipped)}.")

    def show_failure(self, kept: Path | None) -> None:
        from clique_actors.testing import graph_in_words, how_to_look

        trial, outcome, scratch = self._first_failure()
        failed = text("check failed", "bold red")
        if outcome.stage == "loading":
            show(failed, f": {self._protocol} could not be loaded")
        else:
            smallest_in_suite = (
                f"{trial.graph.name}, the smallest graph of the suite on which it fails"
            )
            show(failed, f": {self._protocol} on {trial if trial.is_named else smallest_in_suite}")
            smallest, outcome = self._checker.smallest(trial, outcome, scratch)
            which = (
                "That graph"
                if smallest is trial
                else "It also fails on a part of that graph, which"
            )
            show(f"  {which} has {graph_in_words(smallest)}")
        for line in "\n".join(outcome.findings).split("\n"):
            show(f"  {line}")
        kept = kept or Path(f"{self._name.rpartition(':')[2]}-failure.jsonl")
        if _keep(scratch, kept):
            for line in ("", *how_to_look(kept, self._protocol, outcome)):
                show(line)

    def _first_failure(self) -> "tuple[Trial, Outcome, Path]":
        from clique_actors.testing import trace_in

        number = next(number for number, outcome in enumerate(self._outcomes) if outcome.stage)
        return self._trials[number], self._outcomes[number], trace_in(self._folder, number)


def _keep(scratch: Path, kept: Path) -> bool:
    """False if the run ended before it had a trace."""
    from clique_actors.files import make_room_for, replace_atomically

    if not scratch.exists():
        return False
    make_room_for(kept)
    content, is_packed = scratch.read_bytes(), kept.name.lower().endswith(".gz")
    replace_atomically(kept, gzip.compress(content, mtime=0) if is_packed else content)
    return True
