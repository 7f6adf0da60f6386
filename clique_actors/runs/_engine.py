"""What carries out the rounds of a run: this process, or workers."""

from collections.abc import Awaitable, Callable, Sequence
from typing import Any, Protocol, TypeAlias

from clique_actors.fabric import (
    Clock,
    Conductor,
    Endowment,
    Links,
    Observer,
    Peers,
    Rules,
    memory_ceiling,
)

# The fields of a `Result` that are counted as a run goes, by name.
Counts: TypeAlias = dict[str, Any]


class Engine(Protocol):
    clock: Clock  # of the trio loop in which it must run
    outputs: dict[int, Any]

    async def run(self, observer: Observer) -> None: ...

    def progress(self) -> tuple[int, int]:
        """The rounds and messages so far. Safe to ask from another thread."""

    def counts(self) -> Counts | None:
        """None if the run was cut off before its processes had added up their accounts."""


class OwnNodes:
    """The nodes of this process, on live links."""

    def __init__(
        self,
        coroutine: Callable[..., Awaitable[Any]],
        rules: Rules,
        endowments: Sequence[Endowment],
        peers: Peers,
    ) -> None:
        self._word_bits = rules.model.word_bits
        self._links = Links(rules, peers)
        self._conductor = Conductor(
            coroutine, rules, endowments, range(rules.n), self._links, peers
        )
        self.clock = self._conductor.clock
        self.outputs = self._conductor.outputs

    async def run(self, observer: Observer) -> None:
        with memory_ceiling():
            await self._conductor.run(observer)

    def progress(self) -> tuple[int, int]:
        return self._conductor.progress()

    def counts(self) -> Counts:
        ledger, links = self._conductor.ledger, self._links
        routing_rounds, fewest_routing_rounds = ledger.routing_rounds()
        return {
            "rounds": ledger.rounds,
            "messages": ledger.messages,
            "bits": ledger.words * self._word_bits,
            "max_link_load": links.peaks.link,
            "max_node_load": links.peaks.node,
            "max_total_load": links.peaks.total,
            "retries": ledger.retries,
            "routing_rounds": routing_rounds,
            "fewest_routing_rounds": fewest_routing_rounds,
            "dropped": links.dropped,
            "lost": ledger.lost,
            "crashed": sorted(ledger.crashed),
            "spans": ledger.span_costs(),
            "checks": ledger.checks(),
            "tallies": dict(sorted(ledger.tallies.items())),
        }
