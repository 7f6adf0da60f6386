"""A protocol on many cases. No user's code runs in this process."""

import math
import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import TypeVar

import attrs

from clique_actors.errors import CliqueError, InputError
from clique_actors.graphs import Graph
from clique_actors.replay import RUNS_HASH_SEED, Isolation
from clique_actors.runs import Choices, ProtocolSource, Submission
from clique_actors.testing import _child
from clique_actors.testing._cases import MOST_PRINTED, Trial
from clique_actors.testing._shrinking import shrink
from clique_actors.testing._trial import Outcome, examine
from clique_actors.usercode import ProcessEnded, Supervision, call_apart, usable_cores

_T = TypeVar("_T")


@attrs.frozen
class Checker:
    """`follow` gives the supervision for the case of a name."""

    protocol: ProtocolSource
    follow: Callable[[str], Supervision]
    forks: int = 1  # the lone nodes of one case that run at once

    def describe(self, choices: Choices) -> _child.Description:
        self._isolation(choices, Supervision())  # its template starts meanwhile
        return self._call(
            partial(_child.describe, self.protocol, choices), choices, self._quietly("loading")
        )

    def in_domain(self, graphs: list[Graph], choices: Choices) -> list[bool]:
        call = partial(_child.in_domain, self.protocol, graphs, choices)
        return self._call(call, choices, self._quietly("loading"))

    def try_the_judge(self, trials: Sequence[Trial]) -> None:
        """Raises whatever keeps the judge or the inputs from running on these cases."""
        slowest = max((own.choices for own in trials), key=lambda own: own.time_limit or math.inf)
        self._call(
            partial(_child.try_the_judge, self.protocol, trials), slowest, self._quietly("loading")
        )

    def outcome(self, trial: Trial, trace: Path, *, is_probe: bool = False) -> Outcome:
        """A probe passes on no prints, and does not look for the cause of a difference."""
        graph, choices, _ = trial
        quietly = self._quietly(graph.name)
        aloud = attrs.evolve(quietly, on_print=self.follow(graph.name).on_print)
        trace.unlink(missing_ok=True)
        call, stage = partial(_child.run_case, self.protocol, graph, choices, trace), "run"
        try:
            result = self._call(call, choices, quietly if is_probe else aloud)
            stage = "locality"
            isolation = self._isolation(choices, quietly)
            return examine(result, trace, isolation, "all", explains=not is_probe)
        except (CliqueError, MemoryError) as error:
            return self.failure(error, stage)

    def failure(self, error: CliqueError | MemoryError, stage: str = "run") -> Outcome:
        """Raises the error again, unless the protocol is to blame, as a submission always is."""
        is_bad_input = isinstance(error, InputError | MemoryError) and not getattr(
            error, "round", 0
        )
        is_this_machines = isinstance(error.__cause__, OSError)
        if is_this_machines or (is_bad_input and not isinstance(self.protocol, Submission)):
            raise error
        if isinstance(error, MemoryError):
            return Outcome.of_error(ProcessEnded("it ran out of memory"), stage)
        return Outcome.of_error(error, stage)

    def _call(self, call: "partial[_T]", choices: Choices, supervision: Supervision) -> _T:
        return call_apart(call, choices.time_limit, supervision, hash_seed=RUNS_HASH_SEED)

    def _quietly(self, case: str) -> Supervision:
        most = MOST_PRINTED if isinstance(self.protocol, Submission) else math.inf
        return attrs.evolve(self.follow(case), on_print=None, most_printed=most)

    def _isolation(self, choices: Choices, supervision: Supervision) -> Isolation:
        return Isolation(
            self.protocol,
            choices.problem,
            supervision=supervision,
            seconds=choices.time_limit,
            at_once=self.forks,
        )

    def outcomes(self, trials: Sequence[Trial], folder: Path) -> Generator[Outcome, None, None]:
        """In order, though they are made on all cores. Trial i writes `trace_in(folder, i)`."""
        forks = max(1, usable_cores() // max(1, len(trials)))

        def one(number: int, should_stop: Callable[[], bool]) -> Outcome:
            def follow(name: str) -> Supervision:
                return attrs.evolve(self.follow(name), should_stop=should_stop)

            return Checker(self.protocol, follow, forks).outcome(
                trials[number], trace_in(folder, number)
            )

        return in_threads([partial(one, number) for number in range(len(trials))], usable_cores())

    def smallest(self, trial: Trial, failure: Outcome, trace: Path) -> tuple[Trial, Outcome]:
        """A part of the graph on which it fails in the same way, whose trace replaces `trace`."""
        # A part of a named graph may be outside the problem, and a time limit would cost each try.
        if trial.is_named or getattr(failure.error, "kind", None) == "time_limit":
            return trial, failure
        probe = trace.with_name("probe.jsonl")

        def fails_likewise(graph: Graph) -> bool:
            try:
                if not self.in_domain([graph], trial.choices)[0]:
                    return False
                outcome = self.outcome(trial._replace(graph=graph), probe, is_probe=True)
            except InputError:  # a parameter may name a node that is gone
                return False
            kinds = {
                (type(own.error), getattr(own.error, "kind", None)) for own in (outcome, failure)
            }
            return outcome.stage == failure.stage and len(kinds) == 1

        smaller = trial._replace(graph=shrink(trial.graph, fails_likewise))
        # A protocol that does not repeat itself may pass this time.
        if smaller.graph is not trial.graph and (again := self.outcome(smaller, probe)).stage:
            if probe.exists():
                probe.replace(trace)
            return smaller, again
        return trial, failure


def trace_in(folder: Path, number: int) -> Path:
    return folder / f"{number}.jsonl"


def in_threads(
    calls: Sequence[Callable[[Callable[[], bool]], _T]], at_once: int
) -> Generator[_T, None, None]:
    """What they return, in order. Each only waits for processes, and is told when to stop."""
    stop, threads = threading.Event(), ThreadPoolExecutor(at_once)
    try:
        for future in [threads.submit(call, stop.is_set) for call in calls]:
            yield future.result()
    finally:
        stop.set()
        threads.shutdown(cancel_futures=True)
