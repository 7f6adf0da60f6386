"""What the nodes of one run have in common. No protocol reaches it through `Node`."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import count
from typing import Any

import attrs

from clique_actors.errors import ProtocolError
from clique_actors.fabric._diagnosis.diagnosis import Site
from clique_actors.fabric._diagnosis.lockstep import Entry, Step
from clique_actors.fabric._diagnosis.subgraphs import Claim
from clique_actors.fabric._node.mailboxes import Mailboxes
from clique_actors.fabric._rounds.clock import Clock
from clique_actors.fabric._rounds.ledger import Ledger
from clique_actors.fabric._rounds.observer import Observer
from clique_actors.fabric._rules.model import Model
from clique_actors.fabric._wire.directory import Directory
from clique_actors.fabric._wire.inbox import Inbox
from clique_actors.fabric._wire.layout import Layout
from clique_actors.fabric._wire.post import Origin


@attrs.define(eq=False, kw_only=True)
class Stage:
    """Nodes leave here what they have done, and the conductor takes it up as a round ends."""

    n: int
    model: Model
    seed: int
    clock: Clock
    ledger: Ledger
    directory: Directory
    mailboxes: Mailboxes
    no_mail: Inbox
    protocol_site: Site
    observer: Observer = attrs.field(factory=Observer)
    errors: dict[int, ProtocolError] = attrs.field(factory=dict)
    over: bool = False
    out_of_memory: bool = False
    ticks: Iterator[int] = attrs.field(factory=count)
    # Since the last round ended:
    openings: dict[Layout, Origin] = attrs.field(factory=dict)  # of channels, by the lowest node
    senders: list[int] = attrs.field(factory=list)
    has_batches: bool = False  # among their calls
    entries: dict[Step, list[Entry]] = attrs.field(factory=lambda: defaultdict(list))
    abandoned: dict[int, ProtocolError] = attrs.field(factory=dict)  # primitives cut short
    claims: list[Claim] = attrs.field(factory=list)  # about subgraphs
    returns: dict[int, Any] = attrs.field(factory=dict)

    def fail(self, error: ProtocolError) -> None:
        self.errors.setdefault(error.node, error)
