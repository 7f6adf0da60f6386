"""Spans and counters in the Trace Event format."""

import json
from collections.abc import Iterator
from typing import Any

from clique_actors.viewer._timeline import Moment, Span, Timeline

# The format counts microseconds. At this rate a time in milliseconds reads as a round.
_ROUND = 1000


def trace_events(timeline: Timeline) -> tuple[str, list[str]]:
    """The JSON text, and notes on what the trace lacks."""
    lines = ",\n".join(json.dumps({"pid": 1, "tid": 0} | event) for event in _events(timeline))
    return f'{{"displayTimeUnit": "ms", "traceEvents": [\n{lines}\n]}}\n', timeline.cut_off_notes()


def _events(timeline: Timeline) -> Iterator[dict[str, Any]]:
    header = timeline.header
    title = f"{header.protocol} on {header.graph.name} (1 ms is one round)"
    yield {"ph": "M", "name": "process_name", "args": {"name": title}}
    lanes: set[int] = set()
    counts: dict[str, int] = {}
    counted_to = 0
    for item in timeline.read():
        if isinstance(item, Span):
            lanes.add(item.lane)
            yield _slice(item)
        elif isinstance(item, Moment) and item.counts:
            if item.round > counted_to + 1:
                yield from _counters(dict.fromkeys(counts, 0), counted_to)
            counts, counted_to = {"messages": item.counts.total}, item.round
            if item.counts.has_detail:
                loads, _ = item.counts.overview()
                counts |= {"link load": loads.busiest_link[0], "node load": loads.busiest_node}
            yield from _counters(counts, item.round - 1)
    yield from _counters(dict.fromkeys(counts, 0), counted_to)
    for lane in sorted(lanes):
        name = f"spans, level {lane + 1}"
        yield {"ph": "M", "name": "thread_name", "tid": lane + 1, "args": {"name": name}}
    if error := timeline.trace.error:
        start = (error["round"] - 1) * _ROUND
        details = {"node": error["node"], "message": error["message"]}
        yield {"ph": "i", "s": "g", "name": error["kind"], "ts": start, "args": details}


def _slice(span: Span) -> dict[str, Any]:
    return {
        "ph": "X",
        "name": span.name.rpartition("/")[2],
        "tid": span.lane + 1,
        "ts": span.start * _ROUND,
        "dur": (span.stop - span.start) * _ROUND,
        "args": {"span": span.name},
    }


def _counters(counts: dict[str, int], ended: int) -> Iterator[dict[str, Any]]:
    for name, count in counts.items():
        yield {"ph": "C", "name": name, "ts": ended * _ROUND, "args": {"count": count}}
