"""A protocol on many cases. No user's code runs in this process."""

import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple, TypeVar

import attrs

from clique_actors.errors import InputError, ProtocolError
from clique_actors.graphs import Graph
from clique_actors.replay import RUNS_HASH_SEED, Isolation
from clique_actors.runs import Choices, ProtocolSource
from clique_actors.testing import _child
from clique_actors.testing._shrinking import shrink
from clique_actors.testing._trial import Outcome, examine
from clique_actors.usercode import ProcessEnded, Supervision, call_apart, usable_cores

_T = TypeVar("_T")


class Trial(NamedTuple):
    """One case of a check."""

    graph: Graph
    choices: Choices


@attrs.frozen
class Checker:
    """`follow` gives the supervision for the case of a name."""

    protocol: ProtocolSource
    follow: Callable[[str], Supervision]
    forks: int = 1  # the lone nodes of one case that run at once

    def describe(self, choices: Choices) -> _child.Description:
        self._isolation(choices, Supervision())  # its template starts meanwhile
        call = partial(_child.describe, self.protocol, choices)
        return call_apart(
            call, choices.time_limit, self.follow("loading"), hash_seed=RUNS_HASH_SEED
        )

    def outcome(self, trial: Trial, trace: Path, *, is_probe: bool = False) -> Outcome:
        """A probe passes on no prints, and does not look for the cause of a difference."""
        graph, choices = trial
        supervision = self.follow(graph.name)
        quietly = attrs.evolve(supervision, on_print=None)
        trace.unlink(missing_ok=True)
        call, stage = partial(_child.run_case, self.protocol, graph, choices, trace), "run"
        try:
            result = call_apart(
                call,
                choices.time_limit,
                quietly if is_probe else supervision,
                hash_seed=RUNS_HASH_SEED,
            )
            stage = "locality"
            isolation = self._isolation(choices, quietly)
            return examine(result, trace, isolation, "all", explains=not is_probe)
        except (ProtocolError, ProcessEnded) as error:
            return Outcome.of_error(error, stage)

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
        if getattr(failure.error, "kind", None) == "time_limit":
            return trial, failure  # each try would take the whole limit
        probe = trace.with_name("probe.jsonl")

        def fails_likewise(graph: Graph) -> bool:
            try:
                outcome = self.outcome(trial._replace(graph=graph), probe, is_probe=True)
            except InputError:  # a parameter may name a node that is gone
                return False
            kinds = {getattr(own.error, "kind", None) for own in (outcome, failure)}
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
