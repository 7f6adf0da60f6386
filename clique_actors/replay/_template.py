"""The process that loads a protocol, never runs a node itself, and forks a copy for each node.

Where there is no fork, it runs the nodes itself, and loads the protocol afresh for each.
"""

import sys
from collections.abc import Callable, Generator, Iterable
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import attrs

from clique_actors.errors import plural
from clique_actors.replay._decoys import run_decoys
from clique_actors.replay._plans import plan_of, verdict_of
from clique_actors.replay._scripts import Scripts, scripts_for
from clique_actors.replay._solo import Solo
from clique_actors.replay._suspects import note_written_files, watching_for_suspects
from clique_actors.replay._verdict import Verdict, revision_notes
from clique_actors.replay._whole import replay_whole
from clique_actors.runs import Plan, find_protocol, run
from clique_actors.tracing import Trace, open_trace
from clique_actors.usercode import (
    CannotTravel,
    can_fork,
    finish_step,
    in_forks,
    pickled,
    supervised,
    unpickled,
    users_modules,
)

_T = TypeVar("_T")


class Job(NamedTuple):
    path: Path
    nodes: list[int]
    code: bytes  # a pickle of the protocol and the judge, each as its user has named it
    notes: list[str] | None  # on the protocol's revision, if only the caller can tell
    seconds: float | None
    at_once: int
    after_decoys: bool = False


class _Lone(NamedTuple):
    """What one node did alone."""

    verdict: Verdict
    unseen: set[str]
    written_files: set[str]
    output: bytes | CannotTravel | None  # None if it will not be judged


class _Loaded:
    """The protocol and its judge, as no node has touched them."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self._earlier_modules = set(users_modules())
        with open_trace(job.path) as self._trace:
            self._plan = self._load()
        has_all_nodes = len(set(job.nodes)) == self._plan.setup.n
        self.is_judged = has_all_nodes and self._plan.problem is not None
        self.is_shipped = self._plan.entry.is_shipped
        self.notes = (
            revision_notes(self._trace, self._plan.entry) if job.notes is None else job.notes
        )

    def _load(self) -> Plan:
        for name in users_modules().keys() - self._earlier_modules:
            del sys.modules[name]
        with supervised(self._job.seconds):
            protocol, judge = unpickled(self._job.code)
            plan = plan_of(self._trace, find_protocol(protocol), judge)
        if self._job.after_decoys:
            run_decoys(plan)
        plan.setup.endowments([0])  # indexes the graph once for all nodes
        return plan

    def apart(self, calls: Iterable[Callable[[Plan], _T]]) -> Generator[_T, None, None]:
        """Makes each call on a protocol that none of the others has touched."""
        if can_fork():
            yield from in_forks((partial(call, self._plan) for call in calls), self._job.at_once)
        else:
            yield from map(self._on_a_new_load, calls)

    def _on_a_new_load(self, call: Callable[[Plan], _T]) -> _T:
        plan = self._load()
        with supervised(self._job.seconds):
            return call(plan)


def run_each_alone(job: Job) -> Verdict:
    loaded, lones = _Loaded(job), {}
    if not job.nodes:
        return Verdict("no node", [], loaded.notes)
    finish_step()
    _warm_up()
    # A run takes its nodes in ascending order. What they share outside a process, as in a file or
    # in mapped memory, would repeat itself if they came in that order here too.
    for scripts in scripts_for(job.path, [job.nodes[0], *job.nodes[:0:-1]]):
        calls = (
            partial(_run_alone, scripts, loaded.notes, loaded.is_judged, node)
            for node in scripts.nodes
        )
        with closing(loaded.apart(calls)) as answers:
            for node, lone in zip(scripts.nodes, answers, strict=True):
                if not lone.verdict:
                    return attrs.evolve(lone.verdict, node=node)
                lones[node] = lone
                finish_step()
    trace = scripts.trace
    verdict = attrs.evolve(
        lone.verdict,
        failure=next(filter(None, (own.verdict.failure for own in lones.values())), None),
        warnings=_doubts(lones.values(), is_shipped=loaded.is_shipped),
    )
    if len(job.nodes) > 1:
        summary = f"each of {len(job.nodes):,} nodes alone, {plural(trace.last_round, 'round')}"
        verdict = attrs.evolve(verdict, summary=summary)
    if loaded.is_judged and (trace.result or {}).get("verified"):
        outputs = [lones[node].output for node in sorted(lones)]
        (findings,) = loaded.apart([partial(_judge, trace, outputs)])
        verdict = attrs.evolve(verdict, findings=findings)
    return verdict


def _warm_up() -> None:
    """Whatever the emulator loads and prepares at its first run is then there in every fork."""

    async def greet(node: Any) -> None:
        node.log.info("hello", drawn=node.rng.random())
        node.broadcast(1)
        await node.next_round()

    run(greet, "path:n=2")


def _run_alone(scripts: Scripts, notes: list[str], is_judged: bool, node: int, plan: Plan) -> _Lone:
    solo, files = Solo(scripts, plan.entry.coroutine, plan.setup, node), set[str]()
    if not plan.entry.is_shipped:
        note_written_files(files)
    verdict = verdict_of(scripts.trace, f"node {node} alone", notes, solo.run)
    output: bytes | CannotTravel | None
    try:
        output = pickled(solo.output) if is_judged and verdict else None
    except CannotTravel as cause:
        output = cause
    return _Lone(verdict, solo.unseen, set(files), output)


def _judge(trace: Trace, packed: list[Any], plan: Plan) -> list[str]:
    """In a process without any node, an output has only what its own node has put into it."""
    assert plan.problem is not None
    outputs = []
    for node, output in enumerate(packed):
        try:
            if isinstance(output, CannotTravel):
                raise output
            outputs.append(unpickled(output))
        except CannotTravel as cause:
            return [
                f"node {node}'s output cannot be judged apart from the other nodes ({cause}); "
                "return plain values, such as a list"
            ]
    case = plan.case._replace(crashed=(trace.result or {}).get("crashed", []))
    if not (mistake := plan.problem.judge(case, outputs)["mistake"]):
        return []
    return [
        f"the outputs that the nodes return alone are wrong: {mistake}; an output may be an object "
        "that the nodes share, or look at one later"
    ]


def _doubts(lones: Iterable[_Lone], *, is_shipped: bool) -> list[str]:
    doubts = set()
    for lone in lones:
        doubts |= {f"a trace cannot see inside an output of type {kind}" for kind in lone.unseen}
        if lone.written_files:
            doubts.add("the protocol writes files")
    if not can_fork() and not is_shipped:
        doubts.add(
            "this system cannot fork, so what nodes leave in a library's modules stays there"
        )
    return [f"sharing between nodes could go unseen, since {doubt}" for doubt in sorted(doubts)]


def suspects_of(job: Job) -> dict[str, str]:
    """What the first of the nodes takes from outside the model when it runs alone."""
    (scripts,) = scripts_for(job.path, job.nodes[:1])
    _warm_up()
    with watching_for_suspects() as suspects, supervised(job.seconds):
        protocol, _ = unpickled(job.code)
        plan = plan_of(scripts.trace, find_protocol(protocol))
        solo = Solo(scripts, plan.entry.coroutine, plan.setup, job.nodes[0])
        verdict_of(scripts.trace, "", [], solo.run)
    return suspects


def difference_of_all_together(job: Job) -> list[str]:
    """What differs from the trace if all nodes run together in this process."""
    with open_trace(job.path) as trace, supervised(job.seconds):
        protocol, _ = unpickled(job.code)
        plan = plan_of(trace, find_protocol(protocol))
        return verdict_of(trace, "", [], partial(replay_whole, trace, plan)).findings
