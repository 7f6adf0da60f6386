"""The steps and costs of the Node Congested Clique's forest protocols."""

import networkx as nx
import numpy as np
import pytest

from clique_actors import load_graph, run
from clique_actors.primitives import ncc, own_edges, own_half
from clique_actors.primitives.ncc import _boruvka
from clique_actors.protocols import ncc_boruvka, ncc_f_light
from clique_actors.protocols._ncc import edge_list, findmin, key_search, kkt
from tests.support import (
    ROOT,
    check,
    f_light,
    keyed,
    kruskal,
    logged_edges,
    median_cost,
    proven_run,
    span,
)

# Each has a degree of at least the node capacity, or else `ncc-kkt-mst` would not sample.
HARD = [
    *("hierarchy:n=21", "double-star:n=60", "star:n=40"),
    *(
        pytest.param(spec, marks=pytest.mark.slow)
        for spec in ("hierarchy:n=32", "necklace:n=96,size=32", "twin-hubs:n=96,size=32")
    ),
]


async def light_edges(node, *, p):
    forest = await ncc_boruvka(node, node.input)
    return forest.edges, forest.phases, (await ncc_f_light(node, forest, p)).tolist()


def with_sample(graph, probability, folder, p, model="ncc"):
    rows = np.column_stack([graph.weights, graph.u, graph.v])
    rows = rows[np.random.default_rng(0).random(graph.m) < probability]
    inputs = np.array_split(rows, graph.n)
    result = proven_run(light_edges, graph, folder, model=model, inputs=inputs, params={"p": p})
    sample = nx.empty_graph(graph.n)
    sample.add_edges_from(keyed(graph).edge_subgraph(map(tuple, rows[:, 1:].tolist())).edges.data())
    return sample, result


@pytest.mark.parametrize("spec", HARD)
def test_f_light_recovery_finds_each_light_edge_exactly_once(spec, tmp_path):
    graph = load_graph(spec)
    sample, result = with_sample(graph, 0.2, tmp_path, 0.2)
    forest = {edge for edges, _, _ in result.outputs for edge in edges}
    assert forest == kruskal(sample)
    recovered = sorted((u, v) for *_, rows in result.outputs for _, u, v in rows)
    assert recovered == sorted(f_light(keyed(graph), forest))


@pytest.mark.parametrize(
    "spec", ["star:n=80", pytest.param("double-star:n=150", marks=pytest.mark.slow)]
)
def test_deputies_subtract_what_their_hubs_were_not_told(spec, tmp_path):
    graph = load_graph(spec)
    sample, result = with_sample(graph, 0.1, tmp_path, 0.1, {"name": "ncc", "node_capacity": 8})
    recovered = sorted((u, v) for *_, rows in result.outputs for _, u, v in rows)
    assert recovered == sorted(f_light(keyed(graph), kruskal(sample)))
    assert span(result, "brief-deputies")[1] > 0


def long_chain(n):
    """A path whose weights ascend, so that all lightest edges form one chain."""
    return nx.Graph((node, node + 1, {"weight": 2 * node}) for node in range(n - 1))


@pytest.mark.parametrize("protocol", ["ncc-boruvka-mst", "ncc-forest"])
def test_a_long_chain_is_merged_in_parts_with_a_bounded_number_of_look_ups(protocol):
    result = run(protocol, long_chain(64))
    phases = span(result, "count-components")[0] // 3 - 1
    assert result.verified
    assert result.tallies["components left to the coins or without an edge"] > 0
    assert check(result, "growing components left").holds
    assert span(result, "contract")[0] <= 14 * phases


def test_f_light_recovery_is_right_after_merges_in_parts(tmp_path):
    plain = long_chain(30)
    path = [(data["weight"], u, v) for u, v, data in plain.edges.data()]
    for u, v in np.random.default_rng(0).integers(30, size=(90, 2)).tolist():
        if abs(u - v) > 1:
            plain.add_edge(u, v, weight=(7 * u + 3 * v) % 70)
    graph, inputs = load_graph(plain), [path] + [[]] * 29
    result = proven_run(light_edges, graph, tmp_path, model="ncc", inputs=inputs, params={"p": 0.2})
    recovered = sorted((u, v) for *_, rows in result.outputs for _, u, v in rows)
    assert recovered == sorted(f_light(keyed(graph), [(u, v) for _, u, v in path]))
    assert len(result.outputs[0][1]) > 3


def test_sets_that_outgrow_their_room_are_retried(tmp_path):
    graph = load_graph("complete:n=30")
    sample, result = with_sample(graph, 0.04, tmp_path, 1)
    recovered = sorted((u, v) for *_, rows in result.outputs for _, u, v in rows)
    assert recovered == sorted(f_light(keyed(graph), kruskal(sample)))
    assert result.retries > 0


def test_every_member_knows_the_boruvka_decomposition(tmp_path):
    graph = load_graph("hierarchy:n=16")
    _, result = with_sample(graph, 1, tmp_path, 1)
    edges = sorted(zip(graph.weights.tolist(), graph.u.tolist(), graph.v.tolist(), strict=True))
    for phase, known in enumerate(zip(*(phases for _, phases, _ in result.outputs), strict=True)):
        for node, (leader, lightest) in enumerate(known):
            block = node >> phase
            assert known[leader][0] == leader
            assert leader >> phase == block
            leaving = (e for e in edges if (e[1] >> phase == block) != (e[2] >> phase == block))
            assert lightest == next(leaving, None)


@pytest.mark.parametrize("light_sets", ["new", pytest.param("whole", marks=pytest.mark.slow)])
@pytest.mark.parametrize("spec", HARD)
def test_kkt_recovers_the_f_light_set_of_its_own_sample(spec, light_sets, tmp_path):
    graph, trace = load_graph(spec), tmp_path / "t.jsonl"
    choices = {"params": {"light_sets": light_sets}, "trace": trace, "trace_level": "rounds"}
    result = run("ncc-kkt-mst", graph, **choices)
    plain = keyed(graph)
    sampled = logged_edges(trace, "sampled-edges", depth=1)
    forest = logged_edges(trace, "forest-edges", depth=1)
    recovered = logged_edges(trace, "f-light-edges", span="f-light/phase")
    assert 0 < len(sampled) < graph.m / 2
    assert set(forest) == kruskal(plain.edge_subgraph(sampled))
    assert {*forest, *recovered} == f_light(plain, forest)
    assert sorted(logged_edges(trace, "forest-edges", depth=0)) == sorted(kruskal(plain))
    assert result.verified


def test_the_quickstart_recurses_and_names_the_papers_steps(clique):
    result = clique("run", ROOT / "scenarios/quickstart.toml", "--json").json
    names = {name for span in result["spans"] for name in span["name"].split("/")}
    assert (result["protocol"], result["weight"]) == ("ncc-kkt-mst", "105")
    assert names >= {"recurse", "boruvka", "f-light", "multicast", "aggregate"}
    assert result["rounds"] < 300


def test_whole_light_sets_are_larger_than_their_new_parts():
    whole = run("ncc-kkt-mst", "star:n=48", params={"light_sets": "whole"})
    new = run("ncc-kkt-mst", "star:n=48")
    assert (whole.verified, new.verified) == (True, True)
    largest_whole = check(whole, "light edges of a set (Lemma 5.7)").measured
    assert largest_whole > 2 * check(new, "newly recovered edges of a set").measured


@pytest.mark.slow
def test_lemma_5_7_fails_where_the_repaired_bound_holds(clique):
    whole = clique("run", ROOT / "scenarios/lemma-5-7.toml", "--json").json
    (lemma,) = (check for check in whole["checks"] if "Lemma 5.7" in check["name"])
    assert (lemma["holds"], whole["verified"]) == (False, True)
    repaired = run("ncc-kkt-mst", "star:n=384")
    assert check(repaired, "newly recovered edges of a set").holds
    assert repaired.retries == 0


@pytest.mark.slow
def test_whole_light_sets_that_do_not_decode_are_retried():
    result = run("ncc-kkt-mst", "star:n=512", params={"light_sets": "whole"})
    assert (result.verified, result.retries > 0) == (True, True)


def test_the_bound_on_f_light_edges_notices_a_sample_that_is_too_thin(monkeypatch):
    honest = kkt._sample
    monkeypatch.setattr(kkt, "_sample", lambda node, edges, p: honest(node, edges, p / 8))
    result = run("ncc-kkt-mst", "complete:n=48")
    assert (result.verified, check(result, "F-light edges").holds) == (True, False)


def test_the_bound_on_new_edges_notices_a_sample_that_is_too_thin(monkeypatch):
    honest = kkt._sample
    monkeypatch.setattr(kkt, "_sample", lambda node, edges, p: honest(node, edges, 0))
    result = run("ncc-kkt-mst", "star:n=80")
    assert (result.verified, check(result, "newly recovered edges of a set").holds) == (True, False)


def test_the_bound_on_degrees_notices_a_sample_that_is_too_thick(monkeypatch):
    honest = kkt._sample

    def keep_all_at_first(node, edges, p):
        return honest(node, edges, 1 if node.round < 50 else p)

    monkeypatch.setattr(kkt, "_sample", keep_all_at_first)
    result = run("ncc-kkt-mst", "star:n=32")
    assert (result.verified, check(result, "degree of a sampled graph").holds) == (True, False)


@pytest.mark.parametrize(
    ("protocol", "module"), [("ncc-boruvka-mst", _boruvka), ("ncc-forest", ncc)]
)
def test_the_bound_on_components_notices_a_phase_that_merges_nothing(protocol, module, monkeypatch):
    honest = ncc.choose_root

    async def idle_at_first(node, parent, growing, **choices):
        is_early = node.round < 15
        choice = await honest(node, parent, growing, **choices)
        return choice._replace(root=node.id) if is_early else choice

    monkeypatch.setattr(module, "choose_root", idle_at_first)
    result = run(protocol, "complete:n=9")
    assert (result.verified, check(result, "growing components left").holds) == (True, False)


def test_hubs_that_are_joined_to_each_other_list_only_what_is_left():
    graph = nx.empty_graph(210)
    graph.add_edges_from([(207, 208), (207, 209), (208, 209)])
    graph.add_edges_from((207 + leaf % 3, leaf) for leaf in range(207))
    result = run("ncc-boruvka-mst", graph, model={"node_capacity": 16})
    assert result.verified
    assert span(result, "relieve-hubs/build-trees")[1] > 0  # of deputies


def test_a_band_of_hubs_takes_few_passes(monkeypatch):
    """Hubs decode only at the band's ends at first, so waiting for a pass without any is slow."""

    async def little_room(node, degree):
        return 4

    monkeypatch.setattr(edge_list, "_first_room", little_room)
    band = nx.Graph((u, v) for u in range(60) for v in range(u + 1, min(60, u + 13)))
    band.add_nodes_from(range(130))
    result = run("ncc-boruvka-mst", band)
    assert result.verified
    assert result.tallies["doublings of the room for hubs"] >= 1
    assert result.tallies["passes for hubs"] <= 4


@pytest.mark.slow
def test_a_core_of_hubs_makes_the_room_grow():
    graph = nx.complete_graph(240)
    graph.add_nodes_from(range(2000))
    result = run("ncc-boruvka-mst", graph, model={"node_capacity": 256})
    assert result.verified
    assert result.tallies["doublings of the room for hubs"] >= 1


def test_a_failed_sampler_only_delays_its_component():
    result = run("ncc-forest", "necklace:n=40", params={"samplers": 1})
    assert (result.verified, result.retries > 0) == (True, True)
    assert check(result, "growing components left").holds


def test_findmin_notices_a_missed_edge_and_searches_again(monkeypatch):
    honest = key_search._marks

    def blind_at_first(node, hashes, edges):
        return honest(node, hashes, edges) * (node.round > 10)

    monkeypatch.setattr(key_search, "_marks", blind_at_first)
    result = run("ncc-findmin-mst", "complete:n=9")
    assert (result.verified, result.retries > 0) == (True, True)


@pytest.mark.parametrize("weight", [None, 1])
def test_findmin_searches_the_ids_only_where_weights_tie(weight, monkeypatch):
    honest, tie_breaks = key_search.KeySearch.past_least_key, []

    def counted(search, trees, past):
        tie_breaks.append(past)
        return honest(search, trees, past)

    monkeypatch.setattr(key_search.KeySearch, "past_least_key", counted)
    graph = nx.complete_graph(9)
    for number, (u, v) in enumerate(graph.edges):
        graph[u][v]["weight"] = weight or 7 * number % 37
    result = run("ncc-findmin-mst", graph)
    assert (result.verified, result.retries, bool(tie_breaks)) == (True, 0, weight == 1)


def test_findmin_cuts_the_weights_into_seven_parts_per_step(monkeypatch):
    def noted(*arguments, times, words):
        steps.add(times)
        return honest(*arguments, times=times, words=words)

    steps, honest = set(), ncc.poll
    monkeypatch.setattr(ncc, "poll", noted)
    graph = nx.Graph([(0, 1, {"weight": 1}), (1, 2, {"weight": 7**4})])
    assert (run("ncc-findmin-mst", graph).verified, steps) == (True, {4})


@pytest.mark.parametrize(
    "model", [{"message_words": 1, "word_bits": 10}, {"message_words": 16, "word_bits": 63}]
)
def test_findmin_fills_messages_of_any_size(model):
    top = 2 ** model["word_bits"] - 1
    weights = [-top, top, 0, top, -top, 5, top - 1, -1, 1, top]
    graph = nx.complete_graph(5)
    nx.set_edge_attributes(graph, dict(zip(graph.edges, weights, strict=True)), "weight")
    assert run("ncc-findmin-mst", graph, model=model).verified


@pytest.mark.parametrize(("n", "recurses"), [(20, False), (21, True)])
def test_kkt_samples_only_from_a_degree_of_the_capacity_on(n, recurses):
    result = run("ncc-kkt-mst", f"complete:n={n}")
    names = {span.name for span in result.spans}
    assert (result.model.node_capacity, "recurse" in names, result.verified) == (20, recurses, True)


def test_an_f_light_phase_opens_no_connection_and_makes_one_scan_for_its_edges():
    """Here a scan takes one round, and so does opening a connection or a trip."""
    result = run("ncc-kkt-mst", "complete:n=21")
    rounds = {span.name: span.rounds for span in result.spans}
    phases = rounds["recurse/boruvka/phase/count-components"]
    assert rounds["f-light"] == rounds["f-light/phase"]
    assert rounds["f-light/phase/recover"] - rounds["f-light/phase/recover/aggregate"] == phases
    assert rounds["f-light/phase/tell-ends/balance"] < phases
    # The first phase needs no trees. The others take a scan, a trip and the round of the seats.
    assert rounds["f-light/phase/build-trees"] == 3 * (phases - 1)


@pytest.mark.parametrize(("n", "capacity", "reused"), [(30, 8, True), (110, 4, False)])
def test_the_trees_of_a_phase_are_widened_or_built_again(n, capacity, reused):
    """Where many requests share a link, Borůvka's trees have not counted their members."""

    async def sizes(node):
        forest = await ncc.boruvka(node, own_half(node, own_edges(node)))
        counted = forest._trees[1]._connection.is_counted
        trees = await forest.trees_in(node, 1)
        return forest.history[1].label, trees.size, counted

    model = {"name": "ncc", "node_capacity": capacity}
    labels, found, counted = zip(
        *run(sizes, f"gnp:n={n},degree=3", model=model).outputs, strict=True
    )
    assert list(found) == [labels.count(label) for label in labels]
    assert set(counted) == {reused}


@pytest.mark.parametrize("unlucky_rounds", [0, 200])
def test_findmin_checks_its_number_of_phases(unlucky_rounds, monkeypatch):
    honest = findmin._flip_coin

    async def heads_at_first(node, trees, is_growing):
        return await honest(node, trees, is_growing) and node.round > unlucky_rounds

    monkeypatch.setattr(findmin, "_flip_coin", heads_at_first)
    result = run("ncc-findmin-mst", nx.path_graph(3), seed=1)
    assert result.verified
    assert check(result, "phases of merging by coins").holds == (not unlucky_rounds)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(200))
def test_200_seeds_of_kkt(seed):
    spec = ["double-star:n=48", "hierarchy:n=24", "gnp:n=40,p=0.7"][seed % 3]
    result = run("ncc-kkt-mst", f"{spec},seed={seed}", seed=seed)
    assert result.verified
    assert check(result, "F-light edges").holds


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(200))
@pytest.mark.parametrize("protocol", ["ncc-boruvka-mst", "ncc-forest", "ncc-findmin-mst"])
def test_200_seeds_of_the_other_forests(protocol, seed):
    spec = ["double-star:n=48", "hierarchy:n=24", "gnp:n=40,p=0.1"][seed % 3]
    assert run(protocol, f"{spec},seed={seed}", seed=seed).verified


@pytest.mark.slow
@pytest.mark.parametrize(
    ("protocol", "graph", "most_rounds", "most_messages"),
    [
        ("ncc-boruvka-mst", "gnp:n=1024,degree=8", 190, 678_000),
        ("ncc-boruvka-mst", "gnp:n=1900,degree=8", 150, 200_000),
        ("ncc-boruvka-mst", "gnp:n=2048,degree=8", 150, 200_000),
        ("ncc-forest", "gnp:n=1024,degree=8", 220, 711_000),
        ("ncc-kkt-mst", "complete:n=256", 900, 871_000),
        ("ncc-kkt-mst", "complete:n=1024", 780, 8_020_000),
    ],
)
def test_costs_stay_within_their_budgets(protocol, graph, most_rounds, most_messages):
    rounds, messages = median_cost(protocol, graph)
    assert rounds <= most_rounds
    assert messages <= most_messages


@pytest.mark.slow
@pytest.mark.parametrize(
    ("protocol", "family", "large", "most"),
    [
        ("ncc-forest", "gnp:degree=8,", 1024, 4.6),
        ("ncc-kkt-mst", "star:", 1024, 8),
        ("ncc-boruvka-mst", "star:", 1024, 2),
        ("ncc-kkt-mst", "complete:", 256, 5),
    ],
)
def test_rounds_grow_slowly(protocol, family, large, most):
    before, after = (median_cost(protocol, f"{family}n={n}")[0] for n in (64, large))
    assert after <= most * before
