"""Recounts the cost of each span from a trace's lines."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from clique_actors.errors import brief
from clique_actors.fabric import BROADCAST, Traffic
from clique_actors.tracing._lines import Line


class SpanCount:
    """`knows_senders` is false where the trace does not say in which span a message was sent."""

    def __init__(self, n: int, *, knows_senders: bool) -> None:
        self._n = n
        self._knows_senders = knows_senders
        self._rounds: dict[str, int] = {}  # in the order of first opening, which numbers them
        self._open: dict[str, int] = {}
        self._own_messages: Counter[int] = Counter()

    def move(self, line: Line) -> Iterator[str]:
        name, round = line["name"], line["round"]
        self._rounds.setdefault(name, 0)
        if (line["action"] == "open") == (name in self._open):
            yield f"after round {round}, the span {brief(name)} opens or closes twice"
        elif line["action"] == "open":
            self._open[name] = round
        else:
            self._rounds[name] += round - self._open.pop(name)

    def charge(self, wire: Traffic) -> None:
        spans, places = np.unique(wire.span, return_inverse=True)
        copies = np.bincount(places, np.where(wire.dst == BROADCAST, self._n - 1, 1))
        self._own_messages.update(dict(zip(spans.tolist(), map(int, copies), strict=True)))

    def compare(self, claimed: list[Line], rounds: int, messages: int) -> Iterator[str]:
        counted: dict[str, Counter[str]] = {"rounds": Counter(self._rounds)}
        counted["rounds"].update({name: rounds - start for name, start in self._open.items()})
        if self._knows_senders:
            counted["messages"] = self._messages()
        for span in claimed:
            for key, counts in counted.items():
                if span[key] != counts[span["name"]]:
                    yield (
                        f"the result gives the span {brief(span['name'])} {span[key]} {key}, but "
                        f"the records give {counts[span['name']]}"
                    )
        for name in sorted(self._rounds.keys() - {span["name"] for span in claimed})[:1]:
            yield f"the result lacks the span {brief(name)}"
        yield from _overspent(claimed, messages)

    def _messages(self) -> Counter[str]:
        messages: Counter[str] = Counter()
        for number, name in enumerate(self._rounds, start=1):
            while name:
                messages[name] += self._own_messages[number]
                name = name.rpartition("/")[0]
        return messages


def _overspent(claimed: list[Line], messages: int) -> Iterator[str]:
    left = Counter({"": messages} | {span["name"]: span["messages"] for span in claimed})
    for span in claimed:
        left[span["name"].rpartition("/")[0]] -= span["messages"]
    for name in (name for name, rest in left.items() if rest < 0):
        whole = f"the span {brief(name)}" if name else "the whole run"
        yield f"the spans within {whole} have more messages than it has"
