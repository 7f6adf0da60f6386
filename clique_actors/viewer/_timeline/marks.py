"""The edges that a protocol reports, and which of them show in a given round."""

from bisect import bisect_left, bisect_right
from collections import Counter
from functools import cached_property
from typing import Any, NamedTuple

from clique_actors.graphs import Graph
from clique_actors.tracing import Line
from clique_actors.viewer._timeline.components import Components
from clique_actors.viewer._timeline.palette import SHADES

MOST_NODES = 20_000  # of a graph that is drawn
MOST_MARKS = 30_000  # of each layer
_DEEPEST = 64
_LAYERS = {
    "forest-edges": "forest",
    "sampled-edges": "sampled",
    "f-light-edges": "light",
    "chosen-edges": "chosen",
}


class Mark(NamedTuple):
    round: int  # of its first report
    depth: int
    u: int
    v: int


class Choice(NamedTuple):
    round: int
    depth: int
    u: int  # the end in the component that chose it
    v: int
    leader: int
    last: int  # the last round in which it stands


class Stage(NamedTuple):
    """What the protocol is working on from a round on. Both depths are 0 for the input graph."""

    round: int
    sample: int  # the depth of the sampled edges, of their forest F, and of the F-light edges
    growing: int  # the depth of the forest whose components are shown


class Picture(NamedTuple):
    """All marks of one round."""

    layers: dict[str, list[Mark]]
    choices: list[Choice]
    is_of_sample: bool  # whether the components are those of the sample's forest
    components: int
    fills: dict[int, str]  # by node, unless it is a component of its own


class Marks:
    """Ask for `choices`, `components` and pictures only once all events have been added."""

    def __init__(self, graph: Graph) -> None:
        self.stages = [Stage(0, 0, 0)]
        self.rounds: list[int] = []  # those in which any layer grew
        self._graph = graph
        # By layer, each mark under what sets it apart from the others. Choices are a layer too.
        self._layers: dict[str, dict[tuple[int, ...], Mark]] = {}
        self._depth_of_f = 0
        self._is_overfull = False
        self._unreadable = 0

    @property
    def has_forest(self) -> bool:
        """Whether there are components to show."""
        return "forest" in self._layers or "sampleForest" in self._layers

    def add(self, event: Line, round: int) -> set[str]:
        """The layer that has grown, if any."""
        layer = _LAYERS.get(str(event.get("event")))
        if layer is None or self._graph.n > MOST_NODES:
            return set()
        depth = event.get("depth", 0)
        leaders: list[Any] = [event.get("leader", event["node"])] if layer == "chosen" else []
        if not self._is_sound(event.get("u"), event.get("v"), leaders, depth):
            self._unreadable += 1
            return set()
        if layer == "forest" and depth:
            layer, self._depth_of_f = "sampleForest", depth
        elif layer == "light":  # it is light against the sample's forest that was reported last
            depth = self._depth_of_f or self.stages[-1].sample
        before = len(self._layers.get(layer, ()))
        chooser = (round, *leaders) if leaders else ()
        for ends in zip(event["u"], event["v"], strict=True):
            self._put(layer, chooser, Mark(round, depth, min(ends), max(ends)))
        if len(self._layers.get(layer, ())) == before:
            return set()
        self._move_on(layer, round, depth)
        return {layer}

    def add_answer(self, forest: Any, round: int) -> set[str]:
        """A result's forest, which names its nodes by label, stands in if none was reported."""
        if not isinstance(forest, list) or "forest" in self._layers:
            return set()
        ids = {label: id for id, label in enumerate(self._graph.labels)}
        edges = [edge for edge in forest if isinstance(edge, list) and len(edge) > 1]
        u, v = ([ids.get(str(edge[end])) for edge in edges] for end in (0, 1))
        return self.add({"event": "forest-edges", "u": u, "v": v}, round)

    @cached_property
    def layers(self) -> dict[str, list[Mark]]:
        """By ascending round, and without the choices."""
        return {name: list(own.values()) for name, own in self._layers.items() if name != "chosen"}

    @cached_property
    def components(self) -> dict[int, Components]:
        """By depth. A sample's forest grows on the answer so far, which counts as contracted."""
        forests = sorted([*self.layers.get("forest", []), *self.layers.get("sampleForest", [])])
        depths = {0, *(stage.growing for stage in self.stages)}
        depths |= {mark.depth for mark in self._layers.get("chosen", {}).values()}
        return {
            depth: Components(
                self._graph.n, [(m.round, m.u, m.v) for m in forests if m.depth in (0, depth)]
            )
            for depth in sorted(depths)
        }

    @cached_property
    def choices(self) -> list[Choice]:
        """Each stands until its leader's next choice, or through the round in which a forest grows.

        One that joins nothing any more, as when the other side was faster, shows for its own round.
        """
        forests = (self.layers.get(name, []) for name in ("forest", "sampleForest"))
        growths = [*sorted({mark.round for marks in forests for mark in marks}), 2**53]
        reports = self._layers.get("chosen", {})
        turns: dict[int, list[int]] = {}
        for round, leader, *_ in reports:
            turns.setdefault(leader, []).append(round)
        choices = []
        for (_, leader, *_), (round, depth, u, v) in reports.items():
            root, own = self.components[depth].root, turns[leader]
            last = growths[bisect_left(growths, round)]
            if own[-1] > round:
                last = min(last, own[bisect_right(own, round)] - 1)
            if root(u, round) == root(v, round):
                last = round
            if v == leader or root(u, round - 1) != root(v, round - 1) == root(leader, round - 1):
                u, v = v, u
            choices.append(Choice(round, depth, u, v, leader, last))
        return choices

    def at(self, round: int) -> Picture:
        """The page looks up the same in `marks.js`."""
        stage = self.stages[bisect_right(self.stages, round, key=lambda stage: stage.round) - 1]
        layers = {
            name: [
                mark
                for mark in self.layers.get(name, [])
                if mark.round <= round and (name == "forest" or mark.depth == stage.sample)
            ]
            for name in ("forest", "sampled", "sampleForest", "light")
        }
        choices = [choice for choice in self.choices if choice.round <= round <= choice.last]
        components = self.components[stage.growing]
        roots = [components.root(node, round) for node in range(self._graph.n)]
        sizes = Counter(roots)
        fills = {
            node: SHADES[components.shades[root] % len(SHADES)]
            for node, root in enumerate(roots)
            if sizes[root] > 1
        }
        return Picture(layers, choices, stage.growing > 0, len(sizes), fills)

    def notes(self) -> list[str]:
        notes = []
        if self._is_overfull:
            notes.append(f"Reported edges past the first {MOST_MARKS:,} of a kind are not drawn.")
        if self._unreadable:
            notes.append(
                f"Edge events that are not drawn: {self._unreadable:,}. They need u and v as lists "
                f"of node ids of one length, any depth as a count up to {_DEEPEST}, and any leader "
                "as a node id."
            )
        return notes

    def _put(self, layer: str, chooser: tuple[int, ...], mark: Mark) -> None:
        key = (*chooser, mark.depth, mark.u, mark.v)
        if mark.u == mark.v or key in self._layers.get(layer, ()):
            return
        if len(marks := self._layers.setdefault(layer, {})) < MOST_MARKS:
            marks[key] = mark
        else:
            self._is_overfull = True

    def _move_on(self, layer: str, round: int, depth: int) -> None:
        """Note that a layer has grown at this depth."""
        _, sample, growing = self.stages[-1]
        if layer in ("sampled", "light"):
            stage = Stage(round, depth, growing if growing == depth else 0)
        else:
            stage = Stage(round, depth or sample, depth)
        if stage[1:] != (sample, growing):
            self.stages.append(stage)
        if self.rounds[-1:] != [round]:
            self.rounds.append(round)

    def _is_sound(self, u: object, v: object, leaders: list[Any], depth: object) -> bool:
        if not (isinstance(u, list) and isinstance(v, list) and len(u) == len(v)):
            return False
        are_nodes = all(type(node) is int and 0 <= node < self._graph.n for node in u + v + leaders)
        return are_nodes and type(depth) is int and 0 <= depth <= _DEEPEST
