"""All that the page shows, gathered in one pass over a trace."""

import json
import shlex
from typing import Any

import attrs
import numpy as np

from clique_actors.errors import InputError, plural
from clique_actors.fabric import Check, SpanCost
from clique_actors.protocols import CATALOGUE
from clique_actors.runs import Result, summary_tables
from clique_actors.tracing import Header, Line, Round, Trace
from clique_actors.viewer._budget import Focus, Shelf, clipped, own_fields, packed
from clique_actors.viewer._course import Interval, course, cut_off_notes, last_round
from clique_actors.viewer._graph import GraphDigest
from clique_actors.viewer._states import StateDigest
from clique_actors.viewer._traffic import TrafficDigest
from clique_actors.viewer._trees import TreeDigest

LOG_BYTES = 1_500_000
RETURN_BYTES = 700_000
SPAN_BYTES = 1_000_000
MOST_CAPTIONS = 2_000
_LONGEST_TEXT = 600
_LONGEST_TEXT_OF_ONE_NODE = 50_000
_MOST_TABLE_ROWS = 500


def page_content(trace: Trace, focus: Focus) -> dict[str, Any]:
    header, n = trace.header, trace.header.graph.n
    if focus.node is not None and not 0 <= focus.node < n:
        raise InputError(f"{trace.path}: --node {focus.node}: the nodes are 0 to {n - 1}")
    traffic, graph = TrafficDigest(n, focus), GraphDigest(header.graph)
    trees, states, captions = TreeDigest(n, focus), StateDigest(n, focus), _Captions()
    crashes: list[tuple[int, int]] = []
    spans, log, returns = Shelf(SPAN_BYTES), Shelf(LOG_BYTES), Shelf(RETURN_BYTES)
    longest = _LONGEST_TEXT if focus.node is None else _LONGEST_TEXT_OF_ONE_NODE
    for record in course(trace):
        if isinstance(record, Round):
            traffic.add(record)
        elif isinstance(record, Interval):
            trees.close(record)
            shown = record._asdict() | {"caption": captions.number(record.caption)}
            spans.offer(shown, rank=record.stop - record.start + spans.next_rank())
        elif record["type"] == "event" and record.get("event") == "tree-links":
            trees.add(record)
        elif record["type"] == "event":
            (states if record.get("event") == "state" else graph).add(record)
            if focus.has_round(record["round"]) and focus.has_node(record["node"]):
                log.offer(_entry(record["node"], record, _event_text(record), longest))
        elif record["type"] == "return":
            crashes += _crashes(header, record)
            for node, value in zip(record["nodes"], record["values"], strict=True):
                if focus.has_node(node):
                    returns.offer(_entry(node, record, _text(value), longest))
    if focus.rounds and focus.rounds.start > last_round(trace):
        raise InputError(f"{trace.path}: --rounds starts after the last round, {last_round(trace)}")
    traffic_data, traffic_notes = traffic.finish()
    graph_data, graph_notes = graph.finish()
    trips, tree_notes = trees.finish()
    state_data, state_notes = states.finish()
    size = f"{plural(n, 'node')}, {plural(header.graph.m, 'edge')}"
    choices = f"model {header.model.name}, seed {header.seed}"
    return {
        "protocol": header.protocol,
        "setting": f"on {header.graph.name} ({size}), {choices}",
        "n": n,
        "edgeCount": header.graph.m,
        "model": attrs.asdict(header.model),
        "degrees": _degrees(header, traffic_data["loadGroup"]),
        "crashes": crashes,
        "level": header.level,
        "lastRound": last_round(trace),
        "focus": {"round": focus.rounds.start if focus.rounds else None, "node": focus.node},
        "replay": _replay_command(trace),
        "fault": _fault(trace),
        "tables": _tables(trace),
        "graph": graph_data,
        "traffic": traffic_data,
        "spans": spans.values(),
        "captions": captions.texts(),
        "trips": trips,
        "states": state_data,
        "log": log.values(),
        "logIsWhole": len(log) == log.offered and focus == Focus(),
        "returns": returns.values(),
        "notes": [
            *cut_off_notes(trace),
            *_scope_notes(trace, focus),
            *traffic_notes,
            *log.shortfall("Log events", "Choose others with --rounds FIRST-LAST or --node ID."),
            *returns.shortfall("Returned values", "Choose another with --node ID."),
            *spans.shortfall("Spans", "They are the longest; -o FILE.json writes all."),
            *captions.shortfall(),
            *graph_notes,
            *tree_notes,
            *state_notes,
        ],
    }


class _Captions:
    """Each is held once, however many stays in a span have it."""

    def __init__(self) -> None:
        self._numbers = {"": 0}
        self._is_full = False

    def number(self, caption: str) -> int:
        caption = clipped(caption, _LONGEST_TEXT)
        if caption not in self._numbers and len(self._numbers) > MOST_CAPTIONS:
            self._is_full = True
            return 0
        return self._numbers.setdefault(caption, len(self._numbers))

    def texts(self) -> list[str]:
        return list(self._numbers)

    def shortfall(self) -> list[str]:
        return [f"Captions past the first {MOST_CAPTIONS:,} are left out."] * self._is_full


def _degrees(header: Header, group: int) -> str | None:
    """The most links of a node in each group, if they are only those of the graph."""
    if not header.model.follows_edges:
        return None
    graph = header.graph
    degrees = np.bincount(np.append(graph.u, graph.v), minlength=graph.n)
    return packed(np.maximum.reduceat(degrees, np.arange(0, graph.n, group)))


def _crashes(header: Header, returns: Line) -> list[tuple[int, int]]:
    """Each node and the round of its crash. One that has finished earlier never crashes."""
    planned = (header.adversary.crash_of.get(node) for node in returns["nodes"])
    return [(own.node, own.round) for own in planned if own and own.round <= returns["round"] + 1]


def _scope_notes(trace: Trace, focus: Focus) -> list[str]:
    notes = []
    if trace.header.level != "messages":
        notes.append("The trace has level rounds: it counts the messages, but does not hold them.")
    if focus.rounds:
        first, last = focus.rounds[0], focus.rounds[-1]
        notes.append(f"Only rounds {first:,} to {last:,} have heat maps, loads, messages and logs.")
    if focus.node is not None:
        notes.append(f"Only node {focus.node} has its messages, log and returned value.")
    return notes


def _text(value: Any) -> str:
    """Made here, since JavaScript would round the integers past 2⁵³."""
    return json.dumps(value, ensure_ascii=False)


def _event_text(event: Line) -> str:
    fields = (f"{key}={_text(value)}" for key, value in own_fields(event))
    return " ".join([str(event.get("event", "")), *fields])


def _entry(node: int, record: Line, text: str, longest: int) -> dict[str, Any]:
    if len(text) > longest:
        text = f"{text[:longest]}… ({len(text) - longest:,} more characters)"
    return {"node": node, "round": record["round"], "text": text}


def _replay_command(trace: Trace) -> str:
    # A page gets mailed, so it does not give away its author's folders.
    path = trace.path.name if trace.path.is_absolute() else trace.path.as_posix()
    words = ["clique", "replay", f"./{path}" if path.startswith("-") else path]
    if trace.header.protocol not in CATALOGUE:
        words += ["--protocol", trace.header.protocol]
    return shlex.join(words)


def _fault(trace: Trace) -> dict[str, Any] | None:
    error, n = trace.error, trace.header.graph.n
    if error is None or not trace.is_whole:
        return None
    node, senders, amount = error["node"], error.get("senders"), error.get("amount")
    if not 0 <= node < n:
        raise InputError(f"{trace.path}: damaged result: its error names no node from 0 to {n - 1}")
    links = [(sender, node) for sender in senders] if isinstance(senders, list) else []
    links.append((node, error.get("to")))
    return {
        "kind": error["kind"],
        "node": node,
        "round": error["round"],
        "message": clipped(error["message"], _LONGEST_TEXT),
        "place": f"{error['file']}:{error.get('line')}" if error.get("file") else "",
        "amount": amount if type(amount) is int else 0,
        "links": [ends for ends in links if all(type(end) is int and 0 <= end < n for end in ends)],
    }


def _tables(trace: Trace) -> list[dict[str, Any]]:
    if trace.result is None:
        return []
    try:
        tables = summary_tables(_as_result(trace, trace.result), _MOST_TABLE_ROWS)
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        raise InputError(f"{trace.path}: damaged result: {cause}") from None
    return [
        table._asdict()
        | {
            "rows": [row._asdict() for row in table.rows[:_MOST_TABLE_ROWS]],
            "hidden": table.hidden + len(table.rows[_MOST_TABLE_ROWS:]),
        }
        for table in tables
    ]


def _as_result(trace: Trace, record: Line) -> Result:
    def figure(value: Any) -> Any:
        return float(value) if isinstance(value, str) else value  # JSON has no infinity

    fields: dict[str, Any] = {"tallies": {}}
    for name, field in attrs.fields_dict(Result).items():
        if name in record or (field.default is attrs.NOTHING and name not in fields):
            fields[name] = record[name]
    if fields.get("outputs", []) is None:
        fields |= {"outputs": [], "answer": fields.get("answer") or "too large to show here"}
    fields["model"] = trace.header.model
    fields["spans"] = [SpanCost(s["name"], s["rounds"], s["messages"]) for s in record["spans"]]
    fields["checks"] = [
        Check(c["name"], figure(c["measured"]), figure(c["bound"])) for c in record["checks"]
    ]
    return Result(**fields)
