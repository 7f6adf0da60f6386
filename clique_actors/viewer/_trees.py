"""The trips of values up and down communication trees, from `tree-links` events."""

from typing import Any, NamedTuple

import attrs

from clique_actors.tracing import Line
from clique_actors.viewer._budget import Focus, Shelf, clipped, value_text
from clique_actors.viewer._timeline import Span

TREE_BYTES = 1_500_000
MOST_LINKS = 1_000
_DEEPEST = 64
_LONGEST_VALUE = 120
_LONGEST_NOTE = 300


class _Link(NamedTuple):
    leader: int
    depth: int  # of the child
    child: int
    leaf: bool  # tells the child apart from an inner vertex that it plays at the same depth
    parent: int
    first: int  # the rounds in which the value crosses
    last: int
    value: Any


@attrs.define
class _Trip:
    span: str
    going: str
    stop: int  # the round of its latest event
    note: str = ""
    links: dict[tuple[int, ...], _Link] = attrs.field(factory=dict)  # by their first four fields


class TreeDigest:
    """A trip ends with its span, or when the direction changes, or a link is used again."""

    def __init__(self, n: int, focus: Focus) -> None:
        self._n = n
        self._focus = focus
        self._trips = Shelf(TREE_BYTES)
        self._trip: _Trip | None = None
        self._closed: dict[str, Span] = {}  # each span's latest stay
        self._unreadable = self._too_large = 0

    def close(self, span: Span) -> None:
        self._closed[span.name] = span

    def add(self, event: Line) -> None:
        round, span, going = event["round"], str(event.get("span")), event.get("going")
        if going not in ("down", "up") or (links := self._links_of(event)) is None:
            self._unreadable += 1
            return
        trip = self._trip
        if (
            trip is None
            or (trip.span, trip.going) != (span, going)
            or self._has_left_its_span(trip, round)
            or any(link[:4] in trip.links for link in links)
        ):
            self._shelve()
            trip = self._trip = _Trip(span, going, round)
        trip.stop, trip.note = round, str(event.get("note") or trip.note)
        trip.links |= {link[:4]: link for link in links}

    def finish(self) -> tuple[list[Any], list[str]]:
        """The page's data, and notes on what it leaves out."""
        self._shelve()
        notes = self._trips.shortfall("Trips over trees", "Choose others with --rounds FIRST-LAST.")
        if self._too_large:
            notes.append(
                f"Trips over more than {MOST_LINKS:,} links: {self._too_large:,} not drawn."
            )
        if self._unreadable:
            notes.append(
                f"Tree events that are not drawn: {self._unreadable:,}. They need going as down or "
                "up, leader, parent and child as node ids, and a depth of 1 or more, and must be "
                "logged after the rounds that they tell of."
            )
        return self._trips.values(), notes

    def _has_left_its_span(self, trip: _Trip, round: int) -> bool:
        """A span's end is recorded before the events of its last round."""
        stay = self._closed.get(trip.span)
        return stay is not None and (trip.stop <= stay.start or trip.stop <= stay.stop < round)

    def _links_of(self, event: Line) -> list[_Link] | None:
        """Where `child` is a list, each other key is a list as long, or one value for all."""
        last = event.get("last", event["round"])
        given = {"leaf": False, "first": last, "last": last} | event
        columns: list[Any] = [given.get(key) for key in _Link._fields]
        if isinstance(children := event.get("child"), list):
            columns = [own if isinstance(own, list) else [own] * len(children) for own in columns]
        else:
            columns = [[own] for own in columns]
        if len(set(map(len, columns))) > 1:
            return None
        links = [_Link(*row) for row in zip(*columns, strict=True)]
        return links if all(self._is_sound(link, event["round"]) for link in links) else None

    def _is_sound(self, link: _Link, round: int) -> bool:
        return (
            list(map(type, link[:-1])) == [int, int, int, bool, int, int, int]
            and all(0 <= node < self._n for node in (link.leader, link.child, link.parent))
            and 1 <= link.depth <= _DEEPEST
            and 1 <= link.first <= link.last <= round
        )

    def _shelve(self) -> None:
        trip, self._trip = self._trip, None
        if trip is None or not trip.links:
            return
        first, wanted = min(link.first for link in trip.links.values()), self._focus.rounds
        if wanted and not (wanted.start <= trip.stop and first < wanted.stop):
            return
        if len(trip.links) > MOST_LINKS:
            self._too_large += 1
            return
        shown = {"going": trip.going, "start": first - 1, "stop": trip.stop}
        links = [_with_text(link) for _, link in sorted(trip.links.items())]
        self._trips.offer(shown | {"note": clipped(trip.note, _LONGEST_NOTE), "links": links})


def _with_text(link: _Link) -> _Link:
    if link.value is None:
        return link
    return link._replace(value=clipped(value_text(link.value), _LONGEST_VALUE))
