"""The edges that a protocol reports, and which of them show in a given round."""

from typing import Any

import numpy as np

from clique_actors.arrays import Ints
from clique_actors.graphs import Graph
from clique_actors.tracing import Line

MOST_MARKS = 30_000  # of each layer
_LAYERS = {"forest-edges": "forest", "sampled-edges": "sampled", "f-light-edges": "f-light"}


class Marks:
    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        # By layer: the round in which each (depth, u, v) was first reported.
        self._layers: dict[str, dict[tuple[int, int, int], int]] = {}
        self._is_overfull = False
        self._unreadable = 0

    def __bool__(self) -> bool:
        return any(self._layers.values())

    @property
    def has_forest(self) -> bool:
        return bool(self._layers.get("forest"))

    def add(self, event: Line) -> str | None:
        """The layer that has grown, if any."""
        layer = _LAYERS.get(str(event.get("event")))
        if layer is None:
            return None
        u, v, depth = event.get("u"), event.get("v"), event.get("depth", 0)
        if not self._names_edges(u, v) or type(depth) is not int or not 0 <= depth < 2**31:
            self._unreadable += 1
            return None
        layer = "sample-forest" if layer == "forest" and depth else layer
        marks = self._layers.setdefault(layer, {})
        before = len(marks)
        for a, b in zip(event["u"], event["v"], strict=True):
            key = depth, min(a, b), max(a, b)
            if a != b and key not in marks:
                if len(marks) == MOST_MARKS:
                    self._is_overfull = True
                    break
                marks[key] = event["round"]
        return layer if len(marks) > before else None

    def add_answer(self, forest: Any, round: int) -> None:
        """A result's forest, which names its nodes by label."""
        ids = {label: id for id, label in enumerate(self._graph.labels)}
        edges = [e for e in forest if isinstance(e, list) and len(e) > 1]
        u, v = ([ids.get(str(edge[end])) for edge in edges] for end in (0, 1))
        self.add({"event": "forest-edges", "u": u, "v": v, "round": round})

    def at(self, round: int) -> dict[str, Ints]:
        """Rows of u and v, by layer. `new-edges` are those that the forest gains in this round.

        The other layers show their latest depth, until the forest grows again.
        """
        forest = self._reported("forest", 0, round)
        shown = {"forest": forest[:, 2:], "new-edges": forest[forest[:, 0] == round, 2:]}
        for layer in ("sampled", "f-light", "sample-forest"):
            rows = self._reported(layer, int(forest[:, 0].max(initial=-1)) + 1, round)
            shown[layer] = rows[rows[:, 1] == rows[-1, 1], 2:] if len(rows) else rows[:, 2:]
        return shown

    def notes(self) -> list[str]:
        overfull = f"Reported edges past the first {MOST_MARKS:,} of a kind are not drawn."
        unreadable = (
            f"Edge events that are not drawn: {self._unreadable:,}. They need u and v as lists "
            "of node ids of one length, and any depth as a count."
        )
        return [overfull] * self._is_overfull + [unreadable] * bool(self._unreadable)

    def _reported(self, layer: str, first: int, last: int) -> Ints:
        """Rows of round, depth, u and v."""
        marks = self._layers.get(layer, {}).items()
        rows = [(round, *edge) for edge, round in marks if first <= round <= last]
        return np.array(rows, dtype=np.int64).reshape(-1, 4)

    def _names_edges(self, u: object, v: object) -> bool:
        if not (isinstance(u, list) and isinstance(v, list) and len(u) == len(v)):
            return False
        return all(type(node) is int and 0 <= node < self._graph.n for node in u + v)
