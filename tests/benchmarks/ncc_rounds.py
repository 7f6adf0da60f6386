"""Rounds in the Node Congested Clique: the toolbox, and the forest protocols.

python -m tests.benchmarks.ncc_rounds [toolbox] [forests] [growth] [shapes]
"""

import sys
from itertools import pairwise
from types import SimpleNamespace

import networkx as nx
import numpy as np

from clique_actors import load_graph, run
from clique_actors.fabric import resolve_model
from clique_actors.primitives import ncc
from clique_actors.primitives.ncc._connecting import Use, plan_for
from clique_actors.primitives.ncc._scan import scan_rounds
from tests.benchmarks.measure import row, table
from tests.support import median_cost


async def bitonic_sort(node):
    """A rival to the toolbox's sort, without ranks: merge-splits, at four keys a message."""
    keys = np.sort(node.input)
    for level in range(1, node.n.bit_length()):
        for bit in reversed(range(level)):
            partner, theirs = node.id ^ (1 << bit), []
            for first in range(0, len(keys), node.model.message_words):
                node.send(partner, *keys[first : first + node.model.message_words])
                ((_, words),) = await node.next_round()
                theirs += words
            merged = np.sort(np.append(keys, theirs))
            keeps_low = (node.id < partner) == (not node.id >> level & 1)
            keys = merged[: len(keys)] if keeps_low else merged[len(keys) :]
    return keys


async def on_built_trees(node, *, x):
    trees = await ncc.build_trees(node, 0)
    built = node.round
    await ncc.multicast(node, trees, np.ones((x, 4), int) if node.id == 0 else None, (x, 4))
    return node.round - built


def bitonic_rounds(n):
    keys = np.random.default_rng(0).integers(n**3, size=(n, n.bit_length() - 1))
    result = run(bitonic_sort, f"empty:n={n}", model="ncc", inputs=keys)
    assert np.array_equal(np.concatenate(result.outputs), np.sort(keys, axis=None))
    return result.rounds


def toolbox():
    sizes = (64, 256, 1024, 4096)
    table("Rounds at n =", *(f"{n:,}" for n in sizes))
    for name in ("ncc-route", "ncc-sort", "ncc-multicast", "ncc-aggregate"):
        results = [run(name, f"empty:n={n}") for n in sizes]
        assert all(result.verified for result in results)
        row(f"`{name}`", *(result.rounds for result in results))
    runs = (run("ncc-route", f"empty:n={n}", params={"strategy": "lenzen"}) for n in sizes)
    row("`ncc-route` with `strategy=lenzen`", *(result.rounds for result in runs))
    row("a bitonic sort of as many keys, without ranks", *map(bitonic_rounds, sizes))
    for x in (1, 500):
        runs = (run(on_built_trees, f"empty:n={n}", model="ncc", params={"x": x}) for n in sizes)
        row(f"`multicast` on built trees, x = {x}", *(result.outputs[0] for result in runs))


def forests():
    table("Protocol", "Graph", "Rounds", "Messages")
    for protocol, graph in [
        ("ncc-boruvka-mst", "gnp:n=1024,degree=8"),
        ("ncc-forest", "gnp:n=1024,degree=8"),
        ("ncc-kkt-mst", "complete:n=256"),
        ("ncc-kkt-mst", "complete:n=1024"),
    ]:
        row(f"`{protocol}`", f"`{graph}`", *(f"{x:,}" for x in median_cost(protocol, graph)))


def growth():
    table("Protocol", "Graph", "n", "Rounds", "Growth")
    for protocol, family, sizes in [
        ("ncc-boruvka-mst", "star", (64, 1024)),
        ("ncc-kkt-mst", "star", (64, 1024)),
        ("ncc-boruvka-mst", "complete", (64, 256)),
        ("ncc-kkt-mst", "complete", (64, 256)),
        ("gather-mst", "complete", (64, 256)),
    ]:
        specs = (f"{family}{',' if ':' in family else ':'}n={n}" for n in sizes)
        small, large = (median_cost(protocol, spec, model="ncc")[0] for spec in specs)
        steps = (" → ".join(f"{x:,}" for x in pair) for pair in (sizes, (small, large)))
        row(f"`{protocol}`", f"`{family}`", *steps, f"{large / small:.1f}×")


def shape(n):
    """The rounds of a scan, and each hop's shifts and sharing on the connections of a phase."""
    node = SimpleNamespace(n=n, model=resolve_model({"name": "ncc"}, n, weight_bits=0))
    if n - 1 <= ncc.capacity(node):
        return scan_rounds(node), "direct", "direct"
    plans = (plan_for(node, 1, Use(trips=4, width=width)) for width in (1, 2))
    hops = (" ".join(f"{s.shifts}/{s.sharing}" for s in plan.butterfly) for plan in plans)
    return scan_rounds(node), *hops


def shapes():
    """The larger side is the same graph with one more node, so that only the shape differs.

    Rounding makes some shapes alternate. Two are compared at the first size where they meet.
    """
    table("n", "Scan", "To the parents", "To the leaders", "Rounds", "Ratio")
    ratios, compared = [], set()
    for (n, before), (_, after) in pairwise((n, shape(n)) for n in range(10, 8193)):
        if before == after or frozenset((before, after)) in compared:
            continue
        compared.add(frozenset((before, after)))
        graph = load_graph(f"gnp:n={n},degree=8")
        plain = nx.empty_graph(n)
        plain.add_weighted_edges_from(np.column_stack([graph.u, graph.v, graph.weights]).tolist())
        results = [run("ncc-boruvka-mst", plain)]
        plain.add_node(n)
        results.append(run("ncc-boruvka-mst", plain))
        assert all(result.verified for result in results)
        rounds = [result.rounds for result in results]
        ratios.append(max(rounds) / min(rounds))
        changes = (f"{a} → {b}" if a != b else "" for a, b in zip(before, after, strict=True))
        row(f"{n:,} → {n + 1:,}", *changes, "{} → {}".format(*rounds), f"{ratios[-1]:.2f}")
    assert max(ratios) <= 1.5


if __name__ == "__main__":
    for part in (toolbox, forests, growth, shapes):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            part()
