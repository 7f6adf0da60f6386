"""The parts of a check that load the user's file. Each is called in a process apart."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import attrs

from clique_actors.errors import InputError
from clique_actors.graphs import Graph
from clique_actors.runs import (
    Choices,
    Experiment,
    ProtocolSource,
    Result,
    find_problem,
    find_protocol,
    plan,
    text_parameters,
)
from clique_actors.testing._cases import Trial
from clique_actors.usercode import finish_step, supervised


class Description(NamedTuple):
    """What the caller must know of a protocol that it never loads."""

    name: str
    problem: str | None
    text_parameters: set[str]
    files: list[Path]


def describe(protocol: ProtocolSource, choices: Choices) -> Description:
    with supervised(choices.time_limit):
        entry = find_protocol(protocol)
        problem = find_problem(choices.problem, entry)
        files = list(entry.sources.files().values()) if entry.sources else []
        return Description(
            entry.name, problem.name if problem else None, text_parameters(entry), files
        )


def in_domain(protocol: ProtocolSource, graphs: list[Graph], choices: Choices) -> list[bool]:
    """For each graph, whether both the protocol and its problem accept it."""
    with supervised(choices.time_limit):
        entry = find_protocol(protocol)
        problem = find_problem(choices.problem, entry)
        tests = [own.accepts for own in (entry.declared, problem) if own and own.accepts]
        try:
            return [all(accepts(graph) for accepts in tests) for graph in graphs]
        except (Exception, SystemExit) as error:
            cause = f"{type(error).__name__}: {error}"
            raise InputError(f"{entry.name}: its function for `accepts` failed: {cause}") from error


async def stand_in(node: object, **params: object) -> None:
    """Takes the place of a submission while the assignment itself is tried."""


def try_the_judge(protocol: ProtocolSource, trials: Sequence[Trial]) -> None:
    """It may reject these outputs, but it must run."""
    for graph, choices, _ in trials:
        with supervised(choices.time_limit):
            planned = plan(find_protocol(protocol), graph, choices)
            if planned.problem:
                planned.problem.judge(planned.case, [None] * graph.n)
        finish_step()


def run_case(protocol: ProtocolSource, graph: Graph, choices: Choices, trace: Path) -> Result:
    with supervised(choices.time_limit):
        result = Experiment(plan(find_protocol(protocol), graph, choices)).run(trace)
    return attrs.evolve(result, outputs=[])  # they may be of the user's classes
