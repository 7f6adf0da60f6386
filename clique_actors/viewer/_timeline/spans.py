"""The stays in spans, each with its lane, its caption and the number of its phase."""

from collections.abc import Iterator
from typing import NamedTuple


class Span(NamedTuple):
    """One stay in a span: the rounds after `start`, up to `stop`."""

    name: str
    start: int
    stop: int
    lane: int
    caption: str
    phase: int  # which one within its parent's stay, if the span is named "phase", and else 0


class Lanes:
    """Nodes may be in several spans at once, so each takes the first free lane under its parent."""

    def __init__(self) -> None:
        self._open: dict[str, Span] = {}
        self._taken: set[int] = set()
        # A span gets its lane only once it has lasted, so that one of no rounds leaves no gap.
        self._opening: dict[str, Span] = {}
        self._captions: dict[str, str] = {}
        self._phases: dict[str, int] = {}  # by the parent's name

    def open(self, name: str, round: int, caption: str | None) -> None:
        if caption is not None:
            self._captions[name] = caption
        self._phases.pop(name, None)
        parent, _, own = name.rpartition("/")
        phase = 0
        if own == "phase":
            phase = self._phases[parent] = self._phases.get(parent, 0) + 1
        self._opening[name] = Span(name, round, round, 0, self._captions.get(name, ""), phase)

    def close(self, name: str, round: int) -> Iterator[Span]:
        """The stay that ends, unless it took no round."""
        self._opening.pop(name, None)
        if opened := self._open.pop(name, None):
            self._taken.discard(opened.lane)
            if opened.start < round:
                yield opened._replace(stop=round)

    def close_all(self, round: int) -> Iterator[Span]:
        for name in list(self._open):
            yield from self.close(name, round)

    def begin_round(self) -> tuple[Span, ...]:
        """The spans that it belongs to, in the order of their opening. They have no `stop` yet."""
        for name, opening in self._opening.items():
            parent = self._open.get(name.rpartition("/")[0])
            lane = parent.lane + 1 if parent else 0
            while lane in self._taken:
                lane += 1
            self._taken.add(lane)
            self._open[name] = opening._replace(lane=lane)
        self._opening.clear()
        return tuple(self._open.values())
