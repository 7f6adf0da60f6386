"""All that the page shows of a timeline."""

import json
import shlex
from typing import Any

import attrs
import numpy as np

from clique_actors.errors import InputError, plural
from clique_actors.fabric import Check, SpanCost
from clique_actors.protocols import CATALOGUE
from clique_actors.runs import Result, summary_tables
from clique_actors.tracing import Header, Line, Trace
from clique_actors.viewer._budget import Focus, Shelf, clipped, own_fields, packed
from clique_actors.viewer._graph import fields_data, graph_data
from clique_actors.viewer._look import Look, Style, style_of
from clique_actors.viewer._timeline import SCALE, SHADES, Moment, Span, Timeline
from clique_actors.viewer._traffic import TrafficDigest
from clique_actors.viewer._trees import TreeDigest

LOG_BYTES = 1_500_000
RETURN_BYTES = 700_000
SPAN_BYTES = 1_000_000
MOST_CAPTIONS = 2_000
_LONGEST_TEXT = 600
_LONGEST_TEXT_OF_ONE_NODE = 50_000
_MOST_TABLE_ROWS = 500


def page_content(trace: Trace, focus: Focus, look: Look) -> dict[str, Any]:
    header, n = trace.header, trace.header.graph.n
    if focus.node is not None and not 0 <= focus.node < n:
        raise InputError(f"{trace.path}: --node {focus.node}: the nodes are 0 to {n - 1}")
    timeline = Timeline(trace, focus)
    traffic, trees, captions = TrafficDigest(n, focus), TreeDigest(n, focus), _Captions()
    spans, log, returns = Shelf(SPAN_BYTES), Shelf(LOG_BYTES), Shelf(RETURN_BYTES)
    longest = _LONGEST_TEXT if focus.node is None else _LONGEST_TEXT_OF_ONE_NODE
    for item in timeline.read():
        if isinstance(item, Moment):
            if item.counts:
                traffic.add(item.round, item.counts)
        elif isinstance(item, Span):
            trees.close(item)
            shown = item._asdict() | {"caption": captions.number(item.caption)}
            spans.offer(shown, rank=item.stop - item.start + spans.next_rank())
        elif item["type"] == "return":
            for node, value in zip(item["nodes"], item["values"], strict=True):
                if focus.has_node(node):
                    returns.offer(_entry(node, item, _text(value), longest))
        elif item.get("event") == "tree-links":
            trees.add(item)
        elif focus.has_round(item["round"]) and focus.has_node(item["node"]):
            log.offer(_entry(item["node"], item, _event_text(item), longest))
    last_round, style = timeline.last_round, style_of(timeline, look)
    if focus.rounds and focus.rounds.start > last_round:
        raise InputError(f"{trace.path}: --rounds starts after the last round, {last_round}")
    traffic_data, traffic_notes = traffic.finish()
    graph, graph_notes = graph_data(timeline)
    trips, tree_notes = trees.finish()
    changes = _changes(timeline, style)
    opening = _opening(timeline, trips, changes, traffic.first_round or 1)
    size = f"{plural(n, 'node')}, {plural(header.graph.m, 'edge')}"
    choices = f"model {header.model.name}, seed {header.seed}"
    return {
        "protocol": header.protocol,
        "setting": f"on {header.graph.name} ({size}), {choices}",
        "n": n,
        "edgeCount": header.graph.m,
        "model": header.model.as_dict(),
        "degrees": _degrees(header, traffic_data["loadGroup"]),
        "crashes": list(timeline.crashes.items()),
        "level": header.level,
        "lastRound": last_round,
        "opening": {
            "round": focus.rounds.start if focus.rounds else opening,
            "node": focus.node,
            "colour": style.colour and style.colour.name,
            "arrows": style.arrows and style.arrows.name,
            "weights": style.weights,
        },
        "changes": packed(changes),
        "palette": {"shades": SHADES, "scale": SCALE},
        "replay": _replay_command(trace),
        "error": timeline.error and timeline.error._asdict(),
        "tables": _tables(trace),
        "graph": graph,
        "traffic": traffic_data,
        "spans": spans.values(),
        "captions": captions.texts(),
        "trips": trips,
        "fields": fields_data(timeline),
        "log": log.values(),
        "logIsWhole": len(log) == log.offered and focus == Focus(),
        "returns": returns.values(),
        "notes": [
            *timeline.notes(),
            *_scope_notes(trace, focus),
            *traffic_notes,
            *log.shortfall("Log events", "Choose others with --rounds FIRST-LAST or --node ID."),
            *returns.shortfall("Returned values", "Choose another with --node ID."),
            *spans.shortfall("Spans", "They are the longest; -o FILE.json writes all."),
            *captions.shortfall(),
            *graph_notes,
            *tree_notes,
        ],
    }


def _changes(timeline: Timeline, style: Style) -> list[int]:
    """The rounds in which the picture of the graph changes."""
    of_fields = (round for field in style.fields for round, _, _ in field.changes)
    return sorted({*timeline.marks.rounds, *of_fields})


def _opening(timeline: Timeline, trips: list[Any], changes: list[int], first_busy: int) -> int:
    """The round at which the page opens, which is one that shows something."""
    marks = timeline.marks
    if timeline.error:
        return timeline.error.round
    if trips and not timeline.header.graph.m:
        return int(trips[0]["start"]) + 1
    if "light" in marks.layers:
        return marks.layers["light"][0].round
    if marks.rounds:
        return marks.rounds[0]
    return changes[-1] if changes else first_busy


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
        if not self._is_full:
            return []
        return [f"Captions past the first {MOST_CAPTIONS:,} are left out."]


def _degrees(header: Header, group: int) -> str | None:
    """The most links of a node in each group, if they are only those of the graph."""
    if not header.model.follows_edges:
        return None
    graph = header.graph
    degrees = np.bincount(np.append(graph.u, graph.v), minlength=graph.n)
    return packed(np.maximum.reduceat(degrees, np.arange(0, graph.n, group)))


def _scope_notes(trace: Trace, focus: Focus) -> list[str]:
    notes = []
    if trace.header.level != "messages":
        notes.append("The trace has level rounds: it counts the messages, but does not hold them.")
    if focus.rounds:
        first, last = focus.rounds[0], focus.rounds[-1]
        notes.append(f"Only rounds {first:,} to {last:,} have heat maps, loads, messages and logs.")
    if focus.node is not None:
        notes.append(f"Only node {focus.node} has its messages, state, log and returned value.")
    return notes


def _text(value: Any) -> str:
    """Made here, since JavaScript would round the integers past 2⁵³."""
    return json.dumps(value, ensure_ascii=False)


def _event_text(event: Line) -> str:
    fields = (f"{key}={_text(value)}" for key, value in own_fields(event))
    return " ".join([str(event.get("event", "")), *fields])


def _entry(node: int, line: Line, text: str, longest: int) -> dict[str, Any]:
    if len(text) > longest:
        text = f"{text[:longest]}… ({len(text) - longest:,} more characters)"
    return {"node": node, "round": line["round"], "text": text}


def _replay_command(trace: Trace) -> str:
    # A page gets mailed, so it does not give away its author's folders.
    path = trace.path.name if trace.path.is_absolute() else trace.path.as_posix()
    words = ["clique", "replay", f"./{path}" if path.startswith("-") else path]
    if trace.header.protocol not in CATALOGUE:
        words += ["--protocol", trace.header.protocol]
    return shlex.join(words)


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


def _as_result(trace: Trace, line: Line) -> Result:
    def figure(value: Any) -> Any:
        return float(value) if isinstance(value, str) else value  # JSON has no infinity

    fields: dict[str, Any] = {"tallies": {}}
    for name, field in attrs.fields_dict(Result).items():
        if name in line or (field.default is attrs.NOTHING and name not in fields):
            fields[name] = line[name]
    if fields.get("outputs", []) is None:
        fields |= {"outputs": [], "answer": fields.get("answer") or "too large to show here"}
    if fields.get("members"):
        # The answer names them by label, and the panels by id, so a number needs both.
        labels = enumerate(trace.header.graph.labels)
        both = {
            own: f"“{own}” (id {id})" for id, own in labels if own.isdecimal() and own != str(id)
        }
        fields["members"] = [both.get(label, label) for label in fields["members"]]
    fields["model"] = trace.header.model
    fields["spans"] = [SpanCost(s["name"], s["rounds"], s["messages"]) for s in line["spans"]]
    fields["checks"] = [
        Check(c["name"], figure(c["measured"]), figure(c["bound"])) for c in line["checks"]
    ]
    return Result(**fields)
