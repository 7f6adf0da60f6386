"""A result, for people."""

from collections.abc import Iterator

from rich.text import Text

from clique_actors._errors import brief, plural
from clique_actors.cli._terminal import show, show_table, text
from clique_actors.experiments import Result
from clique_actors.fabric._ledger import SpanCost
from clique_actors.tracing._values import plain

_MOST_OUTPUTS = 8
_MOST_SPANS = 40


def show_result(result: Result, graph_name: str, *, all_spans: bool) -> None:
    size = f"{plural(result.n, 'node')}, {plural(result.m, 'edge')}"
    show(text(result.protocol, "bold"), f" on {graph_name} ({size}), seed {result.seed}")
    show()
    show_table(_summary(result), "<<")
    if result.spans:
        spans = result.spans if all_spans else _upper_levels(result.spans)
        show()
        show_table([("span", "rounds", "messages"), *_tree(spans)], "<>>", header=True)
        if hidden := len(result.spans) - len(spans):
            show(text(f"and {plural(hidden, 'deeper span')}, which --all-spans shows", "dim"))
    if result.tallies:
        show()
        counts = [(name, f"{count:,}") for name, count in result.tallies.items()]
        show_table([("tally", "count"), *counts], "<>", header=True)
    if result.checks:
        show()
        show_table([("check", "measured", "bound", ""), *_checks(result)], "<>><", header=True)


def _summary(result: Result) -> Iterator[tuple[str, Text | str]]:
    if result.forest is None:
        yield from _outputs(result)
    else:
        shape = "tree" if result.components == 1 else f"forest of {result.components:,} components"
        yield (
            "answer",
            f"a {shape} with {plural(len(result.forest), 'edge')}, weight {result.weight}",
        )
    if result.verified is None:
        yield "verified", "not checked: this protocol has no checker"
    elif result.verified:
        yield "verified", text("yes, against the sequential reference", "green")
    else:
        yield "verified", text(f"NO: {result.mistake}", "bold red")
    yield "rounds", text(f"{result.rounds:,}", "bold")
    yield "messages", f"{result.messages:,} ({plural(result.bits, 'bit')})"
    payload, overhead = (
        sum(span.messages for span in result.spans if f"/{span.name}".endswith(f"/route/{part}"))
        for part in ("payload", "overhead")
    )
    if overhead:
        yield "routing", f"{payload:,} of them payload, {overhead:,} overhead"
    for name, count in (("retries", result.retries), ("dropped", result.dropped)):
        if count:
            yield name, f"{count:,}"
    model = result.model
    of_capacity = f" of {model.node_capacity:,}" if model.node_capacity else ""
    link_load = f"{result.max_link_load:,} of {model.link_capacity:,} a link"
    yield "peak load", f"{link_load}, {result.max_node_load:,}{of_capacity} a node"
    message = f"{plural(model.message_words, 'word')} of {model.word_bits} bits a message"
    yield "model", f"{model.name}, {message}, overflow {model.overflow}"


def _outputs(result: Result) -> Iterator[tuple[str, str]]:
    outputs = plain(result.outputs)
    if outputs.count(outputs[0]) == len(outputs):
        yield "answer", f"every node returned {brief(outputs[0])}"
        return
    for node, output in enumerate(outputs[:_MOST_OUTPUTS]):
        yield "" if node else "answer", f"node {node} returned {brief(output)}"
    if len(outputs) > _MOST_OUTPUTS:
        yield "", f"and {len(outputs) - _MOST_OUTPUTS:,} more, which --json prints"


def _upper_levels(spans: list[SpanCost]) -> list[SpanCost]:
    """As many whole levels as fit a screen, and at least one."""
    depths = sorted(span.name.count("/") for span in spans)
    too_deep = max(1, depths[_MOST_SPANS]) if len(spans) > _MOST_SPANS else depths[-1] + 1
    return [span for span in spans if span.name.count("/") < too_deep]


def _tree(spans: list[SpanCost]) -> Iterator[tuple[str, str, str]]:
    last_children = set({span.name.rpartition("/")[0]: span.name for span in spans}.values())
    indents = {"": ""}
    for span in spans:
        parent, _, name = span.name.rpartition("/")
        branch, below = ("└─ ", "   ") if span.name in last_children else ("├─ ", "│  ")
        indents[span.name] = indents[parent] + below if parent else ""
        label = indents[parent] + branch + name if parent else name
        yield label, f"{span.rounds:,}", f"{span.messages:,}"


def _checks(result: Result) -> Iterator[tuple[str, str, str, Text]]:
    for check in result.checks:
        measured, bound = (
            f"{x:,}" if isinstance(x, int) else f"{x:,.6g}" for x in (check.measured, check.bound)
        )
        outcome = text("holds", "green") if check.holds else text("does not hold", "bold red")
        yield check.name, measured, bound, outcome
