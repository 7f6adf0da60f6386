"""The one way out of a run for traces and progress lines."""

from collections.abc import Mapping, Sequence
from typing import Any

from clique_actors.fabric._rounds.ledger import SpanMove
from clique_actors.fabric._wire.network import Carried


class Observer:
    """Hears what happens and does nothing. `ended` is the number of rounds ended so far."""

    @property
    def keeps_events(self) -> bool:
        return type(self).logged is not Observer.logged

    def logged(self, event: Mapping[str, Any]) -> None:
        """A node logs. Nodes do so in any order, and may change the values afterwards."""

    def settled(self, ended: int, spans: list[SpanMove], returns: dict[int, Any]) -> None:
        """All nodes wait or have returned. Gives the spans' moves and the new return values."""

    def round_ended(
        self, round: int, carried: Carried, messages: int, span_names: Sequence[str]
    ) -> None:
        """A round has ended. Skipped rounds are not announced. `span_names` are by number."""
