"""The algorithms that save messages."""

import networkx as nx
import numpy as np
import pytest

from clique_actors import load_graph, run
from clique_actors.primitives.clique import Courier
from clique_actors.protocols._messages import f_light as search
from clique_actors.protocols._messages import mst
from tests.support import check, f_light, keyed, kruskal, logged_edges, median_cost, records, span

LIGHT = "F-light edges (Lemma 2.1, Corollary 3.5)"
GRAPHS = ["hierarchy:n=32", "necklace:n=48", "twin-hubs:n=48", "complete:n=40", "gnp:n=60,degree=8"]


@pytest.mark.parametrize("mode", ["ordered", "parallel"])
@pytest.mark.parametrize("spec", GRAPHS)
def test_compute_f_light_equals_the_sequential_set(spec, mode, tmp_path):
    graph, trace = load_graph(spec), tmp_path / "t.jsonl"
    result = run(
        "few-messages-mst", graph, params={"mode": mode}, trace=trace, trace_level="rounds"
    )
    plain, forest = keyed(graph), logged_edges(trace, "forest-edges", depth=1)
    assert set(forest) == kruskal(plain.edge_subgraph(logged_edges(trace, "sampled-edges")))
    light = f_light(plain, forest)
    assert {*forest, *logged_edges(trace, "f-light-edges")} == light
    assert [c.measured for c in result.checks if c.name == LIGHT] in ([], [len(light)])
    assert len(forest) < len(light) < graph.m


def test_whole_sets_outgrow_their_room_and_cost_more_messages():
    ordered, parallel = (
        run("few-messages-mst", "complete:n=64", params={"mode": m, "oversampling": 1})
        for m in ("ordered", "parallel")
    )
    assert (ordered.verified, ordered.retries, all(c.holds for c in ordered.checks)) == (
        True,
        0,
        True,
    )
    assert (parallel.verified, parallel.retries > 0) == (True, True)
    assert not check(parallel, "light edges of a set").holds
    assert span(ordered, "f-light")[1] < span(parallel, "f-light")[1]


@pytest.mark.parametrize("protocol", ["linear-messages-mst", "few-messages-mst", "tradeoff-mst"])
def test_both_ends_know_each_edge_and_rounds_stay_far_below_n_squared(protocol, tmp_path):
    trace = tmp_path / "t.jsonl"
    outputs = run(protocol, "gnp:n=256,degree=8", trace=trace, trace_level="rounds").outputs
    assert all((u, v) in outputs[u] and (u, v) in outputs[v] for own in outputs for u, v in own)
    assert max(r["messages"] for r in records(trace) if r["type"] == "round") < 256**2 / 4


def test_a_hub_is_routed_no_more_than_one_set_of_light_edges(monkeypatch):
    honest, loads = Courier.deliver, []

    async def spying(courier, to, records):
        arrived = await honest(courier, to, records)
        loads.append(len(arrived) * (records.record_type is search._End))
        return arrived

    monkeypatch.setattr(Courier, "deliver", spying)
    graph = keyed(load_graph("complete:n=48"))
    nx.set_edge_attributes(graph, {(0, v): -v for v in graph[0]}, "weight")
    result = run("few-messages-mst", graph, params={"mode": "ordered"})
    assert result.verified
    assert 0 < max(loads) <= check(result, "newly recovered edges of a set").measured < 24


@pytest.mark.parametrize(
    ("mode", "steps"),
    [
        ("ordered", ["gather-forest", "simulate-boruvka", "tell-components", "sketch", "recover"]),
        ("classes", ["commanders", "small-components", "sketch", "recover"]),
    ],
)
def test_the_steps_are_spans(mode, steps):
    result = run("few-messages-mst", "hierarchy:n=64", params={"mode": mode})
    paths = [own.name.split("/") for own in result.spans]
    assert {path[0] for path in paths} >= {"sample", "sample-mst", "f-light", "final-mst"}
    assert {name for path in paths if path[0] == "f-light" for name in path} >= set(steps)


def test_a_hash_samples_only_where_private_coins_cost_too_many_messages():
    def hashed_levels(protocol, **params):
        spans = run(protocol, "complete:n=24", params=params).spans
        return [s.name.count("sample-mst") for s in spans if s.name.endswith("sample/share-bits")]

    assert hashed_levels("few-messages-mst") == hashed_levels("tradeoff-mst", epsilon=0.5) == []
    assert hashed_levels("tradeoff-mst", epsilon=0.3) == [0]


def test_a_smaller_epsilon_recurses_deeper():
    def levels(epsilon):
        result = run("tradeoff-mst", "complete:n=20", params={"epsilon": epsilon})
        assert result.verified
        return max(s.name.split("/").count("sample-mst") for s in result.spans)

    assert [levels(epsilon) for epsilon in (1, 0.5, "polylog", 0.25)] == [0, 1, 1, 3]


def test_a_sample_of_everything_needs_no_filter():
    result = run("few-messages-mst", "grid:n=25")
    assert (result.verified, [s for s in result.spans if "f-light" in s.name]) == (True, [])


def test_a_sample_that_is_too_large_breaks_lemma_2_1(monkeypatch):
    honest = mst._sample_by_coins
    monkeypatch.setattr(
        mst, "_sample_by_coins", lambda node, edges, p, depth: honest(node, edges, 1.5 * p, depth)
    )
    result = run("few-messages-mst", "complete:n=48")
    assert (result.verified, check(result, "sampled edges (Lemma 2.1)").holds) == (True, False)


@pytest.mark.parametrize("spec", ["complete:n=40", "gnp:n=100,degree=8"])
def test_a_filter_that_keeps_all_breaks_corollary_3_5(spec, monkeypatch):
    async def keeps_all(courier, edges, *_):
        return edges

    async def samples_none(node, edges, p, depth):
        return np.zeros(len(edges), bool)

    monkeypatch.setattr(mst, "compute_f_light", keeps_all)
    monkeypatch.setattr(mst, "_sample_by_coins", samples_none)
    result = run("few-messages-mst", spec)
    assert (result.verified, check(result, LIGHT).holds) == (True, False)


def test_sketching_known_edges_again_breaks_the_bound_on_a_set(monkeypatch):
    def with_the_known(self, phase):
        return self._edges[self._edges.at_most(self._command.orders[phase], self._node.n)]

    monkeypatch.setattr(search._Search, "_below_threshold", with_the_known)
    result = run("few-messages-mst", "complete:n=64", params={"mode": "ordered", "oversampling": 1})
    assert not check(result, "newly recovered edges of a set").holds


@pytest.mark.slow
def test_no_hidden_square():
    small, large = (run("linear-messages-mst", f"gnp:n={n},degree=20") for n in (512, 2048))
    assert large.verified
    assert large.messages <= 7 * small.messages


@pytest.mark.slow
@pytest.mark.parametrize(("n", "share"), [(512, 0.8), (2048, 0.25)])
def test_fewer_messages_than_edges(n, share):
    assert median_cost("few-messages-mst", f"complete:n={n}")[1] <= share * n * (n - 1) / 2
