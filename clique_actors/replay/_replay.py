"""Runs a trace again: whole, one node alone, or every node alone in turn."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, Literal, TypeAlias

import attrs

from clique_actors.errors import InputError, brief, plural
from clique_actors.fabric import describe_faults
from clique_actors.problems import PROBLEMS
from clique_actors.protocols import CATALOGUE
from clique_actors.replay._audit import audit_open, problem_of
from clique_actors.replay._differences import Differs, TraceEnds
from clique_actors.replay._solo import Solo
from clique_actors.replay._verdict import Verdict, ending_notes, revision_notes
from clique_actors.replay._whole import replay_whole
from clique_actors.runs import (
    Choices,
    Entry,
    Plan,
    ProtocolSource,
    find_problem,
    find_protocol,
    fresh_state,
    plan,
)
from clique_actors.tracing import (
    Line,
    Round,
    Trace,
    library_versions,
    open_trace,
    require_messages,
)

Nodes: TypeAlias = int | Literal["all"] | Iterable[int]

# A trace of this many words is read once for all nodes. A larger one is read again for each.
_MOST_KEPT_WORDS = 2**24
_OPAQUE = re.compile(r"<([\w.<>]+) object\b")  # all that a trace keeps of such an output


def replay(
    trace: str | os.PathLike[str],
    *,
    node: Nodes | None = None,
    protocol: ProtocolSource | None = None,
) -> Verdict:
    """Run a trace again and compare.

    `node` is an id, several, or "all". Each of those nodes is then run alone on its recorded
    inboxes, with fresh state. A protocol outside the catalogue must be given, since a trace is
    never trusted with code. A trace of an older revision of a shipped protocol is audited instead.
    """
    return replay_with(Path(trace), node, protocol)


def replay_with(
    path: Path,
    nodes: Nodes | None,
    protocol: ProtocolSource | None,
    stop_after: int | None = None,
    on_node: Callable[[int, int], None] = lambda done, total: None,
) -> Verdict:
    """`replay`, which opens the debugger in the node once `stop_after` rounds have ended."""
    with open_trace(path) as trace:
        entry = _entry_of(trace, protocol)
        if _is_outdated(trace, entry):
            verdict = audit_open(trace)
            instead = "so the trace was audited in place of running it again"
            return attrs.evolve(verdict, notes=[*verdict.notes, instead])
        planned, notes = _plan_of(trace, entry), revision_notes(trace, entry)
        if nodes is None:
            return _verdict(trace, "all nodes", notes, lambda: replay_whole(trace, planned))
        require_messages(trace, "replaying one node")
        alone = _Alone(trace, planned, protocol, stop_after)
        return alone.each(_ids(trace, nodes), notes, on_node)


def _entry_of(trace: Trace, protocol: ProtocolSource | None) -> Entry:
    name = trace.header.protocol
    if protocol is None and name not in CATALOGUE:
        raise InputError(
            f"{trace.path}: its protocol {brief(name)} is not in the catalogue, and a trace is "
            "never trusted with code; name it with --protocol file.py:coroutine"
        )
    return find_protocol(protocol or name)


def _is_outdated(trace: Trace, entry: Entry) -> bool:
    header = trace.header
    earlier = map(str, range(entry.declared.revision))
    return entry.is_shipped and entry.name == header.protocol and header.revision in earlier


def _plan_of(trace: Trace, entry: Entry) -> Plan:
    """A user's judge is asked again only if the protocol declares it."""
    header, name = trace.header, problem_of(trace.header, entry)
    problem = PROBLEMS.get(name or "")
    if name and not problem and (declared := find_problem(None, entry)) and declared.name == name:
        problem = declared
    entry = attrs.evolve(entry, declared=attrs.evolve(entry.declared, problem=None, needs=()))
    choices = Choices.among(
        attrs.asdict(header, recurse=False)
        | {"problem": None, "faults": describe_faults(header.adversary)}
    )
    try:
        planned = plan(entry, header.graph, choices)
        return attrs.evolve(planned, problem=problem)
    except InputError as error:
        context = "".join(f" ({note})" for note in revision_notes(trace, entry))
        raise InputError(f"{trace.path}: {error}{context}") from None


def _ids(trace: Trace, nodes: Nodes) -> list[int]:
    every = range(trace.header.graph.n)
    given: Any = every if isinstance(nodes, str) and nodes == "all" else nodes
    ids = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    for node in ids:
        if node not in every:
            raise InputError(f"{trace.path}: the ids are 0 to {len(every) - 1}, not {brief(node)}")
    return list(map(int, ids))


def _verdict(trace: Trace, who: str, notes: list[str], again: Callable[[], str | None]) -> Verdict:
    failure = None
    try:
        failure = again()
    except TraceEnds:
        pass
    except Differs as difference:
        was, now = trace.header.versions.get("numpy"), library_versions()["numpy"]
        streams = f"the trace used NumPy {was}, whose random streams may differ from {now}'s"
        return Verdict(who, [str(difference)], notes + [streams] * (was != now))
    notes = notes + ([] if failure else ending_notes(trace))
    summary = f"{who}, {plural(trace.last_round, 'round')}"
    return Verdict(summary, [], notes, failure, complete=trace.is_whole)


class _Alone:
    """Runs nodes one after another, each as if no other had ever run."""

    def __init__(
        self, trace: Trace, plan: Plan, protocol: ProtocolSource | None, stop_after: int | None
    ) -> None:
        self._trace = trace
        self._plan = plan
        self._protocol = protocol
        self._stop_after = stop_after
        self._kept: list[Line | Round] | None = None
        self._doubts: dict[str, None] = {}

    def each(
        self, ids: list[int], notes: list[str], on_node: Callable[[int, int], None]
    ) -> Verdict:
        self._kept = self._read_if_small() if len(ids) > 1 else None
        verdict, failure = Verdict("no node", [], notes), None
        for done, node in enumerate(ids):
            on_node(done, len(ids))
            with self._lines(is_only_node=len(ids) == 1) as (trace, lines):
                again = partial(self._run, trace, lines, node)
                verdict = _verdict(trace, f"node {node} alone", notes, again)
            if not verdict:
                sharing = "a node that differs when alone may share a variable with other nodes"
                return attrs.evolve(
                    verdict, notes=verdict.notes + [sharing] * (not notes), node=node
                )
            failure = failure or verdict.failure
        if len(ids) > 1:
            rounds = plural(trace.last_round, "round")
            verdict = attrs.evolve(verdict, summary=f"each of {len(ids):,} nodes alone, {rounds}")
        warnings = [f"sharing between nodes could go unseen, since {why}" for why in self._doubts]
        return attrs.evolve(verdict, failure=failure, warnings=warnings)

    def _read_if_small(self) -> list[Line | Round] | None:
        kept, words = [], 0
        for line in self._trace:
            if isinstance(line, Round):
                words += sum(t.words.size + 4 * len(t) for t in (line.wire, line.offered) if t)
                if words > _MOST_KEPT_WORDS:
                    return None
            if isinstance(line, Round) or line["type"] == "return":
                kept.append(line)
        return kept

    @contextmanager
    def _lines(self, *, is_only_node: bool) -> Iterator[tuple[Trace, Iterable[Line | Round]]]:
        if self._kept is not None or is_only_node:
            yield self._trace, self._trace if self._kept is None else self._kept
        else:
            with open_trace(self._trace.path) as trace:
                yield trace, trace

    def _run(self, trace: Trace, lines: Iterable[Line | Round], node: int) -> str | None:
        entry = self._plan.entry
        coroutine = entry.coroutine
        if entry.sources and self._protocol:
            coroutine = find_protocol(self._protocol).coroutine
        with fresh_state(coroutine) as doubts:
            if doubts and entry.sources:
                # What the new load of the file has made is fresh, whatever it is.
                with fresh_state(entry.coroutine) as earlier:
                    doubts = {key: what for key, what in doubts.items() if key in earlier}
            self._doubts |= {f"nothing can reset {what}": None for what in doubts.values()}
            solo = Solo(trace, lines, coroutine, self._plan.setup, node, self._stop_after)
            failure = solo.run()
        if opaque := _OPAQUE.search(str(solo.replayed_return)):
            kind = opaque[1].rpartition(".")[2]
            self._doubts[f"a trace cannot see inside an output of type {kind}"] = None
        return failure
