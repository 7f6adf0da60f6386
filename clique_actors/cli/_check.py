"""`clique check`"""

import gzip
import shlex
import sys
import tempfile
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from clique_actors.cli._choices import (
    Crashes,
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
    WordBits,
    as_scenario_keys,
    option,
    parse_params,
)
from clique_actors.cli._overwriting import code_files, refuse_to_overwrite
from clique_actors.cli._terminal import show, tell, text
from clique_actors.cli._waiting import Follower, following
from clique_actors.errors import plural

if TYPE_CHECKING:
    from clique_actors.graphs import Graph
    from clique_actors.runs import Choices
    from clique_actors.testing import Checker, Outcome, Trial

_MOST_EDGES = 30


def check(
    protocol: Annotated[str, option("NAME|file.py:coroutine", "The protocol to check.")],
    problem: Problem = None,
    seed: Seed = None,
    param: Params = None,
    model: ModelName = None,
    word_bits: WordBits = None,
    message_words: MessageWords = None,
    link_capacity: LinkCapacity = None,
    node_capacity: NodeCapacity = None,
    overflow: Overflow = None,
    loss: Loss = None,
    crash: Crashes = None,
    partition: Partitions = None,
    max_rounds: MaxRounds = None,
    time_limit: TimeLimit = None,
    trace: Annotated[
        Path | None, option("FILE", "Where a failure's trace goes; default NAME-failure.jsonl.")
    ] = None,
) -> None:
    """Run the conformance suite: judge, audit, and run each node alone, on awkward graphs."""
    from clique_actors.runs import Scenario
    from clique_actors.testing import Checker, Trial, awkward_graphs, trace_in

    choices = Scenario().overridden_by(as_scenario_keys(locals()))
    with following("file", 1, None) as follower:
        checker = Checker(protocol, follower.supervision)
        described = checker.describe(choices)
    refuse_to_overwrite(trace, [*code_files(protocol, problem), *described.files])
    choices = choices.overridden_by({"params": parse_params(param, described.text_parameters)})
    graphs = sorted(awkward_graphs().values(), key=lambda graph: (graph.n, graph.m))
    trials = [Trial(graph, choices) for graph in _large_enough(graphs, choices)]
    with tempfile.TemporaryDirectory() as folder:
        with following("graphs", len(trials), sys.stdout) as follower:
            checker = Checker(protocol, follower.supervision)
            outcomes = _until_failure(checker, trials, Path(folder), follower)
        if outcomes[-1].stage:
            kept = trace or Path(f"{described.name.rpartition(':')[2]}-failure.jsonl")
            last = len(outcomes) - 1
            _explain(checker, trials[last], outcomes[last], trace_in(Path(folder), last), kept)
            raise typer.Exit(1)
    judged = f"right (judged by {described.problem})" if described.problem else "not judged"
    show(text("check passed", "green"), f": {described.name} on {plural(len(trials), 'graph')}")
    show(
        f"  The answers are {judged}, the limits hold, and each node does the same when run alone."
    )
    if described.problem is None:
        tell("no answer was judged; name a problem or a judge with --problem", label="warning")


def _large_enough(graphs: "list[Graph]", choices: "Choices") -> "list[Graph]":
    """Those that have all the nodes which the faults name. The last is the largest, and must."""
    from clique_actors.errors import InputError
    from clique_actors.fabric import resolve_faults

    def fits(graph: "Graph") -> bool:
        try:
            resolve_faults(choices.faults, graph.n, choices.seed)
        except InputError:
            if graph is graphs[-1]:
                raise
            return False
        return True

    return list(filter(fits, graphs))


def _until_failure(
    checker: "Checker", trials: "list[Trial]", folder: Path, follower: Follower
) -> "list[Outcome]":
    outcomes: list[Outcome] = []
    with closing(checker.outcomes(trials, folder)) as made:
        for outcome in made:
            outcomes.append(outcome)
            follower.advance()
            if outcome.stage:
                break
    for warning in dict.fromkeys(own for outcome in outcomes for own in outcome.warnings):
        tell(warning, label="warning")
    return outcomes


def _explain(
    checker: "Checker", trial: "Trial", outcome: "Outcome", scratch: Path, kept: Path
) -> None:
    from clique_actors.files import make_room_for, replace_atomically

    graph = trial.graph
    show(
        text("check failed", "bold red"),
        f": {checker.protocol} on {graph.name}, the smallest graph of the suite on which it fails",
    )
    (smallest, _), outcome = checker.smallest(trial, outcome, scratch)
    which = "That graph" if smallest is graph else "It also fails on a part of that graph, which"
    show(f"  {which} has {_in_words(smallest)}")
    for line in "\n".join(outcome.findings).split("\n"):
        show(f"  {line}")
    if not scratch.exists():
        return
    make_room_for(kept)
    content, is_packed = scratch.read_bytes(), kept.name.lower().endswith(".gz")
    replace_atomically(kept, gzip.compress(content, mtime=0) if is_packed else content)
    name = f"./{kept}" if str(kept).startswith("-") else str(kept)
    show()
    show(f"The trace is in {kept}. To view it, and to debug node {outcome.node}:")
    show("  ", shlex.join(["clique", "view", name, "-o", str(Path(name).with_suffix(".html"))]))
    debug = ["--protocol", str(checker.protocol), "--node", str(outcome.node), "--pdb"]
    show("  ", shlex.join(["clique", "replay", name, *debug]))


def _in_words(graph: "Graph") -> str:
    columns = (column[:_MOST_EDGES].tolist() for column in (graph.u, graph.v, graph.weights))
    edges = ", ".join(f"{u}–{v} (weight {w})" for u, v, w in zip(*columns, strict=True))
    size = f"{plural(graph.n, 'node')} and {plural(graph.m, 'edge')}"
    if graph.m > _MOST_EDGES:
        return f"{size}: {edges}, …"
    return f"{size}: {edges}." if edges else f"{size}."
