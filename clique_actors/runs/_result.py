"""What a run gives back: as attributes, as JSON and in words."""

from __future__ import annotations

from collections.abc import Iterator
from html import escape
from typing import Any

import attrs

from clique_actors.errors import brief, plural
from clique_actors.fabric import Check, Model, SpanCost, name_nodes
from clique_actors.runs._tables import Row, Table, as_html, check_rows, span_rows, upper_levels
from clique_actors.tracing import plain

_MOST_OUTPUTS = 8
_MOST_MEMBERS = 100
_MOST_SPANS = 40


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
    max_total_load: int = attrs.field(default=0, repr=False)
    retries: int
    dropped: int
    routing_rounds: int = attrs.field(default=0, repr=False)
    fewest_routing_rounds: int = attrs.field(default=0, repr=False)
    faults: dict[str, Any] = attrs.field(factory=dict, repr=False)
    lost: int = 0
    crashed: list[int] = attrs.field(factory=list)
    problem: str | None = None
    verified: bool | None = None
    mistake: str | None = None
    answer: str | None = None
    members: list[str] | None = attrs.field(default=None, repr=False)
    components: int | None = None
    weight: str | None = None
    forest: list[tuple[str, str, str]] | None = attrs.field(default=None, repr=False)
    outputs: list[Any] = attrs.field(factory=list, repr=False)
    spans: list[SpanCost] = attrs.field(repr=False)
    checks: list[Check] = attrs.field(repr=False)
    tallies: dict[str, int] = attrs.field(repr=False)
    warnings: list[str] = attrs.field(factory=list, repr=False)
    ids: str = attrs.field(default="sorted", repr=False)
    labels: list[str] | None = attrs.field(default=None, repr=False)

    def as_dict(self, *, answer: bool = True) -> dict[str, Any]:
        """The object that `clique run --json` prints; without `answer`, less forest or outputs."""
        fields = attrs.asdict(self, recurse=False)
        for key in ("components", "weight", "forest") if self.forest is None else ("outputs",):
            del fields[key]
        if self.model.total_capacity is None:
            del fields["max_total_load"]
        if self.labels is None:
            del fields["ids"], fields["labels"]
        if self.members is None or not answer:
            del fields["members"]
        if not answer:
            del fields["outputs" if self.forest is None else "forest"]
        fields["model"] = self.model.as_dict()
        fields["checks"] = [attrs.asdict(check) | {"holds": check.holds} for check in self.checks]
        return {key: plain(value) for key, value in fields.items()}

    def _repr_html_(self) -> str:
        size = f"{plural(self.n, 'node')} and {plural(self.m, 'edge')}, seed {self.seed}"
        tables = "".join(map(as_html, summary_tables(self)))
        # The class stops Jupyter from reading the text between two dollar signs as TeX.
        return (
            '<div class="tex2jax_ignore mathjax_ignore">'
            f"<p><b>{escape(self.protocol)}</b> on {size}</p>{tables}</div>"
        )


def summary_tables(result: Result, most_spans: int | None = _MOST_SPANS) -> list[Table]:
    """Those that have rows."""
    spans = result.spans if most_spans is None else upper_levels(result.spans, most_spans)
    hidden = len(result.spans) - len(spans)
    tallies = [Row((name, f"{count:,}")) for name, count in result.tallies.items()]
    tables = (
        Table("result", (), "<<", [*_answer(result), *_cost(result)]),
        Table("spans", ("span", "rounds", "messages"), "<>>", list(span_rows(spans)), hidden),
        Table("tallies", ("tally", "count"), "<>", tallies),
        Table(
            "checks", ("check", "measured", "bound", ""), "<>><", list(check_rows(result.checks))
        ),
    )
    return [table for table in tables if table.rows]


def _answer(result: Result) -> Iterator[Row]:
    if result.forest is not None:
        shape = "tree" if result.components == 1 else f"forest of {result.components:,} components"
        edges = plural(len(result.forest), "edge")
        yield Row(("answer", f"a {shape} with {edges}, weight {result.weight}"))
    elif result.members is not None:
        shown = ", ".join(result.members[:_MOST_MEMBERS])
        rest = len(result.members) - _MOST_MEMBERS
        more = f", and {rest:,} more, which --json prints" if rest > 0 else ""
        yield Row(("answer", f"a set of {plural(len(result.members), 'node')}: {shown}{more}"))
    elif result.answer:
        yield Row(("answer", result.answer))
    elif result.outputs:
        yield from _outputs(result)
    else:
        yield Row(("answer", "none: the run ended early"), "bad")
        return
    if result.verified is None:
        yield Row(("verified", "not checked: name a problem or a judge with --problem"))
    elif result.verified:
        is_users = ":" in (result.problem or "")
        how = f"by {result.problem}" if is_users else "against the sequential reference"
        yield Row(("verified", f"yes, {how}"), "good")
    else:
        yield Row(("verified", f"NO: {result.mistake}"), "bad")
    yield from (Row(("warning", warning)) for warning in result.warnings)


def _outputs(result: Result) -> Iterator[Row]:
    outputs = plain(result.outputs)
    if outputs.count(outputs[0]) == len(outputs):
        yield Row(("answer", f"every node returned {brief(outputs[0])}"))
        return
    for node, output in enumerate(outputs[:_MOST_OUTPUTS]):
        yield Row(("" if node else "answer", f"node {node} returned {brief(output)}"))
    if len(outputs) > _MOST_OUTPUTS:
        yield Row(("", f"and {len(outputs) - _MOST_OUTPUTS:,} more, which --json prints"))


def _share(load: int, capacity: int | None) -> str:
    return f"{load:,} of {capacity:,}" if capacity else f"{load:,}"


def _cost(result: Result) -> Iterator[Row]:
    yield Row(("rounds", f"{result.rounds:,}"), "strong")
    yield Row(("messages", f"{result.messages:,} ({plural(result.bits, 'bit')})"))
    payload, overhead = (
        sum(span.messages for span in result.spans if f"/{span.name}".endswith(f"/route/{part}"))
        for part in ("payload", "overhead")
    )
    if overhead:
        yield Row(("", f"{payload:,} of them are routed payload, and {overhead:,} its overhead"))
    if result.routing_rounds:
        taken, fewest = plural(result.routing_rounds, "round"), result.fewest_routing_rounds
        yield Row(("routing", f"{taken}, for loads that need at least {fewest:,}"))
    counts = {"retries": result.retries, "dropped": result.dropped, "lost": result.lost}
    yield from (Row((name, f"{count:,}")) for name, count in counts.items() if count)
    if result.crashed:
        yield Row(("crashed", name_nodes(result.crashed)))
    model = result.model
    link_capacity = model.link_capacity if model.limits_links else None
    loads = [
        f"{_share(result.max_link_load, link_capacity)} per link",
        f"{_share(result.max_node_load, model.node_capacity)} per node",
    ]
    if model.total_capacity:
        loads.append(f"{_share(result.max_total_load, model.total_capacity)} in all")
    yield Row(("peak load", ", ".join(loads)))
    if result.ids != "sorted":
        yield Row(("ids", f"{result.ids}; --json gives each id's label"))
    message = f"{plural(model.message_words, 'word')} of {model.word_bits} bits per message"
    yield Row(("model", f"{model.name}, {message}, overflow {model.overflow}"))
