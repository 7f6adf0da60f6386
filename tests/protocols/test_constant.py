"""The steps of Korhonen's and Nowicki's deterministic algorithms."""

from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest

from clique_actors import load_graph, load_trace, run
from clique_actors.fabric._node.actor import Actor
from clique_actors.fabric._rules.model import resolve_model
from clique_actors.primitives import Edges, edges_between, records_per_message
from clique_actors.primitives.clique import Courier
from clique_actors.primitives.clique._team import Offsets
from clique_actors.protocols._constant import coordinators, forest, instances, protocols, sparsify
from clique_actors.protocols._constant.hosting import HalfEdges, Hosts
from tests.benchmarks.clique_rounds import WORST_CASE, WORST_CASE_IN_MPC
from tests.support import ROOT, check, keyed, records, span

NAMES = ["korhonen-mst", "constant-forest", "constant-mst"]
IN_ALL = "records in the whole run (Corollary 2.4)"
HELD = [f"records held by {who} (Corollary 2.4)" for who in ("one machine", "all machines")]
LEMMA_4_5 = "edges left in all size classes (Lemma 4.5)"


@pytest.mark.parametrize("name", NAMES)
def test_two_seeds_give_the_same_messages_and_no_random_bit_is_drawn(name, tmp_path, monkeypatch):
    monkeypatch.setattr(Actor, "rng", property(lambda node: pytest.fail("rng was touched")))
    rounds = []
    for seed in (1, 2):
        assert run(name, "twin-hubs:n=32", seed=seed, trace=tmp_path / "t.jsonl").verified
        rounds.append([r for r in records(tmp_path / "t.jsonl") if r["type"] == "round"])
    assert rounds[0] == rounds[1]


@pytest.mark.parametrize(
    "choices",
    [
        {"params": {"routing": "lenzen"}},
        {"params": {"routing": "direct"}},
        {"model": {"message_words": 1}},
    ],
    ids=str,
)
@pytest.mark.parametrize("name", NAMES)
def test_each_routing_strategy_and_narrow_messages_serve(name, choices):
    assert run(name, "twin-hubs:n=24,size=8", **choices).verified


@pytest.mark.parametrize(
    ("model", "n"),
    [("clique", 24), ({"name": "mpc", "node_capacity": 300}, 90)],
    ids=["clique", "mpc"],
)
def test_lenzens_sort_serves(model, n):
    result = run("constant-mst", f"complete:n={n}", model=model, params={"sorting": "lenzen"})
    assert (result.verified, span(result, "sort-groups")[1] > 0) == (True, True)
    # The machines that wait for the sorters still hold their edges, and have their budgets.
    assert model == "clique" or check(result, HELD[1]).bound == 16 * (result.m + n)


@pytest.fixture
def never_skipped(monkeypatch):
    """Sparsifiers run even on at most n edges, so that small graphs give them work."""
    honest = Courier.offsets
    monkeypatch.setattr(
        Courier,
        "offsets",
        lambda courier, count, peak=None: honest(courier, count, peak and peak + courier.node.n),
    )


@pytest.mark.parametrize(
    ("sizes", "share"),
    [((90, 24), 1), pytest.param((280, 24), 0.5, marks=pytest.mark.slow)],
)
@pytest.mark.usefixtures("never_skipped")
def test_size_classes_are_sparsified_side_by_side(sizes, share, monkeypatch):
    honest, classes = forest.sparsify_components, set()

    def spying(courier, hosts, edges):
        classes.update(edges.size_class.tolist())
        return honest(courier, hosts, edges)

    monkeypatch.setattr(forest, "sparsify_components", spying)
    specs = map("twin-hubs:n={},size={}".format, sizes, (10, 6))
    parts = [keyed(load_graph(spec)) for spec in specs]
    result = run("constant-forest", nx.disjoint_union_all(parts))
    before, after = (result.tallies[f"edges between components{s}"] for s in ("", ", sparsified"))
    assert (result.verified, result.components, classes) == (True, 2, {2, 3})
    assert sizes[0] // 10 + 2 <= after < before * share
    assert check(result, LEMMA_4_5).holds


@pytest.mark.usefixtures("never_skipped")
def test_two_instances_are_sparsified_side_by_side():
    async def both(node):
        halves = []
        for instance, graph in enumerate(graphs):
            edges = edges_between(node.id, np.array(graph[node.id], dtype=int), 0)
            ends = {"near": node.id, "far": edges.other_end(node.id)}
            halves.append(HalfEdges.of(edges, instance=instance, size_class=0, **ends))
        hosts = Hosts(node.n, firsts=np.arange(2 * node.n), hosts=np.tile(np.arange(node.n), 2))
        return (await forest.spanning_forests(Courier(node), hosts, HalfEdges.join(halves))).pairs()

    plain = [keyed(load_graph(f"twin-hubs:n=72,size={size}")) for size in (6, 8)]
    graphs = [nx.to_dict_of_lists(graph) for graph in plain]
    result = run(both, "empty:n=72")
    before, after = (result.tallies[f"edges between components{s}"] for s in ("", ", sparsified"))
    assert after < before
    for graph, tree in zip(plain, result.outputs, strict=False):
        assert len(tree) == 71
        assert nx.is_tree(graph.edge_subgraph(tree))


def test_the_sparsifiers_survivors_are_needed(monkeypatch):
    honest = forest.sparsify_components
    monkeypatch.setattr(
        forest,
        "sparsify_components",
        lambda courier, hosts, edges: honest(courier, hosts, edges[:0]),
    )
    assert "not maximal" in run("constant-forest", "twin-hubs:n=64").mistake


@pytest.mark.slow
def test_the_components_sparsifier_works_by_default_on_twin_hubs():
    result = run("constant-forest", "twin-hubs:n=256,size=8")
    left = check(result, LEMMA_4_5)
    assert (result.verified, left.holds) == (True, True)
    assert left.measured < result.tallies["edges between components"]


def twin_hubs_among_heavy_edges(n=480, size=10):
    """Its light instances have many small components, with many edges between them."""
    draw, hubs = np.random.default_rng(0), load_graph(f"twin-hubs:n={n},size={size}")
    tiers = 3 * np.triu(draw.random((n, n)) < 0.5, 1)
    tiers[hubs.u, hubs.v] = 1 + (hubs.u // size != hubs.v // size)
    u, v = np.nonzero(tiers)
    weights, ids = tiers[u, v] * n * n + draw.permutation(len(u)), draw.permutation(n)
    graph = nx.empty_graph(n)
    graph.add_weighted_edges_from(np.column_stack([ids[u], ids[v], weights]).tolist())
    return graph


@pytest.mark.parametrize("model", ["clique", "mpc"])
@pytest.mark.medium
def test_the_components_sparsifier_works_in_the_mst(model):
    result = run("constant-mst", twin_hubs_among_heavy_edges(), model=model)
    before, after = (result.tallies[f"edges between components{s}"] for s in ("", ", sparsified"))
    assert (result.verified, check(result, LEMMA_4_5).holds) == (True, True)
    assert span(result, "connectivity/sparsify/merge-parts")[1] > 0
    assert after < before / 2
    assert model != "mpc" or result.rounds == sum(WORST_CASE_IN_MPC.values())


def test_a_sparsifier_with_at_most_n_edges_is_skipped():
    for name, spec in (("constant-mst", "path:n=20"), ("constant-forest", "twin-hubs:n=48")):
        result = run(name, spec)
        assert result.verified
        assert [s.name for s in result.spans if "partition" in s.name] == []


def test_several_instances_run_side_by_side_within_the_bounds(tmp_path):
    result = run("constant-mst", "complete:n=100", trace=tmp_path / "t.jsonl", trace_level="rounds")
    opened = [r["name"] for r in records(tmp_path / "t.jsonl") if r.get("action") == "open"]
    assert result.tallies["connectivity instances"] >= 4
    assert opened.count("connectivity/reduce-components") == 1
    assert span(result, "duplicate")[1] > 0
    assert [check.holds for check in result.checks] == [True] * 4
    assert result.rounds <= 90


@pytest.mark.parametrize(("model", "worst"), [("clique", WORST_CASE), ("mpc", WORST_CASE_IN_MPC)])
@pytest.mark.usefixtures("never_skipped")
def test_the_worst_case_covers_each_step_and_is_in_the_docs(model, worst):
    result = run("constant-mst", "twin-hubs:n=24,size=8", model=model)
    rounds = {s.name: s.rounds for s in result.spans}
    assert (result.verified, "connectivity/sparsify/merge-parts" in rounds) == (True, True)
    assert sum(rounds[step] for step in worst) == result.rounds
    assert [step for step, most in worst.items() if rounds[step] > most] == []
    page = (ROOT / "docs" / "protocols" / "constant.md").read_text("utf-8")
    assert f"**{sum(worst.values()):,}**" in page


@pytest.mark.parametrize("spec", ["path:n=128", "grid:n=64"])
def test_the_check_counts_every_message_outside_the_router(spec, monkeypatch):
    couriers, honest = [], Courier.__init__
    monkeypatch.setattr(
        Courier, "__init__", lambda c, *args, **more: couriers.append(c) or honest(c, *args, **more)
    )
    result = run("constant-mst", spec)
    outside = result.messages - span(result, "route")[1]
    assert outside <= check(result, IN_ALL).measured - sum(c.routed for c in couriers)
    assert check(result, IN_ALL).holds


def test_korhonen_repeats_algorithm_1():
    result = run("korhonen-mst", "complete:n=100")
    assert (result.verified, result.tallies["repeats of Algorithm 1"]) == (True, 2)


def test_sums_by_broadcast_break_corollary_2_4(monkeypatch):
    async def by_broadcast(courier, count, peak=0):
        counts, peaks = (await courier.team.tell_counts(count + 1, peak)).T - [[1], [0]]
        return Offsets(int(counts[: courier.node.id].sum()), int(counts.sum()), int(peaks.max()))

    monkeypatch.setattr(Courier, "offsets", by_broadcast)
    result = run("constant-mst", "path:n=64")
    assert (result.verified, check(result, IN_ALL).holds) == (True, False)


def test_a_single_host_breaks_the_checks_of_one_machine(monkeypatch):
    async def node_0_for_all(courier, loads):
        return Hosts(courier.node.n, firsts=np.zeros(1, int), hosts=np.zeros(1, int))

    monkeypatch.setattr(instances, "choose_hosts", node_0_for_all)
    result = run("constant-mst", "complete:n=49", model={"name": "mpc", "node_capacity": 49**2})
    assert result.verified
    assert not check(result, "records from or to a node in a step").holds
    assert [check(result, name).holds for name in HELD] == [False, True]


@pytest.mark.parametrize(
    ("name", "spec", "lemma"),
    [
        ("korhonen-mst", "gnp:n=40,degree=8", "edges after sparsifying (Lemma 3.1)"),
        ("constant-mst", "gnp:n=40,degree=8", "edges after sparsifying (Lemma 3.1)"),
        ("constant-forest", "twin-hubs:n=96,size=8", LEMMA_4_5),
    ],
)
@pytest.mark.usefixtures("never_skipped")
def test_coordinators_that_keep_all_break_their_lemma(name, spec, lemma, monkeypatch):
    async def no_edges(*_):
        return Edges.none()

    monkeypatch.setattr(coordinators, "minimum_forest", lambda edges, *_: np.arange(len(edges)))
    monkeypatch.setattr(protocols, "sparsify_to_a_forest", no_edges)
    assert not check(run(name, spec), lemma).holds


def test_lemma_4_2_fails_without_the_second_marks(monkeypatch):
    # Most neighbours of node 0 prefer node 8, whose degree is higher.
    graph = nx.Graph({0: [1, 2, 3, 4, 5], 1: [6, 7], 8: [2, 3, 4, 5, 9, 10]})
    lemma = "a degree against its component (Lemma 4.2)"
    assert check(run("constant-forest", graph), lemma).holds
    monkeypatch.setattr(forest, "_second_marks", lambda edges, vertex, *_: np.unique(edges.near))
    assert not check(run("constant-forest", graph), lemma).holds


@pytest.mark.slow
def test_the_rounds_level_off():
    small, large = (run("constant-mst", f"complete:n={n}") for n in (256, 1024))
    assert large.verified
    assert large.rounds <= min(140, 1.3 * small.rounds)


@pytest.mark.parametrize(
    "spec",
    [
        "gnp:n=120,degree=8",
        pytest.param("gnp:n=700,degree=8", marks=pytest.mark.slow),
        pytest.param("complete:n=300", marks=pytest.mark.slow),
    ],
)
def test_in_mpc_each_route_is_one_round(spec, tmp_path):
    result = run("constant-mst", spec, model="mpc", trace=tmp_path / "t.jsonl")
    assert (result.verified, all(check.holds for check in result.checks)) == (True, True)
    assert result.rounds <= sum(WORST_CASE_IN_MPC.values()) <= 45
    opened = [r["name"] for r in records(tmp_path / "t.jsonl") if r.get("action") == "open"]
    assert result.routing_rounds == sum(name.endswith("/route") for name in opened)
    assert len(load_trace(tmp_path / "t.jsonl").messages()["round"]) == result.messages


def test_the_shapes_of_tasks_are_within_the_worst_case():
    """The page's inequalities, for all numbers of pieces and mean degrees on up to 60 vertices."""
    vertices, pieces, degree = np.mgrid[2:61, 2:121, 1:60].reshape(3, -1)
    possible = (degree < vertices) & (vertices <= pieces) & (pieces < 2 * vertices)
    vertices, pieces, degree = vertices[possible], pieces[possible], degree[possible]
    per_part, per_group, groups, room = sparsify._Shape.of(degree, pieces)
    assert (room < 3 * vertices).all()
    assert (3 * groups**2 <= 4 * degree).all()
    assert (groups * (groups - 3) / 2 <= 0.05 * groups * vertices).all()
    # Each part of the lower group keeps a forest on its own pieces and those of the upper group.
    upper = np.minimum(per_group, degree - per_group)
    in_second_task = per_group * per_part * np.maximum(per_group, 1 + upper)
    assert (in_second_task <= 2 * room).all()


def test_two_edges_between_components_share_a_default_message():
    """The worst case in `mpc` needs this for its 27n records."""
    for n in (2**bits for bits in range(1, 22)):
        node = SimpleNamespace(n=n, model=resolve_model({"name": "mpc"}, n, weight_bits=1))
        assert records_per_message(node, coordinators.Between) >= 2


def test_the_memory_checks_count_what_is_kept_and_what_travels():
    result = run("constant-forest", "complete:n=5", model="mpc")
    # Each node has its 4 edges and their halves, and 4 records both come and go along them.
    # Node 0 peaks with its edges, their halves, 5 marks, 10 marked edges, 1 component and 1 count.
    assert [(check(result, name).measured, check(result, name).bound) for name in HELD] == [
        (25, 16 * 5),
        (5 * 16, 16 * (10 + 5)),
    ]
    assert not set(HELD) & {check.name for check in run("constant-forest", "karate").checks}


def test_keeping_a_table_of_all_vertices_breaks_the_total_memory(monkeypatch):
    honest = protocols.spanning_forests

    async def hoarding(courier, hosts, edges):
        with courier.keeping(range(courier.node.n)):
            return await honest(courier, hosts, edges)

    monkeypatch.setattr(protocols, "spanning_forests", hoarding)
    result = run("constant-forest", "path:n=40", model="mpc")
    assert [check(result, name).holds for name in HELD] == [True, False]
