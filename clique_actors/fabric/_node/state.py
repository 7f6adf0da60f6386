"""All that the fabric knows of one node."""

from collections.abc import Coroutine
from types import CodeType
from typing import Any, TypeAlias

import attrs
from trio.lowlevel import Task

from clique_actors.arrays import Ints
from clique_actors.fabric._node.mailboxes import Collector, Mailbox
from clique_actors.fabric._node.stage import Stage
from clique_actors.fabric._rounds.ledger import Span

# The wait that a call returned, that call's name, its code and instruction, and its span.
Unawaited: TypeAlias = tuple[Coroutine[Any, Any, Any], str, CodeType, int, Span]


@attrs.define(eq=False)
class NodeState:
    """The conductor makes and owns these. A protocol sees only the `Actor` in front of one."""

    id: int
    neighbors: Ints
    weights: Ints
    input: Any
    stage: Stage
    box: Mailbox  # for mail that is on no channel
    collector: Collector | None = None  # kept from one `mail_until` to the next
    calls: list[Any] = attrs.field(factory=list)  # this round's sends, as `Post` reads them
    task: Task | None = None  # the first, from which any others descend; None once it has ended
    in_primitive: Task | None = None
    has_crashed: bool = False
    # These serve only to explain a protocol's errors.
    unawaited: Unawaited | None = None
    raised_in: tuple[BaseException, Span] | None = None  # the innermost span that it has left
    idle_waits: tuple[int, int] = (0, 0)  # a round, and the waits in it that returned at once
    times_stopped: int = 0
