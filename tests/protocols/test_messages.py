"""The algorithms that save messages."""

import pytest

from clique_actors import load_graph, run
from tests.support import check, f_light, keyed, kruskal, logged_edges, median_cost, records, span

GRAPHS = ["hierarchy:n=32", "necklace:n=48", "twin-hubs:n=48", "complete:n=40", "gnp:n=90,degree=5"]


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
    assert check(result, "F-light edges (Lemma 2.1, Corollary 3.5)").measured == len(light)
    assert len(forest) < len(light) < graph.m


def test_whole_sets_outgrow_their_room_and_cost_more_messages():
    ordered, parallel = (
        run("few-messages-mst", "complete:n=128", params={"mode": m})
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
    outputs = run(protocol, "grid:n=225", trace=trace, trace_level="rounds").outputs
    assert all((u, v) in outputs[u] and (u, v) in outputs[v] for own in outputs for u, v in own)
    assert max(r["messages"] for r in records(trace) if r["type"] == "round") < 225**2 / 5


def test_the_tables_steps_are_spans(clique):
    shown = clique("run", "--protocol", "few-messages-mst", "--graph", "complete:n=30").out
    table_1 = ["share-bits", "sample", "sample-mst", "f-light", "final-mst"]
    table_2 = ["gather-forest", "simulate-boruvka", "tell-components", "sketch", "recover"]
    assert [step for step in table_1 + table_2 if f"{step} " not in shown] == []


def test_a_smaller_epsilon_recurses_deeper():
    def levels(epsilon):
        result = run("tradeoff-mst", "complete:n=48", params={"epsilon": epsilon})
        assert result.verified
        return max(s.name.split("/").count("sample-mst") for s in result.spans)

    assert [levels(epsilon) for epsilon in (1, 0.5, "polylog", 0.25)] == [0, 1, 1, 3]


@pytest.mark.slow
def test_no_hidden_square():
    small, large = (run("linear-messages-mst", f"grid:n={n}") for n in (1024, 4096))
    assert large.verified
    assert large.messages <= 7 * small.messages


@pytest.mark.slow
def test_messages_an_edge_fall_with_n():
    (rounds, messages), (more_rounds, more_messages) = (
        median_cost("few-messages-mst", f"complete:n={n}") for n in (128, 1024)
    )
    assert more_messages / (1024 * 1023) < messages / (128 * 127)
    assert more_rounds <= 2 * rounds
