"""Marks the files that a class has handed in, each by the whole check on an assignment's cases."""

import hashlib
import os
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, suppress
from functools import partial
from pathlib import Path
from typing import Any

import attrs

from clique_actors.errors import CliqueError, InputError
from clique_actors.graphs import warnings_of
from clique_actors.runs import Scenario, Submission, names_function
from clique_actors.testing import _child
from clique_actors.testing._cases import Cases, Trial
from clique_actors.testing._check import Checker, in_threads, trace_in
from clique_actors.testing._marks import Mark, MarkBook
from clique_actors.testing._trial import Outcome
from clique_actors.usercode import Sources, Supervision, environment, usable_cores

# No file is then left for the next process or the teacher.
_IN_AN_EMPTY_FOLDER = Supervision(furnish=lambda folder: None)


class Grader:
    """A mistake in the assignment is raised here, and never ends up in a student's mark."""

    def __init__(self, assignment: Path, out: Path, flags: Mapping[str, Any]) -> None:
        cases = Cases.read(assignment, flags)
        if cases.coroutine is None:
            raise InputError(
                f'{assignment}: name the function to hand in, as in coroutine = "solve"'
            )
        self._coroutine = cases.coroutine
        self._home = assignment.absolute().parent
        try:
            trials, _ = cases.trials(Checker(_child.stand_in, lambda _: Supervision()).in_domain)
            self.trials = list(map(_portable, trials))
            Checker(_child.stand_in, lambda _: _IN_AN_EMPTY_FOLDER).try_the_judge(self.trials)
        except InputError as error:
            raise InputError(f"{assignment}: {error}") from None
        except CliqueError as error:
            raise InputError(f"{assignment}: in its judge or inputs: {error}") from None
        self.warnings = list(
            dict.fromkeys(text for own in trials for text in warnings_of(own.graph))
        )
        self.teachers_files = {file for own in self.trials for file in _files_of(own.choices)}
        self._key = _digest(
            self._coroutine,
            environment(),
            *map(_identity, self.trials),
            *_contents(self.teachers_files),
        )
        self.book = MarkBook(out)
        self.made = 0

    def marks(
        self, files: Sequence[Path], at_once: int | None, on_marked: Callable[[], object]
    ) -> list[Mark]:
        """In the order of `files`. Each is saved as soon as it is made."""

        def one(file: Path, should_stop: Callable[[], bool]) -> tuple[Mark, bool]:
            key = _digest(self._key, *_contents(_with_siblings(file)))
            saved = self.book.saved(file, key)
            mark = saved or self._mark(file, key, should_stop)
            on_marked()
            return mark, saved is None

        calls = [partial(one, file) for file in files]
        with closing(in_threads(calls, at_once or usable_cores())) as answers:
            marked = list(answers)
        self.made = sum(is_new for _, is_new in marked)
        return [mark for mark, _ in marked]

    def _mark(self, file: Path, key: str, should_stop: Callable[[], bool]) -> Mark:
        supervision = attrs.evolve(_IN_AN_EMPTY_FOLDER, should_stop=should_stop)
        checker = Checker(Submission(f"{file.absolute()}:{self._coroutine}"), lambda _: supervision)
        with tempfile.TemporaryDirectory(prefix="clique-mark-") as scratch:
            outcomes = list(self._outcomes(checker, Path(scratch)))
            folders = [file.absolute().parent, self._home, Path(scratch)]
            traces = partial(trace_in, Path(scratch))
            return self.book.enter(
                file, key, self._coroutine, self.trials, outcomes, traces, folders
            )

    def _outcomes(self, checker: Checker, scratch: Path) -> Iterator[Outcome]:
        """One for each case, or else one alone, of the stage "loading"."""
        try:
            checker.describe(self.trials[0].choices)
        except (CliqueError, MemoryError) as error:
            yield checker.failure(error, "loading")
            return
        has_failed = False
        for number, trial in enumerate(self.trials):
            outcome = checker.outcome(trial, trace_in(scratch, number), is_probe=has_failed)
            if has_failed or not outcome.stage:  # only the first failure's trace is handed out
                trace_in(scratch, number).unlink(missing_ok=True)
            has_failed = has_failed or bool(outcome.stage)
            yield outcome


def _portable(trial: Trial) -> Trial:
    """It finds its files from any folder, and its graph's name gives away none of the teacher's."""
    graph, choices, _ = trial
    if choices.graph and os.path.exists(choices.graph):
        graph = attrs.evolve(graph, name=Path(graph.name).name, notes=())
    problem = (
        os.path.abspath(choices.problem)
        if choices.problem and ":" in choices.problem
        else choices.problem
    )
    inputs = choices.inputs and os.path.abspath(choices.inputs)
    return trial._replace(
        graph=graph, choices=attrs.evolve(choices, problem=problem, inputs=inputs)
    )


def _files_of(choices: Scenario) -> Iterator[Path]:
    """Those of the judge and the inputs."""
    if choices.problem and ":" in choices.problem:
        yield from _with_siblings(Path(choices.problem.rpartition(":")[0]))
    if choices.inputs and names_function(choices.inputs):
        yield from _with_siblings(Path(choices.inputs.rpartition(":")[0]))
    elif choices.inputs:
        yield Path(choices.inputs).resolve()


def _with_siblings(file: Path) -> list[Path]:
    with suppress(InputError, ValueError):  # the check will say what is wrong with it
        return list(Sources(file).files().values())
    return [file]


def _contents(files: set[Path] | list[Path]) -> Iterator[object]:
    for file in sorted(files):
        with suppress(OSError), file.open("rb") as content:
            yield file.name, hashlib.file_digest(content, "sha256").hexdigest()


def _identity(trial: Trial) -> object:
    graph, choices, _ = trial
    return (
        graph.name,
        graph.labels,
        [own.tobytes() for own in (graph.u, graph.v, graph.weights)],
        choices,
    )


def _digest(*parts: object) -> str:
    return hashlib.sha256(ascii(parts).encode()).hexdigest()
