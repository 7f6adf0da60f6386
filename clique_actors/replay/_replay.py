"""Runs a trace again: whole, one node alone, or every node alone in turn."""

from __future__ import annotations

import os
from functools import partial
from pathlib import Path

import attrs

from clique_actors.replay._alone import Isolation
from clique_actors.replay._audit import audit_open
from clique_actors.replay._plans import Nodes, ids_of, is_outdated, plan_of, source_of, verdict_of
from clique_actors.replay._scripts import Scripts
from clique_actors.replay._solo import Solo
from clique_actors.replay._verdict import Verdict, revision_notes
from clique_actors.replay._whole import replay_whole
from clique_actors.runs import ProtocolSource, find_protocol
from clique_actors.tracing import Trace, open_trace, require_messages
from clique_actors.usercode import Supervision, print_here


def replay(
    trace: str | os.PathLike[str],
    *,
    node: Nodes | None = None,
    protocol: ProtocolSource | None = None,
) -> Verdict:
    """Run a trace again and compare.

    `node` is an id, several, or "all". Each of those nodes is then run alone on its recorded
    inboxes, in a process that has seen no other. A protocol outside the catalogue must be given,
    since a trace is never trusted with code.

    A trace of an older revision of a shipped protocol is audited instead.
    """
    return replay_with(Path(trace), node, protocol, Supervision(on_print=print_here))


def replay_with(
    path: Path, nodes: Nodes | None, protocol: ProtocolSource | None, supervision: Supervision
) -> Verdict:
    with open_trace(path) as trace:
        source = source_of(trace, protocol)
        if is_outdated(trace, source):
            return _audited_instead(trace)
        if nodes is None:
            entry = find_protocol(source)
            again = partial(replay_whole, trace, plan_of(trace, entry))
            return verdict_of(trace, "all nodes", revision_notes(trace, entry), again)
        require_messages(trace, "replaying one node")
        return Isolation(source, supervision=supervision).check(trace, ids_of(trace, nodes))


def replay_here(
    path: Path, node: int, protocol: ProtocolSource | None, stop_after: int | None
) -> Verdict:
    """One node in this process, which has seen no other, so that a debugger can reach it.

    That opens once `stop_after` rounds have ended.
    """
    with open_trace(path) as trace:
        source = source_of(trace, protocol)
        if is_outdated(trace, source):
            return _audited_instead(trace)
        entry = find_protocol(source)
        setup = plan_of(trace, entry).setup
        require_messages(trace, "replaying one node")
        solo = Solo(Scripts(trace, ids_of(trace, node)), entry.coroutine, setup, node, stop_after)
        return verdict_of(trace, f"node {node} alone", revision_notes(trace, entry), solo.run)


def _audited_instead(trace: Trace) -> Verdict:
    verdict = audit_open(trace)
    instead = "so the trace was audited in place of running it again"
    return attrs.evolve(verdict, notes=[*verdict.notes, instead])
