"""What the nodes say of their own state in `state` events, and what they return."""

import math
from functools import cached_property
from typing import Any

from clique_actors.tracing import Line
from clique_actors.viewer._budget import Focus, clipped, own_fields, script_json, value_text
from clique_actors.viewer._timeline.marks import MOST_NODES
from clique_actors.viewer._timeline.palette import SHADES, Key, scaled, shaded

STATE_BYTES = 1_500_000
_LONGEST_TEXT = 120
_LONGEST_OUTPUT = 40
_NO_VALUE = value_text(None)


class Field:
    """One field of all nodes. Ask for its `keys` only once all its values have been set."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.changes: list[tuple[int, int, str]] = []  # round, node, and the value's text
        self.unknown_from: int | None = None
        self.latest: dict[int, str] = {}
        self._numbers: dict[str, float | None] = {}  # by text, of all values but None
        self._is_clipped = False

    def change(self, round: int, node: int, value: Any) -> bool:
        """Whether the value is a new one for this node."""
        text = clipped(whole := value_text(value), _LONGEST_TEXT)
        if self.latest.get(node) == text:
            return False
        self.changes.append((round, node, text))
        self.latest[node] = text
        self._is_clipped |= text != whole
        if value is not None:
            self._numbers[text] = value if type(value) in (int, float) else None
        return True

    @property
    def has_values(self) -> bool:
        return bool(self._numbers)

    def holds_ids(self, n: int) -> bool:
        values = self._numbers.values()
        return bool(values) and all(type(value) is int and 0 <= value < n for value in values)

    def at(self, round: int) -> dict[int, str]:
        """By node, of those that have a value other than None."""
        if self.unknown_from is not None and round >= self.unknown_from:
            return {}
        texts = {node: text for when, node, text in self.changes if when <= round}
        return {node: text for node, text in texts.items() if text != _NO_VALUE}

    def key_at(self, round: int) -> Key:
        return next(key for key in reversed(self.keys) if key.since <= round)

    @cached_property
    def keys(self) -> list[Key]:
        """Each value has a colour of its own from the round on after which few are in use.

        So a colouring that starts from the ids has a scale at first, and then its few colours.
        """
        if self._is_clipped:  # two values might be told apart only by what was cut off
            return [Key(0, "text", [])]
        texts, gone = sorted(self._numbers, key=self._order), self._gone_by()
        if len(texts) <= len(SHADES):
            return [shaded(0, texts)]
        numbers = {t: x for t in texts if (x := self._numbers[t]) is not None and abs(x) < 1e300}
        many = scaled(numbers) if len(numbers) == len(texts) else Key(0, "text", [])
        since = sorted(gone[text] for text in texts)[-len(SHADES) - 1]
        few = [text for text in texts if gone[text] > since]
        return [many, shaded(int(since), few)] if few else [many]

    def _gone_by(self) -> dict[str, float]:
        """For each value, the round from which on no node holds it."""
        held: dict[int, str] = {}
        gone: dict[str, float] = {}
        for round, node, text in self.changes:
            if node in held:
                gone[held[node]] = round
            held[node] = text
        return gone | dict.fromkeys(held.values(), math.inf)

    def _order(self, text: str) -> tuple[bool, float, str]:
        number = self._numbers[text]
        return number is None, number or 0, text


class States:
    """Keeps the run's beginning whole, since a state with a change left out would be false."""

    def __init__(self, n: int, focus: Focus) -> None:
        self.logged: dict[str, Field] = {}
        # The returned values are one more field, as long as all are short enough to be drawn.
        self.output = Field("output") if n <= MOST_NODES else None
        self._n = n
        self._focus = focus
        self._used = 0
        self._unknown_from: int | None = None

    def fields(self) -> dict[str, Field]:
        """A logged field that is named "output" hides the returned values."""
        if self.output and self.output.has_values and "output" not in self.logged:
            return self.logged | {"output": self.output}
        return self.logged

    def add(self, event: Line, round: int) -> bool:
        """Whether it changes anything."""
        if self._unknown_from is not None or not self._is_kept(event["node"]):
            return False
        before = self._used
        for key, value in own_fields(event):
            name = clipped(key.removesuffix("_"), _LONGEST_TEXT)
            if name not in self.logged:
                self.logged[name] = Field(name)
                self._used += _LONGEST_TEXT + len(script_json(name))  # about what a page spends
            if self.logged[name].change(round, event["node"], value):
                self._used += len(script_json(self.logged[name].changes[-1]))
        if self._used > STATE_BYTES:
            self._unknown_from = round
            for field in self.logged.values():
                field.unknown_from = round
        return self._used > before

    def add_outputs(self, returned: Line, round: int) -> bool:
        """Whether it changes anything."""
        has_changed = False
        for node, value in zip(returned["nodes"], returned["values"], strict=True):
            if self.output is None or len(value_text(value)) > _LONGEST_OUTPUT:
                self.output = None
                return False
            if value is not None and self._is_kept(node):
                has_changed |= self.output.change(round, node, value)
        return has_changed

    def notes(self) -> list[str]:
        if self._unknown_from is None:
            return []
        advice = "A page follows one node further with --node ID."
        return [f"The nodes' states are left out from round {self._unknown_from:,}. {advice}"]

    def _is_kept(self, node: int) -> bool:
        return 0 <= node < self._n and self._focus.has_node(node)
