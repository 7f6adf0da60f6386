"""Gallager, Humblet and Spira's minimum spanning tree algorithm, in CONGEST.

A fragment is a subtree of the forest. It has a level, and is named after its core, which is the
edge over which its two halves joined. Nothing waits for a round, so levels overlap freely.
"""

import math
from collections import Counter
from typing import Any, TypeAlias

import attrs
import trio

from clique_actors import Channel, Need, Node, NodeId, protocol
from clique_actors.primitives import Edge, Edges, log_edges, own_edges


@attrs.frozen
class Connect:
    level: int


@attrs.frozen
class Initiate:
    level: int
    fragment: NodeId  # the higher end of the core
    search: bool


@attrs.frozen
class Test:
    level: int
    fragment: NodeId


@attrs.frozen
class Answer:
    is_outgoing: bool  # the paper's Accept, or else its Reject


@attrs.frozen
class Report(Edge):
    """The lightest edge that leaves the fragment from the sender's subtree."""


@attrs.frozen
class Exhausted:
    """A report that no edge leaves. It has room for the subtree's counts, for the checks."""

    messages: int
    degrees: int
    others: NodeId  # nodes, besides the sender


@attrs.frozen
class ChangeRoot:
    pass


@attrs.frozen
class Halt:
    pass


Message: TypeAlias = Connect | Initiate | Test | Answer | Report | Exhausted | ChangeRoot | Halt
KINDS = (Connect, Initiate, Test, Answer, Report, Exhausted, ChangeRoot, Halt)


@protocol(
    problem="mst",
    model=("congest", "local"),
    rounds="O(n log n)",
    summary="Gallager, Humblet and Spira: fragments merge along the graph's own edges",
    needs=[Need("message_words", 4)],
)
async def ghs_mst(node: Node) -> list[tuple[int, int]]:
    """Each node returns its own forest edges."""
    if not len(node.neighbors):
        return []
    with node.span("grow", _GROW):
        async with trio.open_nursery() as late_sends:
            member = Member(node, Links(node, late_sends))
            async with trio.open_nursery() as listeners:
                for channel in member.links.channels.values():
                    listeners.start_soon(member.listen, channel)
                member.log_choice(member.edges[member.untested[-1]])
                member.connect(member.untested[-1])
                await member.halted.wait()
                listeners.cancel_scope.cancel()
    node.check("rounds", node.round, 5 * node.n * math.log2(node.n) + node.n)
    return Edges(member.edges[end] for end in member.branches).pairs()


class Links:
    """The paper's links are queues. Ours carry one message per round, so the rest must wait."""

    def __init__(self, node: Node, nursery: trio.Nursery) -> None:
        self.channels = {kind: node.channel(kind.__name__, kind) for kind in KINDS}
        self.sent = 0
        self._node = node
        self._nursery = nursery
        self._free_after: Counter[int] = Counter()

    def send(self, to: int, message: Message) -> None:
        turn = max(self._free_after[to], self._node.round)
        self._free_after[to], self.sent = turn + 1, self.sent + 1
        self._node.tally(f"{type(message).__name__} messages")
        channel: Channel[Any] = self.channels[type(message)]
        if turn == self._node.round:
            channel.send(to, message)
        else:
            self._nursery.start_soon(self._send_after, turn, channel, to, message)

    async def _send_after(self, round: int, channel: Channel[Any], to: int, message: Any) -> None:
        await trio.sleep_until(round)
        channel.send(to, message)


class Member:
    """One node's part in its fragment. Neighbours stand for the edges to them."""

    def __init__(self, node: Node, links: Links) -> None:
        self.node, self.links = node, links
        self.edges = dict(zip(node.neighbors.tolist(), own_edges(node), strict=True))
        self.untested = sorted(self.edges, key=self.edges.__getitem__, reverse=True)
        self.branches: set[int] = set()
        self.inner: set[int] = set()  # the paper's rejected edges
        self.level, self.fragment = 0, node.id
        self.halted = trio.Event()
        self.postponed: list[tuple[int, Message]] = []
        # Of the search for the fragment's lightest outgoing edge:
        self.is_searching = False
        self.parent = node.id
        self.testing: int | None = None
        self.awaited = 0
        self.best: tuple[Edge, int] | None = None  # with the neighbour that leads to it
        self.counts: list[Exhausted] = []

    async def listen(self, channel: Channel[Any]) -> None:
        async for sender, message in channel:
            waiting, state = [(sender, message)], self._state()
            while waiting:
                self.postponed += [own for own in waiting if not self.handle(*own)]
                waiting = []
                if state != (state := self._state()):
                    waiting, self.postponed = self.postponed, []

    def _state(self) -> tuple[int, bool, int]:
        """All that a postponed message can be waiting for."""
        return self.level, self.is_searching, len(self.branches)

    def handle(self, sender: int, message: Message) -> bool:
        """False if the message must be postponed."""
        match message:
            case Connect(level) if level < self.level:  # the lower fragment is absorbed
                self.branches.add(sender)
                self.initiate(sender, Initiate(self.level, self.fragment, self.is_searching))
            case Connect() if sender in self.branches:  # both chose this edge, the new core
                self.links.send(sender, Initiate(self.level + 1, max(sender, self.node.id), True))
            case Initiate():
                self.join(sender, message)
            case Test(level, fragment) if level <= self.level:
                self.answer(sender, is_outgoing=level < self.level or fragment != self.fragment)
            case Answer(is_outgoing=True):
                self.testing = None
                self.consider(self.edges[sender], sender)
                self.report()
            case Answer():
                self.inner.add(sender)
                self.test()
            case Report() | Exhausted() if sender != self.parent:
                self.hear_child(sender, message)
            case Report() | Exhausted() if not self.is_searching:
                self.hear_other_half(message)
            case ChangeRoot():
                self.change_root()
            case Halt():
                self.halt()
            case _:
                return False
        return True

    def connect(self, neighbor: int) -> None:
        self.branches.add(neighbor)
        self.links.send(neighbor, Connect(self.level))
        log_edges(self.node, "forest-edges", Edges([self.edges[neighbor]]), phase=self.level + 1)

    def log_choice(self, edge: Edge) -> None:
        log_edges(self.node, "chosen-edges", Edges([edge]), leader=self.fragment)

    def join(self, parent: int, order: Initiate) -> None:
        self.level, self.fragment, self.is_searching = order.level, order.fragment, order.search
        self.parent, self.best, self.counts = parent, None, []
        if self.node.is_traced:
            self.node.log.info("state", level=self.level, fragment=self.fragment, parent=parent)
        for child in sorted(self.branches - {parent}):
            self.initiate(child, order)
        if order.search:
            self.test()

    def initiate(self, child: int, order: Initiate) -> None:
        self.links.send(child, order)
        self.awaited += order.search

    def test(self) -> None:
        """Ask along the lightest edge that may still leave the fragment."""
        untested = self.untested
        while untested and (untested[-1] in self.branches or untested[-1] in self.inner):
            untested.pop()
        self.testing = untested[-1] if untested else None
        if self.testing is None:
            self.report()
        else:
            self.links.send(self.testing, Test(self.level, self.fragment))

    def answer(self, tester: int, *, is_outgoing: bool) -> None:
        if not is_outgoing:
            self.inner.add(tester)
        if not is_outgoing and tester == self.testing:  # the two tests answer each other
            self.test()
        else:
            self.links.send(tester, Answer(is_outgoing))

    def consider(self, edge: Edge, via: int) -> None:
        if self.best is None or edge < self.best[0]:
            self.best = (edge, via)

    def hear_child(self, child: int, report: Report | Exhausted) -> None:
        self.awaited -= 1
        if isinstance(report, Report):
            self.consider(Edge(report.weight, report.u, report.v), child)
        else:
            self.counts.append(report)
        self.report()

    def report(self) -> None:
        if self.awaited or self.testing is not None:
            return
        self.is_searching = False
        if self.best:
            self.links.send(self.parent, Report(*attrs.astuple(self.best[0])))
        else:
            self.links.send(self.parent, self.sum_of(self.counts, unsent=1))

    def sum_of(self, subtrees: list[Exhausted], unsent: int = 0) -> Exhausted:
        return Exhausted(
            messages=self.links.sent + unsent + sum(own.messages for own in subtrees),
            degrees=len(self.edges) + sum(own.degrees for own in subtrees),
            others=sum(own.others + 1 for own in subtrees),
        )

    def hear_other_half(self, report: Report | Exhausted) -> None:
        """At an end of the core. The half that has the lighter edge goes on."""
        if self.best is None and isinstance(report, Exhausted):
            self.check_messages(self.sum_of([*self.counts, report]))
            self.halt()
        elif self.best and (
            isinstance(report, Exhausted) or self.best[0] < Edge(report.weight, report.u, report.v)
        ):
            self.change_root()

    def change_root(self) -> None:
        assert self.best is not None
        self.log_choice(self.best[0])
        if (via := self.best[1]) in self.branches:
            self.links.send(via, ChangeRoot())
        else:
            self.connect(via)

    def check_messages(self, whole: Exhausted) -> None:
        """The paper's bound, on the fragment's n and m, with the n - 2 that spread the halt."""
        n = whole.others + 1
        bound = whole.degrees + 5 * n * math.log2(n) + n - 2
        self.node.check("messages in a component", whole.messages + n - 2, bound)

    def halt(self) -> None:
        for child in sorted(self.branches - {self.parent}):
            self.links.send(child, Halt())
        self.halted.set()


# The caption of the step above.
_GROW = (
    "Each fragment tests its edges for the lightest that leads out, and connects along it, at its "
    "own pace (Gallager, Humblet and Spira)."
)
