"""One protocol on one graph: judged, audited, and replayed node by node."""

from __future__ import annotations

import re
import tempfile
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

from clique_actors.errors import CliqueError, in_one_line
from clique_actors.fabric import time_limit as within
from clique_actors.graphs import GraphSource, load_graph
from clique_actors.replay import Isolation, Nodes, audit, ids_of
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
from clique_actors.tracing import open_trace
from clique_actors.usercode import Supervision


@attrs.frozen
class Outcome:
    """`stage` is the first at which the protocol failed: "run", "answer", "locality" or "audit"."""

    result: Result | None = None
    stage: str | None = None
    findings: list[str] = attrs.field(factory=list)
    node: int = 0  # the one to look at first
    error: CliqueError | None = None
    warnings: list[str] = attrs.field(factory=list)

    @classmethod
    def of_error(cls, error: CliqueError, stage: str = "run") -> Outcome:
        return cls(None, stage, [str(error)], getattr(error, "node", 0), error)

    @property
    def cause(self) -> str | None:
        """In one line."""
        text = in_one_line(self.error) if self.error else "; ".join(self.findings)
        return " ".join(text.split()) or None


def examine(
    result: Result, trace: Path, isolation: Isolation, nodes: Nodes, *, explains: bool = True
) -> Outcome:
    """The stages that follow a run."""
    if result.mistake:
        named = re.search(r"(?:^node|\(id) (\d+)", result.mistake)
        node = int(named[1]) if named and int(named[1]) < result.n else 0
        return Outcome(result, "answer", [f"the answer is wrong: {result.mistake}"], node)
    with open_trace(trace) as opened:
        alone = isolation.check(opened, ids_of(opened, nodes), explains=explains)
    if not alone:
        findings = [f"run alone, {text}" for text in alone.findings]
        return Outcome(result, "locality", findings, alone.node or 0)
    findings = audit(trace).findings
    return Outcome(result, "audit" if findings else None, findings, warnings=alone.warnings)


def assert_conforms(
    protocol: ProtocolSource,
    graph: GraphSource,
    *,
    problem: ProblemSource = None,
    model: ModelSource = None,
    seed: int = 0,
    params: Mapping[str, Any] | None = None,
    inputs: InputsSource | None = None,
    ids: str = "sorted",
    faults: Mapping[str, Any] | None = None,
    max_rounds: int | None = None,
    time_limit: float | None = None,
    nodes: Nodes = "all",
) -> Result:
    """Run the protocol, judge its answer, replay every node alone, and audit the trace.

    The arguments are those of `run`. With no problem, declared or given, judge the result that
    this returns. `nodes` narrows the replay on a large graph. Raises `AssertionError`, or the
    run's `ProtocolError`. Warns of whatever it could not check.

    The run is made in this process, as by `run`. Each lone node gets a process of its own.
    """
    choices, loaded = Choices.among(locals()), load_graph(graph)
    isolation = Isolation(protocol, problem, supervision=Supervision(), seconds=time_limit)
    with tempfile.TemporaryDirectory() as folder:
        trace = Path(folder, "run.jsonl")
        with within(time_limit):
            result = Experiment(plan(find_protocol(protocol), loaded, choices)).run(trace)
        outcome = examine(result, trace, isolation, nodes)
    if outcome.findings:
        place = f"{result.protocol} on {loaded.name}, seed {seed}"
        raise AssertionError(f"{place}: {'; '.join(outcome.findings)}")
    for warning in outcome.warnings:
        warnings.warn(f"{result.protocol}: {warning}", stacklevel=2)
    return result
