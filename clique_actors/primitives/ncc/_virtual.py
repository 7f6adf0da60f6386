"""A protocol on c · n virtual nodes (Theorem 3.4). Node i hosts i, n + i, 2n + i and so on."""

from __future__ import annotations

import copy
import operator
from collections import Counter
from collections.abc import Awaitable, Callable, Coroutine, Generator, Sequence
from contextlib import AbstractContextManager, ExitStack, nullcontext
from itertools import product
from typing import TYPE_CHECKING, Any, SupportsFloat, SupportsIndex

import numpy as np

from clique_actors.fabric import Inbox, Model, Node
from clique_actors.primitives import MAX
from clique_actors.primitives.internal import NOBODY, as_ids, as_rows
from clique_actors.primitives.ncc._scan import agree, scan_rounds

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from structlog.typing import FilteringBoundLogger

    from clique_actors.arrays import Ints

_Message = tuple[int, tuple[int, ...]]


async def simulate(
    node: Node,
    protocol: Callable[[Node], Coroutine[Any, Any, Any]],
    copies: int,
    inputs: Sequence[Any] | None = None,
) -> list[Any]:
    """Run `protocol` on `copies` virtual nodes at each node, and return their outputs.

    Virtual nodes have the real model's limits, and `inputs[a]` goes to virtual node a · n + id.
    The first n have the graph's edges, and the others none.

    A virtual round takes copies² rounds, and about one more for learning whether all are done.
    """
    if copies < 1 or (inputs is not None and len(inputs) != copies):
        raise ValueError("copies must be at least 1, and inputs must have one item for each")
    streams = node.rng.spawn(copies)
    guests = [
        _Guest(
            node,
            index,
            copies,
            None if inputs is None else copy.deepcopy(inputs[index]),
            streams[index],
        )
        for index in range(copies)
    ]
    with node.together("ncc.simulate"), node.span("simulate", _SIMULATE), ExitStack() as cleanup:
        for guest in guests:
            cleanup.callback(guest.start(protocol).close)
        # Finding out whether all are done takes k rounds, so it is asked once in k virtual ones.
        while await _anyone_is_busy(node, guests):
            for _ in range(max(1, scan_rounds(node))):
                await _virtual_round(node, guests)
    return [guest.output for guest in guests]


async def _anyone_is_busy(node: Node, guests: list[_Guest]) -> bool:
    has_work = any(guest.outbox or guest.alarm is not None for guest in guests)
    busy, asleep = await agree(node, MAX, has_work, any(not guest.done for guest in guests))
    if asleep and not busy:
        raise RuntimeError("deadlock: every virtual node is asleep or has returned")
    return bool(busy)


async def _virtual_round(node: Node, guests: list[_Guest]) -> None:
    """Each ordered pair of indices gets a round, in which real nodes act as those guests."""
    mail: list[list[_Message]] = [[] for _ in guests]
    for (a, guest), b in product(enumerate(guests), range(len(guests))):
        for to, words in guest.outbox:
            if to // node.n == b:
                node.send(to % node.n, *words)
        mail[b] += [(a * node.n + sender, words) for sender, words in await node.next_round()]
    for guest, messages in zip(guests, mail, strict=True):
        guest.end_round(messages)


class _Wait:
    """Hands control from a guest's coroutine to its host, which answers with an inbox."""

    def __init__(self, guest: _Guest, until: int | None) -> None:
        self._guest = guest
        self.until = until

    def __await__(self) -> Generator[_Wait, Inbox, Inbox]:
        self._guest.unawaited -= 1
        if self.until is not None and self.until <= self._guest.round:
            return Inbox.of([], self._guest.model)
        return (yield self)


class _Guest(Node):
    def __init__(
        self, host: Node, index: int, copies: int, input: Any, rng: np.random.Generator
    ) -> None:
        self._host = host
        self._id = index * host.n + host.id
        self._n = copies * host.n
        self._input = input
        self._rng = rng
        self._round = 0
        self.outbox: list[_Message] = []
        self.alarm: int | None = None
        self.unawaited = 0
        self.done = False
        self.output: Any = None

    def start(
        self, protocol: Callable[[Node], Coroutine[Any, Any, Any]]
    ) -> Coroutine[Any, Any, Any]:
        self._coroutine = protocol(self)
        self._resume(None)
        return self._coroutine

    def end_round(self, messages: list[_Message]) -> None:
        self._round += 1
        self.outbox = []
        self._check("receives", sum(sender != self._id for sender, _ in messages), "node_capacity")
        if not self.done and (messages or self.alarm == self._round):
            self._resume(Inbox.of(messages, self.model))

    def _resume(self, inbox: Inbox | None) -> None:
        try:
            wait = self._coroutine.send(inbox)
        except StopIteration as stop:
            self.done, self.output, self.alarm = True, stop.value, None
        else:
            if not isinstance(wait, _Wait):
                raise TypeError("a virtual node can wait only for its own next_round or receive")
            self.alarm = wait.until
        if self.unawaited:
            raise RuntimeError(f"virtual node {self._id} asked for a round without `await`")
        # Spread over several real rounds, an excess could pass the fabric unseen.
        links = Counter(to for to, _ in self.outbox if to != self._id)
        self._check("sends", links.total(), "node_capacity")
        self._check("puts on one link", max(links.values(), default=0), "link_capacity")

    def _check(self, verb: str, amount: int, setting: str) -> None:
        if (limit := getattr(self.model, setting)) is not None and amount > limit:
            raise ValueError(
                f"virtual node {self._id} {verb} {amount} messages in virtual round "
                f"{self._round + (verb != 'receives')}; {setting} is {limit}"
            )

    @property
    def id(self) -> int:
        return self._id

    @property
    def n(self) -> int:
        return self._n

    @property
    def round(self) -> int:
        return self._round

    @property
    def model(self) -> Model:
        return self._host.model

    @property
    def neighbors(self) -> Ints:
        return self._host.neighbors if self._id == self._host.id else NOBODY

    @property
    def weights(self) -> Ints:
        return self._host.weights if self._id == self._host.id else NOBODY

    @property
    def input(self) -> Any:
        return self._input

    @property
    def rng(self) -> np.random.Generator:
        return self._rng

    @property
    def is_traced(self) -> bool:
        return self._host.is_traced

    @property
    def log(self) -> FilteringBoundLogger:
        return self._host.log.bind(virtual_node=self._id)

    def send(self, to: SupportsIndex, *words: SupportsIndex) -> None:
        self.send_many([operator.index(to)], [list(map(operator.index, words))])

    def send_many(self, to: ArrayLike, words: ArrayLike) -> None:
        rows, _ = as_rows(words, "words")
        ids = as_ids(to, "to", self._n, len(rows))
        self.outbox += zip(ids.tolist(), map(tuple, rows.tolist()), strict=True)

    def broadcast(self, *words: SupportsIndex) -> None:
        self.send_many(np.arange(self._n), [list(map(operator.index, words))] * self._n)

    def next_round(self) -> Awaitable[Inbox]:
        return self.receive(self._round + 1)

    def receive(self, until: SupportsIndex | None = None) -> Awaitable[Inbox]:
        self.unawaited += 1
        return _Wait(self, None if until is None else operator.index(until))

    def span(self, name: str, caption: str = "") -> AbstractContextManager[None]:
        # Guests share their host's rounds, so the cost goes to its span `simulate`.
        return nullcontext()

    def check(self, name: str, measured: SupportsFloat, bound: SupportsFloat) -> None:
        self._host.check(name, measured, bound)

    def tally(self, name: str, amount: SupportsIndex = 1) -> None:
        self._host.tally(name, amount)

    def retried(self, reason: str) -> None:
        self._host.retried(reason)


# The caption of the step above.
_SIMULATE = (
    "Each node plays several virtual nodes, which take turns on its links (Nowicki, Theorem 3.4)."
)
