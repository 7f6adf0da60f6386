"""Each node's part of a trace, found without a search through the rounds of the others."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from clique_actors.arrays import Bools, Ints
from clique_actors.fabric import BROADCAST, Traffic
from clique_actors.tracing import Round, Trace, open_trace

# A larger trace is read several times, each time for some of the nodes.
_MOST_KEPT_WORDS = 2**24


class Turn(NamedTuple):
    """A round in which a node has sent or received."""

    round: int
    sent: Traffic
    mail: Traffic


class _Part:
    """What one line of a trace holds for the chosen nodes."""

    def __init__(self, line: Round, is_chosen: Bools) -> None:
        assert line.wire is not None
        self.round = line.round
        sent = line.wire if line.offered is None else line.offered
        self._sent = sent[_among(sent.src, is_chosen)].by_sender()
        rows = np.flatnonzero(_among(line.wire.dst, is_chosen) | (line.wire.dst == BROADCAST))
        self._rows = rows[line.wire.dst[rows].argsort(kind="stable")]  # of the wire, by receiver
        self._mail = line.wire[self._rows]
        self._lost = line.lost[line.lost[:, 1].argsort(kind="stable")]
        self.words = sum(own.words.size + 4 * len(own) for own in (self._sent, self._mail))

    def nodes(self) -> list[int]:
        """The senders and receivers, with `BROADCAST` if all receive."""
        return list(np.union1d(self._sent.src, self._mail.dst).tolist())

    def of(self, node: int, *, hears_itself: bool) -> tuple[Traffic, Traffic]:
        """What the node sent, and what it received."""
        mail = np.append(_rows_with(self._mail.dst, BROADCAST), _rows_with(self._mail.dst, node))
        lost = self._lost[_rows_with(self._lost[:, 1], node), 0]
        arrives = (self._mail.src[mail] != node) | hears_itself
        if len(lost):
            arrives &= ~np.isin(self._rows[mail], lost)
        mail = mail[arrives]
        in_order = mail[self._rows[mail].argsort()]
        return self._sent[_rows_with(self._sent.src, node)], self._mail[in_order]


def _among(nodes: Ints, is_chosen: Bools) -> Bools:
    """An edited trace may name nodes that do not exist."""
    is_node = (nodes >= 0) & (nodes < len(is_chosen))
    chosen: Bools = is_node & is_chosen.take(nodes, mode="clip")
    return chosen


def _rows_with(ascending: Ints, value: int) -> Ints:
    return np.arange(*ascending.searchsorted([value, value + 1]))


class _TooLarge(Exception):
    pass


class Scripts:
    """Those of some nodes. The trace has been read to its end."""

    def __init__(self, trace: Trace, nodes: Sequence[int]) -> None:
        self.trace = trace
        self.nodes = nodes
        self.returns: dict[int, tuple[int, Any]] = {}  # after which round, and what
        self._rounds: list[list[_Part]] = []
        self._rounds_of: dict[int, set[int]] = defaultdict(set)  # places in that list
        is_chosen = np.isin(np.arange(trace.header.n), nodes)
        parts, words = [], 0
        for line in trace:
            if isinstance(line, Round):
                parts.append(_Part(line, is_chosen))
                if (words := words + parts[-1].words) > _MOST_KEPT_WORDS and len(nodes) > 1:
                    raise _TooLarge
                if not line.more:
                    self._add_round(parts)
                    parts = []
            elif line["type"] == "return":
                values = ((line["round"], value) for value in line["values"])
                self.returns.update(zip(line["nodes"], values, strict=True))

    def _add_round(self, parts: list[_Part]) -> None:
        for part in parts:
            for node in part.nodes():
                self._rounds_of[node].add(len(self._rounds))
        self._rounds.append(parts)

    def turns_of(self, node: int, *, hears_itself: bool) -> Iterator[Turn]:
        for place in sorted(self._rounds_of[node] | self._rounds_of[BROADCAST]):
            parts = self._rounds[place]
            pairs = [part.of(node, hears_itself=hears_itself) for part in parts]
            sent, mail = (
                pairs[0] if len(pairs) == 1 else map(Traffic.join, zip(*pairs, strict=True))
            )
            if len(sent) or len(mail):
                yield Turn(parts[-1].round, sent, mail)


def scripts_for(path: Path, nodes: Sequence[int]) -> Iterator[Scripts]:
    """For all of `nodes` in their order, in as few groups as memory allows."""
    try:
        with open_trace(path) as trace:
            scripts = Scripts(trace, nodes)
    except _TooLarge:
        pass
    else:
        yield scripts
        return
    yield from scripts_for(path, nodes[: len(nodes) // 2])
    yield from scripts_for(path, nodes[len(nodes) // 2 :])
