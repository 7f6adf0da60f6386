"""Running one protocol on one graph, from Python."""

from __future__ import annotations

import os
from collections.abc import Mapping
from functools import partial
from typing import Any, cast

from clique_actors.errors import InputError
from clique_actors.fabric import await_in_thread, time_limit
from clique_actors.graphs import GraphSource, load_graph
from clique_actors.runs._choices import Choices, ModelSource
from clique_actors.runs._experiment import Experiment, TracePath, Workers
from clique_actors.runs._inputs import InputsSource
from clique_actors.runs._plan import plan
from clique_actors.runs._protocols import ProblemSource, ProtocolSource, find_protocol
from clique_actors.runs._result import Result
from clique_actors.runs._workers import check_workers, is_under_launcher, with_workers


def run(
    protocol: ProtocolSource,
    graph: GraphSource,
    *,
    model: ModelSource = None,
    seed: int = 0,
    params: Mapping[str, Any] | None = None,
    inputs: InputsSource | None = None,
    ids: str = "sorted",
    problem: ProblemSource = None,
    faults: Mapping[str, Any] | None = None,
    max_rounds: int | None = None,
    time_limit: float | None = None,
    trace: str | os.PathLike[str] | None = None,
    trace_level: str = "messages",
    workers: int | None = None,
) -> Result:
    """Run `protocol` on every node of `graph`.

    `protocol` is a coroutine function, a catalogue name or "file.py:coroutine". `graph` is
    whatever `load_graph` takes. `model` is a name or a dict of settings. `params` are the
    coroutine's keyword arguments. `inputs` is a list by id, a dict by id or by label, the path of
    a JSON file, or a function of the graph and a random generator, also as "file.py:function".
    `ids="shuffled"` deals the ids by a permutation drawn from the seed. `problem` is a problem's
    name, a judge or "file.py:judge", and overrides what the protocol declares. `faults` is a dict
    such as `{"loss": 0.1, "crash": ["3@2"]}`. `time_limit` is in seconds, and includes loading.
    `trace` names a file to write. `workers` spreads the run over that many processes, with the
    same result and the same trace.

    Raises `InputError` for bad arguments, and `ProtocolError` if the run cannot finish. A
    wrong answer raises nothing: it makes `verified` false.
    """
    choices = Choices.among(locals())

    work = partial(_run, protocol, graph, choices, trace, trace_level)
    return cast("Result", with_workers(workers, work, tells_others=True))


async def run_async(
    protocol: ProtocolSource,
    graph: GraphSource,
    *,
    model: ModelSource = None,
    seed: int = 0,
    params: Mapping[str, Any] | None = None,
    inputs: InputsSource | None = None,
    ids: str = "sorted",
    problem: ProblemSource = None,
    faults: Mapping[str, Any] | None = None,
    max_rounds: int | None = None,
    time_limit: float | None = None,
    trace: str | os.PathLike[str] | None = None,
    trace_level: str = "messages",
    workers: int | None = None,
) -> Result:
    """`run`, for trio and asyncio programs. Their other tasks go on, and cancelling stops it."""
    check_workers(workers)
    if workers and workers > 1 and is_under_launcher():
        raise InputError("the ranks of a launcher must call `run`, and not `run_async`")
    choices = Choices.among(locals())
    work = partial(_run, protocol, graph, choices, trace, trace_level, workers)
    return await await_in_thread(work)


def _run(
    protocol: ProtocolSource,
    graph: GraphSource,
    choices: Choices,
    trace: TracePath,
    trace_level: str,
    workers: Workers,
) -> Result:
    with time_limit(choices.time_limit):
        planned = plan(find_protocol(protocol), load_graph(graph), choices)
        return Experiment(planned, workers).run(trace, trace_level)
