"""Each step of the log-star algorithm does real work, and its corollaries give both answers."""

import networkx as nx
import numpy as np
import pytest

from clique_actors import load_graph, run
from clique_actors.protocols._logstar.leader import Leader
from tests.support import keyed, records, span


def test_sketches_and_random_edges_both_grow_the_forest():
    result = run("logstar-forest", "necklace:n=256")
    s1, s2 = (result.tallies[f"forest edges from {step}"] for step in ("S1", "S2"))
    assert (result.verified, s1 + s2, min(s1, s2) > 0) == (True, 255, True)
    assert [check.holds for check in result.checks] == [True, True]
    assert min(span(result, name)[1] for name in ("sketch", "random-edges")) > 0


def test_clean_up_retires_small_finished_components_and_no_others():
    graph = nx.disjoint_union_all([nx.complete_graph(3)] * 5 + [nx.path_graph(60)])
    result = run("logstar-forest", graph)
    assert (result.verified, result.components) == (True, 6)
    assert result.tallies["components retired by S3"] == 5
    assert span(result, "clean-up")[1] > 0


def test_a_sketch_that_fails_is_noticed_and_retried(monkeypatch):
    honest, failures = Leader.add, iter([True] * 6)

    def unlucky(leader, edges, step):
        honest(leader, edges[:0] if next(failures, False) else edges, step)

    monkeypatch.setattr(Leader, "add", unlucky)
    result = run("logstar-forest", "grid:n=49", params={"first_x": 50})
    assert (result.verified, result.retries) == (True, 1)


def test_too_few_sketches_cost_retries_and_never_the_tree():
    result = run("logstar-mst", "hierarchy:n=48", params={"first_x": 99, "sketches": 0.1})
    assert (result.verified, result.retries > 0) == (True, True)


def test_too_few_rows_cannot_keep_the_last_iteration_from_ending():
    assert run(
        "logstar-forest", "complete:n=64", params={"first_x": 99, "rows": 0.1}, max_rounds=999
    ).verified


def test_wider_links_need_fewer_iterations():
    runs = [run("logstar-forest", "necklace:n=256", model={"link_capacity": b}) for b in (1, 4, 64)]
    narrow, wide, widest = (result.tallies["ReduceCC iterations"] for result in runs)
    assert narrow > wide > widest
    assert runs[0].rounds > runs[1].rounds > runs[2].rounds


def test_the_instances_share_their_rounds(tmp_path):
    result = run("logstar-mst", "complete:n=100", trace=tmp_path / "t.jsonl", trace_level="rounds")
    opened = [r["name"] for r in records(tmp_path / "t.jsonl") if r.get("action") == "open"]
    iterations = sum(name.endswith("reduce-cc") for name in opened)
    assert result.verified
    assert iterations == result.tallies["ReduceCC iterations"] <= 8
    assert result.tallies["connectivity instances"] >= 14


TWO_PATHS = nx.disjoint_union(nx.path_graph(9), nx.path_graph(8))


@pytest.mark.parametrize(
    ("protocol", "graph", "params", "answer"),
    [
        ("bipartiteness", nx.cycle_graph(30), {}, True),
        ("bipartiteness", nx.disjoint_union(nx.path_graph(9), nx.cycle_graph(31)), {}, False),
        ("st-connectivity", TWO_PATHS, {"s": 9}, True),
        ("st-connectivity", TWO_PATHS, {"s": 8, "t": 9}, False),
        ("cycle-containment", TWO_PATHS, {}, False),
        ("cycle-containment", nx.disjoint_union(nx.empty_graph(9), nx.cycle_graph(3)), {}, True),
    ],
)
def test_both_answers(protocol, graph, params, answer):
    result = run(protocol, graph, params=params)
    assert (result.verified, set(result.outputs)) == (True, {answer})


@pytest.mark.parametrize(
    ("marked", "answer"), [({0: [1], 1: [0]}, False), ({0: [1], 4: [5]}, True)]
)
def test_cut_verification_of_given_edges(marked, answer):
    result = run(
        "cut-verification", nx.cycle_graph(9), inputs=[marked.get(i, []) for i in range(9)]
    )
    assert (result.verified, set(result.outputs)) == (True, {answer})


def test_both_halves_of_mis_add_members():
    graph = load_graph("gnp:n=200,degree=6")
    result = run("mis", graph)
    local, late = (result.tallies[f"members from the {who}"] for who in ("local steps", "leaders"))
    members = np.flatnonzero(result.outputs).tolist()
    assert min(local, late) > 0
    assert set(nx.maximal_independent_set(keyed(graph), members)) == set(members)
