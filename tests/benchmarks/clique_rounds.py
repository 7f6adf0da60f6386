"""Rounds and messages in the Congested Clique, by step and by parameter.

python -m tests.benchmarks.clique_rounds [constant] [logstar] [messages] [light_edges]
    [routing] [checks]
"""

import math
import sys
from statistics import median
from unittest import mock

import numpy as np

from clique_actors import load_graph, run
from clique_actors.primitives import clique
from tests.benchmarks.measure import row, table
from tests.support import median_cost, span


def reused(load, messages_per_record=1):
    """The most rounds of a route that is used again, for `load` times n records and n ≥ 16."""
    return 7 + load + 6 * math.ceil(1.5 * load) * messages_per_record


def routed(load, messages_per_record=1):
    return 2 + reused(load, messages_per_record)


# The rounds of `constant-mst`. Its page derives the loads.
WORST_CASE = {
    "sparsify": 7 + routed(6) + routed(12),
    "sort": 8 + routed(1) + routed(4),
    "connectivity/duplicate": 5,
    "connectivity/host-vertices": 6 + routed(9),
    "connectivity/reduce-components": 2 * routed(4) + reused(4),
    "connectivity/component-graph": 4 + 2 * reused(4) + routed(4),
    "connectivity/sparsify": 2 + routed(4, 2) + reused(4, 2) + routed(4) + routed(14) + routed(27),
    "connectivity/gather": routed(27),
    "tell-ends": 2,
}
WORST_CASE_IN_MPC = dict(zip(WORST_CASE, (7, 7, 1, 7, 3, 7, 7, 1, 2), strict=True))
CHECKED = [
    *("korhonen-mst", "constant-forest", "constant-mst", "logloglog-forest", "logloglog-mst"),
    *("logstar-forest", "logstar-mst", "linear-messages-mst", "few-messages-mst", "tradeoff-mst"),
]
FAMILIES = [
    *("hierarchy:", "necklace:", "twin-hubs:", "complete:", "gnp:degree=8,"),
    *("grid:", "path:", "star:", "double-star:"),
]


def constant():
    sizes = (64, 256, 1024)
    table("Rounds at n =", *(f"{n:,}" for n in sizes), "At most", "At most in `mpc`")
    results = [run("constant-mst", f"complete:n={n}") for n in sizes]
    assert all(result.verified for result in results)
    costs = [{span.name: span.rounds for span in result.spans} for result in results]
    for name, most in WORST_CASE.items():
        row(f"`{name}`", *(cost[name] for cost in costs), f"{most:,}", WORST_CASE_IN_MPC[name])
    totals = [*(result.rounds for result in results), sum(WORST_CASE.values())]
    totals.append(sum(WORST_CASE_IN_MPC.values()))
    row("**`constant-mst`**", *(f"**{total:,}**" for total in totals))
    for rival in ("boruvka-mst", "lotker-mst"):
        row(f"`{rival}`", *(run(rival, f"complete:n={n}").rounds for n in sizes), "", "")


def logstar():
    table("Protocol", "n", "Rounds")
    for protocol, n in (("logstar-mst", 1024), ("mis", 512)):
        row(f"`{protocol}`", f"{n:,}", median_cost(protocol, f"complete:n={n}")[0])


def messages():
    table("Protocol", "Parameter", "n", "Rounds", "Messages", "Messages per edge")
    for protocol, params, sizes in [
        *(("few-messages-mst", {"mode": mode}, (128, 512)) for mode in ("classes", "ordered")),
        ("few-messages-mst", {"mode": "parallel"}, (128,)),
        *(("tradeoff-mst", {"epsilon": epsilon}, (128,)) for epsilon in (1, 0.5, "polylog", 0.25)),
    ]:
        ((name, value),) = params.items()
        for n in sizes:
            rounds, sent = median_cost(protocol, f"complete:n={n}", params=params)
            cost = (f"{n:,}", rounds, f"{sent:,}", f"{sent / (n * (n - 1) / 2):.2f}")
            row(f"`{protocol}`", f"`{name}={value}`", *cost)


def light_edge_costs(spec):
    """The medians of all rounds, all messages and the rounds of `f-light`, at seeds 0, 1 and 2."""
    graph = load_graph(spec)
    results = [run("few-messages-mst", graph, seed=seed) for seed in range(3)]
    assert all(result.verified for result in results)
    costs = [(r.rounds, r.messages, span(r, "f-light")[0]) for r in results]
    return [median(column) for column in zip(*costs, strict=True)]


def light_edges():
    table("Graph", "n", "Rounds of `f-light`", "All rounds", "All messages")
    for family in ("complete", "hierarchy"):
        for n in (300, 600, 1100):
            rounds, sent, of_the_step = light_edge_costs(f"{family}:n={n}")
            row(f"`{family}`", f"{n:,}", of_the_step, rounds, f"{sent:,}")


# The receivers of a node's records, for n = side². Each load has n^1.5 records for `side` nodes.
SKEWED_LOADS = {
    "Each node sends √n records to one receiver": lambda node, side: np.full(side, node % side),
    "√n nodes send √n records to each receiver": lambda node, side: np.arange(side).repeat(
        side if node % side == side - 1 else 0
    ),
}


async def route_frugally(node):
    arrived = await clique.route(node, node.input, np.zeros_like(node.input), strategy="frugal")
    return len(arrived.senders)


def routing():
    table("Load", "n", "Rounds", "Messages per record", "Last hop", "Last hop without ranks")
    for name, load in SKEWED_LOADS.items():
        for side in (16, 32, 64):
            n = side**2
            inputs = [load(node, side) for node in range(n)]
            result = run(route_frugally, f"empty:n={n}", inputs=inputs)
            assert result.outputs == [n] * side + [0] * (n - side)
            with mock.patch.object(clique._strategies, "_deal_rounds", return_value=math.inf):
                unranked = run(route_frugally, f"empty:n={n}", inputs=inputs)
            last_hops = (span(own, "payload")[0] for own in (result, unranked))
            row(name, f"{n:,}", result.rounds, f"{result.messages / side**3:.2f}", *last_hops)


def checks():
    """Just above powers of two, where rounded degrees are at their least favourable."""
    table("Graph", "Checks that fail")
    for spec in (f"{family}n={n}" for n in (258, 514, 1026) for family in FAMILIES):
        graph = load_graph(spec)
        results = [run(protocol, graph) for protocol in CHECKED]
        assert all(result.verified for result in results)
        failed = [f"{r.protocol}: {c.name}" for r in results for c in r.checks if not c.holds]
        row(f"`{spec}`", "; ".join(failed) or "none")


if __name__ == "__main__":
    for part in (constant, logstar, messages, light_edges, routing, checks):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            part()
