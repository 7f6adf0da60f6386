"""Turns what the fabric announces into lines, in an order that no task order can change."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from clique_actors.fabric import Carried, Observer, SpanMove
from clique_actors.tracing._lines import Line, Round
from clique_actors.tracing._values import plain


class Recorder(Observer):
    def __init__(self, sink: Callable[[Line | Round], None]) -> None:
        self._sink = sink
        self._events: list[Line] = []
        self._captions: dict[str, str] = {}

    def logged(self, event: Mapping[str, Any]) -> None:
        self._events.append({"type": "event", **plain(event)})

    def settled(self, ended: int, spans: list[SpanMove], returns: dict[int, Any]) -> None:
        for action, name, caption in spans:
            line = {"type": "span", "round": ended, "action": action, "name": name}
            if action == "open" and caption != self._captions.get(name, ""):
                line["caption"] = self._captions[name] = caption
            self._sink(line)
        events, self._events = self._events, []
        for event in sorted(events, key=lambda event: event["node"]):
            self._sink(event)
        if returns:
            nodes, values = list(returns), plain(list(returns.values()))
            self._sink({"type": "return", "round": ended, "nodes": nodes, "values": values})

    def round_ended(
        self, round: int, carried: Carried, messages: int, span_names: Sequence[str]
    ) -> None:
        if messages or carried.offered:
            self._sink(Round.of(round, carried, messages, span_names))
