"""The protocols that are cheapest at real sizes, and the merge that they share."""

import inspect
import random
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from clique_actors import load_graph, run
from clique_actors.graphs._generators import FAMILIES
from clique_actors.primitives import Edge, Edges, forest_parents, lightest_per_cluster, merge_safely
from clique_actors.protocols import load_shipped
from clique_actors.protocols._leaderless import worst_cases
from clique_actors.protocols._thrifty import search
from clique_actors.testing import assert_conforms, awkward_graphs
from tests.support import check, real_graph, span

NEW = ["leaderless-mst", "ncc-table-mst", "thrifty-mst"]
SKETCHES_ONLY = {"patience": 0}
TSPLIB = ["gr17", "ulysses22", "bays29", "att48", "berlin52", "a280", "dsj1000"]
VARIANTS = [
    pytest.param(protocol, choices, id=f"{protocol}{choices or ''}")
    for protocol, choices in [
        *((protocol, {}) for protocol in [*NEW, "gather-mst"]),
        ("gather-mst", {"model": "ncc"}),
        ("ncc-table-mst", {"params": {"lists": False}}),
        ("thrifty-mst", {"params": SKETCHES_ONLY}),
    ]
]


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


def random_hierarchy(seed, n=None):
    """Nested groups of uneven sizes on shuffled ids, with gaps, ties and weights of any width."""
    draw = random.Random(seed)
    n, density = n or draw.randint(20, 90), draw.choice([0.05, 0.3, 1, 1])
    places = draw.sample(range(n + draw.randrange(n)), n)
    spread, lowest = draw.choice([(1, 0), (3, -9), (2**12, 0), (2**59, -(2**62))])
    top_level = draw.choice([4, 5, 9, 9])
    graph = nx.empty_graph(n)
    for u, v in nx.complete_graph(n).edges:
        level = (places[u] ^ places[v]).bit_length()
        if level <= top_level and draw.random() < density:
            graph.add_edge(u, v, weight=lowest + level * spread + draw.randrange(spread))
    return graph


def span_names(result):
    return [span.name for span in result.spans]


def test_the_safe_merge_stops_between_two_lists_that_ran_out():
    # Node 0 lists edges of weights 1 and 5. The lists of nodes 1 to 3 end at 1, 2 and 2.
    edges = Edges([Edge(1, 0, 1), Edge(5, 0, 2), Edge(1, 0, 1), Edge(2, 2, 3), Edge(2, 2, 3)])
    nodes, listers = np.arange(5), np.array([0, 0, 1, 2, 3])
    accepted, labels, growing = merge_safely(nodes, edges, listers, [0, 0, 1, 1, 1])
    assert edges[accepted].pairs() == [(0, 1), (2, 3)]
    assert (labels.tolist(), growing.tolist()) == ([0, 0, 2, 2, 4], [True] * 4 + [False])
    accepted, labels, _ = merge_safely(nodes, edges, listers, [0, 0, 1, 0, 0])
    assert (list(edges[accepted].weight), labels.tolist()) == ([1, 2, 5], [0, 0, 0, 0, 4])


def test_each_tree_is_rooted_at_its_lowest_node():
    forest = Edges([Edge(9, 2, 5), Edge(1, 3, 6), Edge(4, 1, 5), Edge(0, 0, 6)])
    assert forest_parents(forest, 7).tolist() == [0, 1, 5, 6, 4, 1, 0]
    assert forest_parents(Edges.none(), 2).tolist() == [0, 1]


def test_lightest_per_cluster_drops_inner_foreign_and_parallel_edges():
    edges = Edges([Edge(1, 0, 1), Edge(2, 2, 4), Edge(7, 0, 2), Edge(6, 1, 3), Edge(5, 1, 4)])
    kept = lightest_per_cluster(edges, np.array([0, 0, 2, 2, 4]), home=1)
    assert list(kept) == [Edge(5, 1, 4), Edge(6, 1, 3)]


@pytest.mark.parametrize("protocol", [*NEW, "gather-mst"])
def test_a_copy_runs_as_a_users_file(protocol, write):
    coroutine = load_shipped(protocol)
    copy = write("mine.py", Path(inspect.getfile(coroutine)).read_bytes())
    mine, shipped = (run(p, "hierarchy:n=20") for p in (f"{copy}:{coroutine.__name__}", protocol))
    assert (mine.verified, mine.rounds, mine.messages) == (True, shipped.rounds, shipped.messages)


@pytest.mark.parametrize("seed", [0, *map(slow, range(1, 200))])
@pytest.mark.parametrize(("protocol", "choices"), VARIANTS)
def test_random_hierarchies(protocol, choices, seed):
    result = run(protocol, random_hierarchy(seed), seed=seed, **choices)
    assert result.verified
    assert all(check.holds for check in result.checks)


@pytest.mark.slow
@pytest.mark.parametrize("name", TSPLIB)
@pytest.mark.parametrize("protocol", [*NEW, "gather-mst"])
def test_tsplib(protocol, name):
    path, answer = real_graph(f"tsplib/{name}.tsp")
    result = run(protocol, path)
    assert (result.verified, result.weight) == (True, answer["weight"])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("protocol", "model"),
    [
        *((p, {"message_words": w}) for p in NEW[:2] for w in (1, 2, 3)),
        *((p, setting) for p in NEW for setting in ({"message_words": 9}, {"word_bits": 63})),
        *(("ncc-table-mst", {"name": "ncc", "node_capacity": c}) for c in (1, 2, 3, 500)),
        ("ncc-table-mst", {"name": "clique"}),
    ],
    ids=str,
)
def test_other_settings(protocol, model):
    for spec in ("hierarchy:n=70", "gnp:n=53,degree=2"):
        assert run(protocol, spec, model=model).verified


@pytest.mark.parametrize(("rounds", "n"), [(1, 7), (2, 31), (3, 215), (4, 3167), (5, 140_615)])
def test_the_largest_n_for_each_number_of_leaderless_rounds(rounds, n):
    assert [min(worst_cases(count, 1, 3, 2)) for count in (n, n + 1)] == [rounds, rounds + 1]


def test_leaderless_squares_the_clusters_of_the_hierarchy():
    result = run("leaderless-mst", "hierarchy:n=128")
    assert (result.verified, result.rounds) == (True, 3)
    assert span_names(result) == ["plain", "tell", "square"]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(20))
def test_leaderless_keeps_its_bound_where_it_is_tight(seed):
    result = assert_conforms("leaderless-mst", random_hierarchy(seed, n=215))
    assert result.rounds == check(result, "phases").measured <= 3


@pytest.mark.slow
@pytest.mark.parametrize("family", FAMILIES)
def test_leaderless_takes_four_rounds_on_every_family(family):
    result = run("leaderless-mst", f"{family}:n=2048" + ",degree=8" * (family == "gnp"))
    assert (result.verified, result.rounds <= 4) == (True, True)


def test_lists_save_phases_on_the_hierarchy():
    both, plain = (
        run("ncc-table-mst", "hierarchy:n=64", params={"lists": x}) for x in (True, False)
    )
    assert (both.verified, plain.verified) == (True, True)
    assert (check(both, "phases").measured, check(plain, "phases").measured) == (4, 6)
    assert both.rounds < plain.rounds


@pytest.mark.slow
@pytest.mark.parametrize("n", [1000, 1024])
@pytest.mark.parametrize(
    ("spec", "most"), [("complete:", 35), ("gnp:degree=8,", 35), ("hierarchy:", 65)]
)
def test_ncc_table_at_a_thousand_nodes(spec, most, n):
    result = run("ncc-table-mst", f"{spec}n={n}")
    assert (result.verified, result.rounds <= most) == (True, True)


def test_thrifty_needs_no_sketch_on_random_weights():
    result = run("thrifty-mst", "complete:n=100")
    assert (result.verified, span_names(result)) == (True, ["report", "ask", "tell-parents"])
    assert result.messages < 3 * result.n


def test_thrifty_changes_to_sketches_on_the_hierarchy():
    result = run("thrifty-mst", "hierarchy:n=64", params={"patience": 1})
    assert result.verified
    assert 0 < span(result, "ask")[1] <= 2 * result.n < span(result, "search")[1]


def test_thrifty_notices_a_sketch_that_hid_an_edge(monkeypatch):
    graph, params = load_graph("hierarchy:n=32"), SKETCHES_ONLY | {"sketch_bits": 4}
    results = [run("thrifty-mst", graph, params=params, seed=seed) for seed in range(3)]
    assert all(result.verified for result in results)
    assert sum(result.retries for result in results) > 0

    async def trust(member, nodes, labels, limits):
        return np.ones(len(labels), dtype=np.bool_)

    monkeypatch.setattr(search, "_check", trust)
    assert not all(run("thrifty-mst", graph, params=params, seed=s).verified for s in range(3))


@pytest.mark.parametrize(
    "name", [name if name == "63-bit weights" else slow(name) for name in awkward_graphs()]
)
def test_thrifty_conforms_with_sketches_alone(name):
    assert_conforms("thrifty-mst", awkward_graphs()[name], params=SKETCHES_ONLY)


@pytest.mark.slow
@pytest.mark.parametrize(("family", "per_node"), [("complete", 10), ("hierarchy", 100)])
def test_thrifty_at_1024_nodes(family, per_node):
    result = run("thrifty-mst", f"{family}:n=1024")
    assert (result.verified, result.messages <= per_node * result.n) == (True, True)
