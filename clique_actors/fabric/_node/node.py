"""All that a protocol can see and do."""

from __future__ import annotations

import inspect
from abc import ABC, abstractmethod
from collections.abc import Awaitable
from contextlib import AbstractContextManager, nullcontext
from typing import TYPE_CHECKING, Any, SupportsFloat, SupportsIndex, TypeVar

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike
    from structlog.typing import FilteringBoundLogger

    from clique_actors.arrays import Ints
    from clique_actors.fabric._node.channel import Channel
    from clique_actors.fabric._rules.model import Model
    from clique_actors.fabric._wire.inbox import Inbox
    from clique_actors.fabric._wire.layout import Layout

_Record = TypeVar("_Record")


class Node(ABC):
    """One node of a run. The fabric makes these and passes one to each copy of the protocol."""

    __slots__ = ()

    def __init_subclass__(cls, **choices: Any) -> None:
        super().__init_subclass__(**choices)
        # A faked node may define `span` with the name alone, and must still serve the toolboxes.
        span = vars(cls).get("span")
        if inspect.isfunction(span) and len(inspect.signature(span).parameters) == 2:
            cls.span = lambda self, name, caption="": span(self, name)  # type: ignore[method-assign]

    @property
    @abstractmethod
    def id(self) -> int:
        """This node's number, from 0 to n - 1."""

    @property
    @abstractmethod
    def n(self) -> int:
        """The number of nodes."""

    @property
    @abstractmethod
    def round(self) -> int:
        """The number of rounds ended so far."""

    @property
    @abstractmethod
    def model(self) -> Model:
        """The limits of this run, but for `total_capacity`, which would give m away."""

    @property
    @abstractmethod
    def neighbors(self) -> Ints:
        """The other ends of this node's edges, ascending. Read-only."""

    @property
    @abstractmethod
    def weights(self) -> Ints:
        """The weights of this node's edges, in the order of `neighbors`. Read-only."""

    @property
    @abstractmethod
    def input(self) -> Any:
        """This node's share of `run(..., inputs=...)`, or None."""

    @property
    @abstractmethod
    def rng(self) -> np.random.Generator:
        """This node's private random stream."""

    @property
    @abstractmethod
    def log(self) -> FilteringBoundLogger:
        """A logger bound to the node, round and span. Its events go into the trace."""

    @property
    def is_traced(self) -> bool:
        """Whether events are kept. If not, a protocol can save the work of making them.

        Nothing that a node sends or returns may depend on this.
        """
        return True

    @abstractmethod
    def send(self, to: SupportsIndex, *words: SupportsIndex) -> None:
        """Send one message in this round."""

    @abstractmethod
    def send_many(self, to: ArrayLike, words: ArrayLike) -> None:
        """Send k messages: `to` has shape (k,), and `words` (k,) or (k, w). Both are copied."""

    @abstractmethod
    def broadcast(self, *words: SupportsIndex) -> None:
        """Send one message to every node, this one included. It counts as n - 1 messages.

        In the models `congest` and `local` it reaches only the neighbours and this node, and
        counts as one message per neighbour.
        """

    @abstractmethod
    def next_round(self) -> Awaitable[Inbox]:
        """End this round, and return what it brought."""

    @abstractmethod
    def receive(self, until: SupportsIndex | None = None) -> Awaitable[Inbox]:
        """Sleep until a round brings mail, or round `until` has ended.

        If that round has ended already, the inbox is empty and no round passes. Mail that came
        while no task of this node was waiting for it is returned at once.
        """

    def channel(self, name: str, kind: type[_Record]) -> Channel[_Record]:
        """This node's end of a named channel, which carries instances of the attrs class `kind`."""
        raise TypeError("a virtual or faked node has no channels")

    def together(self, name: str, group: ArrayLike | None = None) -> AbstractContextManager[None]:
        """Mark a step that all nodes, or all of `group`, must enter in the same round.

        If they do not, the run stops with an error. This only observes.
        """
        return nullcontext()

    # The toolkit reaches these through the functions below. A faked node needs none of them.
    def _mail_until(self, last: int, after: int) -> Awaitable[list[tuple[int, Inbox]]]:
        return self._receive_until(last, after)

    async def _receive_until(self, last: int, after: int) -> list[tuple[int, Inbox]]:
        mail = []
        while self.round < last:
            if (inbox := await self.receive(last)) and self.round > after:
                mail.append((self.round, inbox))
        return mail

    def _send_as(self, to: Ints, words: Ints, layout: Layout) -> None:
        self.send_many(to, words)

    def _send_each(self, to: list[int], messages: list[tuple[int, ...]], layout: Layout) -> None:
        for receiver, words in zip(to, messages, strict=True):
            self.send(receiver, *words)

    def _broadcast_as(self, words: list[int], layout: Layout) -> None:
        self.broadcast(*words)

    def _claim(self, step: str, neighbors: Ints, weights: Ints) -> None:
        return None

    def _note_route(self, since: int, fewest_rounds: int) -> None:
        return None

    @abstractmethod
    def span(self, name: str, caption: str = "") -> AbstractContextManager[None]:
        """Name a step, which is then charged its rounds and messages. Spans nest.

        `caption` is a sentence that says what the step does, for the replay page to show.
        """

    @abstractmethod
    def check(self, name: str, measured: SupportsFloat, bound: SupportsFloat) -> None:
        """Record a quantity beside its upper bound. This only observes."""

    def check_sum(self, name: str, measured: SupportsIndex, bound: SupportsIndex) -> None:
        """A `check` of a count over all nodes. Both numbers are added up within each round."""
        return

    @abstractmethod
    def tally(self, name: str, amount: SupportsIndex = 1) -> None:
        """Add to a count that the result reports, summed over all nodes. This only observes."""

    @abstractmethod
    def retried(self, reason: str) -> None:
        """Report that a randomized step failed and starts again.

        All reports of one reason in one round count as one retry.
        """


def mail_until(node: Node, last: int, after: int = -1) -> Awaitable[list[tuple[int, Inbox]]]:
    """Sleep until round `last` has ended. Returns the inboxes of the rounds past `after`, if they
    hold mail, each with its round. This is `receive` in a loop, but the node wakes only once.
    """
    return node._mail_until(last, after)


def note_route(node: Node, since: int, fewest_rounds: int) -> None:
    """Report that a route has taken the rounds past `since`, and could not have taken fewer."""
    node._note_route(since, fewest_rounds)


def send_as(node: Node, to: Ints | None, words: Ints, layout: Layout | None) -> None:
    """Send a row of `words` to each of `to`, or every row to all nodes if `to` is None.

    `layout` names the fields for the trace and for errors. No receiver learns of it.
    """
    if to is None:
        for row in words.tolist():
            if layout:
                node._broadcast_as(row, layout)
            else:
                node.broadcast(*row)
    elif layout:
        node._send_as(to, words, layout)
    else:
        node.send_many(to, words)


def send_each(node: Node, to: list[int], messages: list[tuple[int, ...]], layout: Layout) -> None:
    """`send_as` for a few messages, which plain Python handles sooner than NumPy."""
    if to:
        node._send_each(to, messages, layout)
