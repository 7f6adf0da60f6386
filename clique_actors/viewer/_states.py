"""What the nodes say of their own state, in `state` events."""

from typing import Any

from clique_actors.tracing import Line
from clique_actors.viewer._budget import Focus, clipped, own_fields, script_json, value_text

STATE_BYTES = 1_500_000
_LONGEST_TEXT = 120


class StateDigest:
    """Keeps the run's beginning whole, since a state with a change left out would be false."""

    def __init__(self, n: int, focus: Focus) -> None:
        self._n = n
        self._focus = focus
        self._changes: list[tuple[int, int, list[tuple[str, str]]]] = []
        self._used = 0
        self._unknown_from: int | None = None

    def add(self, event: Line) -> None:
        node = event["node"]
        if self._unknown_from is not None or not (
            0 <= node < self._n and self._focus.has_node(node)
        ):
            return
        fields = [
            (
                clipped(name.removesuffix("_"), _LONGEST_TEXT),
                clipped(value_text(value), _LONGEST_TEXT),
            )
            for name, value in own_fields(event)
        ]
        self._changes.append((event["round"], node, fields))
        self._used += len(script_json(self._changes[-1]))
        if self._used > STATE_BYTES:
            self._unknown_from = event["round"]

    def finish(self) -> tuple[dict[str, Any], list[str]]:
        """The page's data, and notes on what it leaves out."""
        data = {"changes": self._changes, "unknownFrom": self._unknown_from}
        if self._unknown_from is None:
            return data, []
        advice = "Follow one node further with --node ID."
        return data, [f"The nodes' states are left out from round {self._unknown_from:,}. {advice}"]
