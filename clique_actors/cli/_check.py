"""`clique check`"""

import gzip
import shlex
import tempfile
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
    WordBits,
    as_scenario_keys,
    option,
    parse_params,
)
from clique_actors.cli._overwriting import code_files, refuse_to_overwrite
from clique_actors.cli._terminal import progress_bar, show, tell, text
from clique_actors.errors import plural

if TYPE_CHECKING:
    from clique_actors.graphs import Graph
    from clique_actors.testing import Outcome, Trial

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
    trace: Annotated[
        Path | None, option("FILE", "Where a failure's trace goes; default NAME-failure.jsonl.")
    ] = None,
) -> None:
    """Run the conformance suite: judge, audit, and run each node alone, on awkward graphs."""
    from clique_actors.runs import Scenario, find_problem, find_protocol
    from clique_actors.testing import Trial, awkward_graphs

    flags = as_scenario_keys(locals())
    entry = find_protocol(protocol)
    judged_as = find_problem(problem, entry)
    siblings = entry.sources.files().values() if entry.sources else ()
    refuse_to_overwrite(trace, [*code_files(protocol, problem), *siblings])
    trial = Trial(protocol, Scenario(params=parse_params(entry, param)).overridden_by(flags))
    graphs = sorted(awkward_graphs().values(), key=lambda graph: (graph.n, graph.m))
    graphs = _large_enough(graphs, trial)
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder, "run.jsonl")
        if failure := _first_failure(trial, graphs, scratch):
            kept = trace or Path(f"{entry.name.rpartition(':')[2]}-failure.jsonl")
            _explain(trial, *failure, scratch, kept)
            raise typer.Exit(1)
    judged = f"right (judged by {judged_as.name})" if judged_as else "not judged"
    show(text("check passed", "green"), f": {entry.name} on {plural(len(graphs), 'graph')}")
    show(
        f"  The answers are {judged}, the limits hold, and each node does the same when run alone."
    )
    if judged_as is None:
        tell("no answer was judged; name a problem or a judge with --problem", label="warning")


def _large_enough(graphs: "list[Graph]", trial: "Trial") -> "list[Graph]":
    """Those that have all the nodes which the faults name. The last is the largest, and must."""
    from clique_actors.errors import InputError
    from clique_actors.fabric import resolve_faults

    def fits(graph: "Graph") -> bool:
        try:
            resolve_faults(trial.choices.faults, graph.n, trial.choices.seed)
        except InputError:
            if graph is graphs[-1]:
                raise
            return False
        return True

    return list(filter(fits, graphs))


def _first_failure(
    trial: "Trial", graphs: "list[Graph]", trace: Path
) -> "tuple[Graph, Outcome] | None":
    warned: set[str] = set()
    with progress_bar("graphs") as advance:
        for done, graph in enumerate(graphs):
            advance(done, len(graphs))
            outcome = trial.on(graph, trace)
            if outcome.stage:
                return graph, outcome
            for warning in sorted(set(outcome.warnings) - warned):
                tell(warning, label="warning")
            warned.update(outcome.warnings)
    return None


def _explain(trial: "Trial", graph: "Graph", outcome: "Outcome", scratch: Path, kept: Path) -> None:
    from clique_actors.files import make_room_for, replace_atomically
    from clique_actors.testing import shrink

    show(
        text("check failed", "bold red"),
        f": {trial.protocol} on {graph.name}, the smallest graph of the suite on which it fails",
    )
    smallest = shrink(graph, lambda part: trial.fails_likewise(part, scratch, outcome))
    outcome = trial.on(smallest, scratch)
    which = "That graph" if smallest is graph else "It also fails on a part of that graph, which"
    show(f"  {which} has {_in_words(smallest)}")
    for line in "\n".join(outcome.findings).split("\n"):
        show(f"  {line}")
    make_room_for(kept)
    content, is_packed = scratch.read_bytes(), kept.name.lower().endswith(".gz")
    replace_atomically(kept, gzip.compress(content, mtime=0) if is_packed else content)
    name = f"./{kept}" if str(kept).startswith("-") else str(kept)
    show()
    show(f"The trace is in {kept}. To view it, and to debug node {outcome.node}:")
    show("  ", shlex.join(["clique", "view", name, "-o", str(Path(name).with_suffix(".html"))]))
    debug = ["--protocol", str(trial.protocol), "--node", str(outcome.node), "--pdb"]
    show("  ", shlex.join(["clique", "replay", name, *debug]))


def _in_words(graph: "Graph") -> str:
    columns = (column[:_MOST_EDGES].tolist() for column in (graph.u, graph.v, graph.weights))
    edges = ", ".join(f"{u}–{v} (weight {w})" for u, v, w in zip(*columns, strict=True))
    size = f"{plural(graph.n, 'node')} and {plural(graph.m, 'edge')}"
    if graph.m > _MOST_EDGES:
        return f"{size}: {edges}, …"
    return f"{size}: {edges}." if edges else f"{size}."
