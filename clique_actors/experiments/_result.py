"""What a run gives back."""

from typing import Any

import attrs

from clique_actors.experiments._summary import summary_html
from clique_actors.fabric import Model
from clique_actors.fabric._ledger import Check, SpanCost
from clique_actors.tracing._values import plain


@attrs.frozen(kw_only=True)
class Result:
    """The answer of a run and its cost. The attributes are the keys of `clique run --json`."""

    protocol: str
    seed: int
    model: Model
    n: int
    m: int
    rounds: int
    messages: int
    bits: int
    max_link_load: int
    max_node_load: int
    retries: int
    dropped: int
    verified: bool | None = None
    mistake: str | None = None
    components: int | None = None
    weight: str | None = None
    forest: list[tuple[str, str, str]] | None = attrs.field(default=None, repr=False)
    outputs: list[Any] = attrs.field(factory=list, repr=False)
    spans: list[SpanCost] = attrs.field(repr=False)
    checks: list[Check] = attrs.field(repr=False)
    tallies: dict[str, int] = attrs.field(repr=False)

    def as_dict(self, *, answer: bool = True) -> dict[str, Any]:
        """The object that `clique run --json` prints; without `answer`, less forest or outputs."""
        fields = attrs.asdict(self, recurse=False)
        for key in ("components", "weight", "forest") if self.forest is None else ("outputs",):
            del fields[key]
        if not answer:
            del fields["outputs" if self.forest is None else "forest"]
        fields["checks"] = [attrs.asdict(check) | {"holds": check.holds} for check in self.checks]
        return {key: plain(value) for key, value in fields.items()}

    def _repr_html_(self) -> str:
        return summary_html(self)
