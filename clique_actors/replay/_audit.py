"""The audit: the recount of a trace, and its answer judged again. It runs no protocol."""

from __future__ import annotations

import os
from collections.abc import Iterator
from pathlib import Path

import attrs

from clique_actors.errors import brief, plural
from clique_actors.problems import PROBLEMS, Case
from clique_actors.protocols import CATALOGUE
from clique_actors.replay._verdict import Verdict, ending_notes, revision_notes
from clique_actors.runs import Entry, default_model, find_protocol
from clique_actors.tracing import Header, Recount, Trace, open_trace, plain, require_messages

_ANSWER_KEYS = ("verified", "weight", "components", "forest", "members", "answer")


def audit(trace: str | os.PathLike[str]) -> Verdict:
    """Recount every limit, total and span from the lines, and judge the answer again."""
    with open_trace(Path(trace)) as opened:
        require_messages(opened, "an audit")
        return audit_open(opened)


def audit_open(trace: Trace) -> Verdict:
    header, recount = trace.header, Recount(trace)
    entry = find_protocol(header.protocol) if header.protocol in CATALOGUE else None
    totals, findings = recount.totals, recount.findings
    summary = f"{plural(trace.last_round, 'round')}, {plural(totals.messages, 'message')}"
    unchecked = [
        "that the protocol sends these messages with this seed",
        "its checks, tallies, retries and rounds of routing",
    ]
    if header.level == "messages":
        summary += (
            f", {plural(totals.bits, 'bit')}, at most {totals.max_link_load} per link and "
            f"{totals.max_node_load} per node"
        )
        if header.model.total_capacity:
            summary += f", and {totals.max_total_load} in one round"
    else:
        unchecked.append("the model's limits, since the trace holds only counts")
    if not recount.knows_spans_messages:
        unchecked.append("the messages of each span, which this trace does not record")

    problem, failure = problem_of(header, entry), None
    outputs = [output for _, output in sorted(recount.outputs.items())]
    if trace.result is not None and not trace.error and len(outputs) == header.graph.n:
        if problem in ("mst", "forest") and any(map(_is_lossy, outputs)):
            unchecked.append(
                "the answer, since a trace keeps edges only from lists, sets and arrays"
            )
        elif problem and problem in PROBLEMS:
            case = Case(header.graph, header.inputs or [None] * len(outputs), header.params)
            case = case._replace(crashed=sorted(recount.crashed))
            judged = plain(PROBLEMS[problem].judge(case, outputs))
            findings += _contradictions(trace, judged)
            failure = judged["mistake"] and f"the answer is wrong: {judged['mistake']}"
            summary += "; the answer is wrong" if failure else "; the answer is right"
        else:
            unchecked.append(f"the answer, which {problem or 'nothing'} judged")
            findings += () if problem else _contradictions(trace, {})
    elif trace.error and trace.is_whole:
        failure = (
            f"node {trace.error['node']}, round {trace.error['round']}: {trace.error['message']}"
        )
    notes = [*(revision_notes(trace, entry) if entry else ()), *ending_notes(trace)]
    notes += _looser_settings(header, entry)
    limits = f"an audit cannot check {'; '.join(unchecked)}"
    return Verdict(summary, findings, notes, failure, limits, trace.is_whole)


def problem_of(header: Header, entry: Entry | None) -> str | None:
    """Version 1 of the format names no problem, and only shipped protocols had one."""
    declared = entry.declared.problem if entry and entry.is_shipped else None
    return header.problem or (declared if isinstance(declared, str) else None)


def _is_lossy(edges: object) -> bool:
    parts = edges if isinstance(edges, list) else [edges]
    return any(isinstance(part, str | dict) for part in parts)


def _contradictions(trace: Trace, judged: dict[str, object]) -> Iterator[str]:
    recorded = trace.result or {}
    if recorded.get("mistake") and not judged.get("mistake"):
        yield "the result gives a mistake, but the nodes' outputs have none"
    for key in _ANSWER_KEYS:
        is_too_new = trace.header.version == 1 and key in ("members", "answer")
        if recorded.get(key) != judged.get(key) and not is_too_new:
            given, right = brief(recorded.get(key)), brief(judged.get(key))
            yield f"the result gives {key} as {given}, but the nodes' outputs give {right}"


def _looser_settings(header: Header, entry: Entry | None) -> list[str]:
    model = header.model
    own = entry.declared.models if entry else (model.name,)
    usual = attrs.asdict(default_model(model.name if model.name in own else own[0], header.graph))

    def is_looser(setting: str, value: object) -> bool:
        if isinstance(value, int):
            return usual[setting] is not None and value > usual[setting]
        return setting != "name" and value != usual[setting]

    settings = attrs.asdict(model)
    if not model.limits_links and usual["name"] != model.name:
        settings["link_capacity"] = None
    looser = [
        f"{setting} is {value or 'unlimited'} in place of {usual[setting]}"
        for setting, value in settings.items()
        if is_looser(setting, value)
    ]
    return [f"the model is looser than the default: {', and '.join(looser)}"] if looser else []
