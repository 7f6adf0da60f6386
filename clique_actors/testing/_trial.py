"""One protocol on one graph: judged, audited, and replayed node by node."""

from __future__ import annotations

import re
import tempfile
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

from clique_actors.errors import InputError, ProtocolError
from clique_actors.graphs import Graph, GraphSource, load_graph
from clique_actors.replay import Nodes, audit, replay
from clique_actors.runs import (
    Choices,
    Experiment,
    InputsSource,
    ModelSource,
    ProblemSource,
    ProtocolSource,
    Result,
    find_protocol,
    plan,
)


@attrs.frozen
class Outcome:
    """`stage` is the first at which the protocol failed: "run", "answer", "audit" or "locality"."""

    result: Result | None = None
    stage: str | None = None
    findings: list[str] = attrs.field(factory=list)
    node: int = 0  # the one to look at first
    error: ProtocolError | None = None
    warnings: list[str] = attrs.field(factory=list)


@attrs.frozen
class Trial:
    protocol: ProtocolSource
    choices: Choices
    nodes: Nodes = "all"

    def on(self, graph: Graph, trace: Path) -> Outcome:
        entry = find_protocol(self.protocol)
        experiment = Experiment(plan(entry, graph, self.choices))
        trace.unlink(missing_ok=True)
        try:
            result = experiment.run(trace)
        except ProtocolError as error:
            return Outcome(None, "run", [str(error)], error.node, error)
        alone = replay(trace, node=self.nodes, protocol=self.protocol)
        stages = {
            "answer": [f"the answer is wrong: {result.mistake}"] if result.mistake else [],
            "audit": audit(trace).findings,
            "locality": [f"run alone, {text}; nodes may share state" for text in alone.findings],
        }
        stage = next((stage for stage, findings in stages.items() if findings), None)
        named = re.match(r"node (\d+)", result.mistake or "")
        node = int(named[1]) if named and int(named[1]) < graph.n else alone.node or 0
        findings = [finding for findings in stages.values() for finding in findings]
        return Outcome(result, stage, findings, node, None, alone.warnings)

    def fails_likewise(self, graph: Graph, trace: Path, failure: Outcome) -> bool:
        try:
            outcome = self.on(graph, trace)
        except InputError:  # a parameter may name a node that is gone
            return False
        kinds = {own.error and own.error.kind for own in (outcome, failure)}
        return outcome.stage == failure.stage and len(kinds) == 1


def assert_conforms(
    protocol: ProtocolSource,
    graph: GraphSource,
    *,
    problem: ProblemSource = None,
    model: ModelSource = None,
    seed: int = 0,
    params: Mapping[str, Any] | None = None,
    inputs: InputsSource | None = None,
    faults: Mapping[str, Any] | None = None,
    max_rounds: int | None = None,
    nodes: Nodes = "all",
) -> Result:
    """Run the protocol, judge its answer, audit its trace, and replay every node alone.

    The arguments are those of `run`. With no problem, declared or given, judge the result that
    this returns. `nodes` narrows the replay on a large graph. Raises `AssertionError`, or the
    run's `ProtocolError`. Warns if the protocol can reach state that cannot be made fresh.
    """
    loaded = load_graph(graph)
    trial = Trial(protocol, Choices.among(locals()), nodes)
    with tempfile.TemporaryDirectory() as folder:
        outcome = trial.on(loaded, Path(folder, "run.jsonl"))
    if outcome.error:
        raise outcome.error
    assert outcome.result is not None
    if outcome.findings:
        place = f"{outcome.result.protocol} on {loaded.name}, seed {seed}"
        raise AssertionError(f"{place}: {'; '.join(outcome.findings)}")
    for warning in outcome.warnings:
        warnings.warn(f"{outcome.result.protocol}: {warning}", stacklevel=2)
    return outcome.result
