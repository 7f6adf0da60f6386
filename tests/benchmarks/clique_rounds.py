"""Rounds and messages in the Congested Clique, by step and by parameter.

python -m tests.benchmarks.clique_rounds [constant] [messages]
"""

import sys

from clique_actors import run
from tests.benchmarks.measure import row, table
from tests.support import median_cost


def constant():
    sizes = (64, 256, 1024)
    table("Rounds at n =", *(f"{n:,}" for n in sizes))
    results = [run("constant-mst", f"complete:n={n}") for n in sizes]
    assert all(result.verified for result in results)
    costs = [{span.name: span.rounds for span in result.spans} for result in results]
    for name in costs[-1]:
        if name.count("/") == name.startswith("connectivity/"):
            row(f"`{name}`", *(cost[name] for cost in costs))
    row("**`constant-mst`**", *(f"**{result.rounds}**" for result in results))
    for rival in ("boruvka-mst", "lotker-mst"):
        row(f"`{rival}`", *(run(rival, f"complete:n={n}").rounds for n in sizes))


def messages():
    table("Protocol", "Parameter", "n", "Rounds", "Messages", "Messages an edge")
    for protocol, params, sizes in [
        ("few-messages-mst", {"mode": "ordered"}, (128, 256, 1024, 2048)),
        ("few-messages-mst", {"mode": "parallel"}, (128, 256)),
        *(("tradeoff-mst", {"epsilon": epsilon}, (256,)) for epsilon in (1, 0.5, "polylog", 0.25)),
    ]:
        ((name, value),) = params.items()
        for n in sizes:
            rounds, sent = median_cost(protocol, f"complete:n={n}", params=params)
            cost = (f"{n:,}", rounds, f"{sent:,}", f"{sent / (n * (n - 1) / 2):.2f}")
            row(f"`{protocol}`", f"`{name}={value}`", *cost)


if __name__ == "__main__":
    for part in (constant, messages):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            part()
