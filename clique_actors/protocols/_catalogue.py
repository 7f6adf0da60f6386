"""The protocols that can be run by name."""

from collections.abc import Awaitable, Callable, Mapping
from typing import Any

import attrs

from clique_actors.protocols._boruvka import boruvka_mst
from clique_actors.protocols._gather import gather_mst
from clique_actors.protocols._lotker import lotker_mst


@attrs.frozen
class Entry:
    """A protocol. Raise `revision` whenever a change alters its messages or its results."""

    name: str
    coroutine: Callable[..., Awaitable[Any]]
    problem: str | None = None  # names its inputs and its checker
    models: tuple[str, ...] = ("clique",)  # the first is its own
    rounds: str = ""
    summary: str = ""
    revision: str = "1"


_ENTRIES = (
    Entry(
        "gather-mst",
        gather_mst,
        "mst",
        ("clique", "ncc"),
        "O(Δ); O(Δ + (m + n)/log n) in ncc",
        "The baseline: every edge goes straight to one node",
    ),
    Entry(
        "boruvka-mst",
        boruvka_mst,
        "mst",
        rounds="O(log n)",
        summary="Borůvka: each component merges along its lightest edge",
    ),
    Entry(
        "lotker-mst",
        lotker_mst,
        "mst",
        rounds="O(log log n)",
        summary="Lotker et al.: cluster sizes square in each phase",
    ),
)

CATALOGUE: Mapping[str, Entry] = {entry.name: entry for entry in _ENTRIES}
