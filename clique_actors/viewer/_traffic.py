"""The traffic of a run at three levels of detail: totals, overviews and messages."""

from array import array
from typing import Any

import numpy as np

from clique_actors.arrays import ceil_div, starts_run
from clique_actors.fabric import Traffic, distinct_layouts, numbered_layout
from clique_actors.tracing import pack_layout
from clique_actors.viewer._budget import Focus, Shelf, packed
from clique_actors.viewer._timeline import Counts, heat_group

MESSAGE_BYTES = 12_000_000
OVERVIEW_BYTES = 4_500_000
MOST_TOTALS = 100_000
_MOST_LOAD_BARS = 2048
_ABOVE_ALL = 2.0


class TrafficDigest:
    def __init__(self, n: int, focus: Focus) -> None:
        self._n = n
        self._focus = focus
        self._load_group = ceil_div(n, _MOST_LOAD_BARS)
        self._rounds, self._totals = array("q"), array("q")
        self._overviews = Shelf(OVERVIEW_BYTES)
        self._messages = Shelf(MESSAGE_BYTES)
        self._latest: tuple[int, Counts] | None = None
        self._layouts: dict[int, int] = {0: 0}  # on the page, by the number in this process
        self._fewest_nodes = n

    @property
    def first_round(self) -> int | None:
        return self._rounds[0] if self._rounds else None

    def add(self, round: int, counts: Counts) -> None:
        self._rounds.append(round)
        self._totals.append(counts.total)
        if counts.has_detail:
            self._shelve_latest(self._overviews.next_rank())
            self._latest = round, counts

    def finish(self) -> tuple[dict[str, Any], list[str]]:
        """The page's data, and notes on what it leaves out."""
        # The last round is the likeliest to explain a failure.
        self._shelve_latest(_ABOVE_ALL)
        rounds, totals = np.array(self._rounds), np.array(self._totals)
        stride = ceil_div(int(rounds[-1]), MOST_TOTALS) if len(rounds) > MOST_TOTALS else 1
        if stride > 1:
            rounds = (rounds - 1) // stride * stride + 1
            firsts = np.flatnonzero(starts_run(rounds))
            rounds, totals = rounds[firsts], np.add.reduceat(totals, firsts)
        data = {
            "rounds": packed(rounds),
            "totals": packed(totals),
            "stride": stride,
            "heatGroup": heat_group(self._n),
            "loadGroup": self._load_group,
            "overviews": self._overviews.values(),
            "messages": self._messages.values(),
            "layouts": [
                (own := numbered_layout(key)) and pack_layout(own) for key in self._layouts
            ],
        }
        notes = [
            *self._overviews.shortfall(
                "Rounds with a heat map and loads", "Choose others with --rounds FIRST-LAST."
            ),
            *self._messages.shortfall(
                "Rounds with their messages' words",
                "Choose others with --rounds FIRST-LAST or --node ID.",
            ),
        ]
        if self._fewest_nodes < self._n:
            notes.append(
                f"The most crowded rounds have the words of their first {self._fewest_nodes:,} "
                "nodes or more. Choose another with --node ID."
            )
        if stride > 1:
            notes.append(f"The timeline sums the messages of {stride:,} rounds at a time.")
        return data, notes

    def _shelve_latest(self, rank: float) -> None:
        if self._latest is None:
            return
        round, latest = self._latest
        if not self._overviews.turns_down(rank):
            self._overviews.put(self._overview(round, latest), rank)
        if not self._messages.turns_down(rank):
            nodes, delivered, offered, lost = latest.messages()
            if self._focus.node is None:
                self._fewest_nodes = min(self._fewest_nodes, len(nodes))
            messages: dict[str, Any] = {"round": round, "nodes": (nodes.start, nodes.stop)}
            messages["delivered"] = self._columns(delivered)
            if offered is not None:
                messages["offered"] = self._columns(offered)
            if lost:
                messages["lost"] = self._columns(lost)
            self._messages.put(messages, rank)

    def _overview(self, round: int, latest: Counts) -> dict[str, Any]:
        loads, heat = latest.overview()
        cells = np.flatnonzero(heat)
        firsts = np.arange(0, self._n, self._load_group)
        lost, missed = latest.losses() or (None, 0)
        overview = {
            "round": round,
            "total": latest.total,
            "cells": packed(cells),
            "counts": packed(heat.ravel()[cells]),
            "sent": packed(np.maximum.reduceat(loads.sent, firsts)),
            "received": packed(np.maximum.reduceat(loads.received - missed, firsts)),
            "busiestLink": loads.busiest_link[0],
        }
        if lost is not None:
            overview["lost"] = packed(lost.ravel()[cells])
        return overview if latest.offered is None else overview | {"offered": latest.offered}

    def _columns(self, traffic: Traffic) -> dict[str, str]:
        columns = {"src": traffic.src, "dst": traffic.dst, "size": traffic.size}
        columns["words"] = traffic.flat_words()
        if any(used := distinct_layouts(traffic)):
            on_page = np.zeros(max(used) + 1, dtype=np.int64)
            on_page[used] = [self._layouts.setdefault(key, len(self._layouts)) for key in used]
            columns["layout"] = on_page[traffic.layout]
        return {key: packed(column) for key, column in columns.items()}
