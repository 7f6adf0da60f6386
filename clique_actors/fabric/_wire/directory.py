"""The channels of one run: what each carries, and the word that stands for its name."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from clique_actors.arrays import Bools
from clique_actors.errors import brief
from clique_actors.fabric._diagnosis.diagnosis import Diagnosis
from clique_actors.fabric._wire.layout import Layout, numbered_layout
from clique_actors.fabric._wire.peers import Peers
from clique_actors.fabric._wire.traffic import Traffic, distinct_layouts

MAX_CHANNELS = 1024


class Directory:
    def __init__(self, word_bits: int) -> None:
        self._most = min(MAX_CHANNELS, 2**word_bits)
        self._layouts: dict[str, Layout] = {}
        self._numbers: dict[str, int] = {}  # in the order of the first messages
        self._adopted: set[str] = set()

    def knows(self, layout: Layout) -> bool:
        return self._layouts.get(layout.channel or "") == layout

    def open(self, layout: Layout) -> Diagnosis | None:
        name = layout.channel or ""
        known = self._layouts.setdefault(name, layout)
        if len(self._layouts) > self._most:
            return Diagnosis(
                "channel",
                f"opened one channel too many; a run has at most {self._most:,} names",
                "use one channel, and put the number in a field of its messages",
                {"amount": len(self._layouts), "limit": self._most},
            )
        if known.records != layout.records:
            return Diagnosis(
                "channel",
                f"opened channel {brief(name)} for {_signature(layout)}, but it carries "
                + _signature(known),
                "give each type of message a channel of its own",
            )
        return None

    def stamp(self, sent: Traffic, peers: Peers) -> None:
        """Write its channel's number into the first word of each message that has one."""
        if not self._layouts:
            return
        channels = {name: own for name, own in _by_channel(sent).items() if name is not None}
        if not self._layouts.keys() <= self._numbers.keys():
            for name in chain.from_iterable(peers.gather(list(channels))):
                self._numbers.setdefault(name, len(self._numbers))
        for name, layouts in channels.items():
            sent.words[_rows_of(sent, layouts), 0] = self._numbers[name]

    def adopt(self, traffic: Traffic) -> None:
        """Take over the numbers that were given to the channels of recorded traffic.

        They replace those that a lone node gave out for messages to itself, which no trace has.
        """
        for name, layouts in _by_channel(traffic).items():
            if name is not None and name not in self._adopted:
                self._adopted.add(name)
                row = _rows_of(traffic, layouts).argmax()
                self._numbers[name] = int(traffic.words[row, 0])

    def split(self, delivered: Traffic) -> Iterator[tuple[str | None, Traffic]]:
        """By channel, with None for bare words."""
        channels = _by_channel(delivered) if self._numbers else {None: []}
        for name, layouts in channels.items():
            is_alone = len(channels) == 1
            yield name, delivered if is_alone else delivered[_rows_of(delivered, layouts)]


def _rows_of(traffic: Traffic, layouts: list[int]) -> Bools:
    marks: Bools = np.logical_or.reduce(traffic.layout == np.array(layouts)[:, None])
    return marks


def _by_channel(traffic: Traffic) -> dict[str | None, list[int]]:
    channels: dict[str | None, list[int]] = {}
    for number in distinct_layouts(traffic):
        layout = numbered_layout(number)
        channels.setdefault(layout.channel if layout else None, []).append(number)
    return channels


def _signature(layout: Layout) -> str:
    types = {"int": "int", "bool": "bool", "id": "NodeId", "wide": "Wide"}
    return f"{layout.name}({', '.join(f'{f.name}: {types[f.type]}' for f in layout.records[0])})"
