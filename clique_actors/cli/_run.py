"""`clique run`"""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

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
from clique_actors.cli._options import (
    AsJson,
    Delimiter,
    Format,
    Header,
    Names,
    SourceColumn,
    TargetColumn,
    Weight,
)
from clique_actors.cli._overwriting import code_files, refuse_to_overwrite
from clique_actors.cli._terminal import progress_line, show_json, tell
from clique_actors.cli._waiting import LongRound, ending_after
from clique_actors.errors import InputError

if TYPE_CHECKING:
    from clique_actors.runs import Experiment, Scenario, Workers


def run(
    scenario: Annotated[
        Path | None,
        typer.Argument(metavar="[SCENARIO.toml]", help="A file of choices, which flags override."),
    ] = None,
    protocol: Annotated[
        str | None, option("NAME|file.py:coroutine", "What each node runs; see `clique list`.")
    ] = None,
    graph: Annotated[str | None, option("FILE|SPEC", "A file, or a spec like grid:n=64.")] = None,
    format: Format = None,
    weight: Weight = None,
    header: Header = None,
    source: SourceColumn = None,
    target: TargetColumn = None,
    delimiter: Delimiter = None,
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
    workers: Annotated[
        int | None, option("N", "Spread the run over N processes; needs the extra `mpi`.")
    ] = None,
    trace: Annotated[Path | None, option("FILE", "Write a trace; gzipped if FILE.gz.")] = None,
    trace_level: Annotated[str, option("messages|rounds", "How much to record.")] = "messages",
    output: Annotated[Path | None, option("FILE", "Write the forest: .csv or .graphml.")] = None,
    names: Names = False,
    all_spans: Annotated[bool, typer.Option("--all-spans", help="Show every span.")] = False,
    as_json: AsJson = False,
) -> None:
    """Run a protocol on a graph, and print the answer with its cost."""
    from clique_actors.runs import with_workers

    flags = as_scenario_keys(locals())
    wishes = _Wishes(trace, trace_level, output, names, all_spans, as_json)
    work = partial(_run_and_show, scenario, flags, param or [], wishes)
    with_workers(workers, work, tells_others=False)


class _Wishes(NamedTuple):
    """What is to be written and shown."""

    trace: Path | None
    trace_level: str
    output: Path | None
    names: bool
    all_spans: bool
    as_json: bool


def _run_and_show(
    scenario: Path | None,
    flags: dict[str, Any],
    assignments: list[str],
    wishes: _Wishes,
    workers: "Workers",
) -> None:
    from clique_actors.cli._output import check_output, labels_to_write, write_forest
    from clique_actors.cli._result import show_result
    from clique_actors.runs import Scenario, load_scenario

    trace, trace_level, output, names, all_spans, as_json = wishes
    chosen = (load_scenario(scenario) if scenario else Scenario()).overridden_by(flags)
    if names and not output:
        raise InputError("--names applies only to the file of --output")
    used = [
        scenario,
        chosen.graph,
        chosen.inputs,
        *code_files(chosen.protocol, chosen.problem, chosen.inputs),
    ]
    refuse_to_overwrite(trace, used)
    refuse_to_overwrite(output, [*used, trace])
    # A protocol's own prints must not spoil the JSON.
    with redirect_stdout(sys.stderr if as_json else sys.stdout), _followed(chosen) as follow:
        try:
            experiment = _prepare(chosen, assignments, workers)
        except InputError as error:
            raise InputError(f"{scenario}: {error}" if scenario else str(error)) from None
        if sources := experiment.plan.entry.sources:
            refuse_to_overwrite(trace, sources.files().values())
        if output:
            check_output(output, labels := labels_to_write(experiment.graph, by_name=names))
        follow(experiment)
        result = experiment.run(trace, trace_level)
    try:
        if output and result.verified is not False:
            write_forest(output, labels, result.forest)
    finally:
        if as_json:
            show_json(result.as_dict())
        else:
            show_result(result, experiment.graph.name, all_spans=all_spans)
    if result.verified is False:
        tell(f"the answer is wrong: {result.mistake}", label="error")
        raise typer.Exit(1)


def _prepare(chosen: "Scenario", assignments: list[str], workers: "Workers") -> "Experiment":
    import attrs

    from clique_actors.runs import Experiment, find_protocol, text_parameters

    if chosen.protocol is None or chosen.graph is None:
        raise InputError(
            "name a protocol and a graph, in a scenario or as in: "
            "clique run --protocol lotker-mst --graph les-miserables"
        )
    entry = find_protocol(chosen.protocol)
    params = {**chosen.params, **parse_params(assignments, text_parameters(entry))}
    experiment = Experiment.of(entry, attrs.evolve(chosen, params=params), workers)
    tell_notes(experiment.graph, experiment.plan.warnings)
    return experiment


@contextmanager
def _followed(chosen: "Scenario") -> "Iterator[Callable[[Experiment], None]]":
    """Under the time limit, and with a progress line. Tell it of the experiment once it starts."""
    from clique_actors.fabric import whereabouts

    thread, started, long_round = threading.get_ident(), time.monotonic(), LongRound()
    experiments: list[Experiment] = []

    def describe() -> str:
        seconds = time.monotonic() - started
        if seconds < 0.5:
            return ""
        parts = [long_round.describe(whereabouts(thread))]
        for rounds, messages in (experiment.progress() for experiment in experiments):
            parts.insert(0, f"round {rounds:,}, {messages:,} messages, {seconds:.0f} s")
        return "; ".join(filter(None, parts))

    try:
        with progress_line(describe), ending_after(chosen.time_limit):
            yield experiments.append
    except KeyboardInterrupt as interrupt:
        tell(" ".join(["Interrupted.", *getattr(interrupt, "__notes__", ())]))
        raise typer.Exit(130) from None
