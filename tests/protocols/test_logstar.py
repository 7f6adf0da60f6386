"""Each step of the log-star algorithm does real work, and its corollaries give both answers."""

import itertools

import networkx as nx
import numpy as np
import pytest

from clique_actors import load_graph, run
from clique_actors.graphs import FAMILIES
from clique_actors.protocols._logstar.constants import Constants
from clique_actors.protocols._logstar.leader import Leader
from tests.support import check, keyed, median_cost, records, span


def test_sketches_and_random_edges_both_grow_the_forest():
    result = run("logstar-forest", "necklace:n=256")
    s1, s2 = (result.tallies[f"forest edges from {step}"] for step in ("S1", "S2"))
    assert (result.verified, s1 + s2, min(s1, s2) > 0) == (True, 255, True)
    assert [check.holds for check in result.checks] == [True, True]
    assert min(span(result, name)[1] for name in ("sketch", "random-edges")) > 0


@pytest.mark.parametrize(
    ("params", "reason"),
    [({}, "an empty sketch"), ({"small": 8}, "S3"), ({"constants": "paper", "first_x": 2}, "S3")],
)
def test_finished_components_retire_and_no_others(params, reason):
    graph = nx.disjoint_union_all([nx.complete_graph(3)] * 5 + [nx.path_graph(60)])
    result = run("logstar-forest", graph, params=params)
    assert (result.verified, result.components) == (True, 6)
    assert result.tallies[f"components retired by {reason}"] == 5 + (reason != "S3")
    assert any(s.name.endswith("clean-up") for s in result.spans) == (reason == "S3")


def test_the_first_iteration_sends_one_message_per_node_and_retires_the_silent():
    result = run("logstar-forest", nx.disjoint_union(nx.complete_graph(20), nx.empty_graph(30)))
    assert (result.verified, result.tallies["components retired by silence"]) == (True, 30)
    assert span(result, "reduce-cc") == (2, 19)


def test_the_papers_constants_sort_by_lenzen_and_draw_one_edge(monkeypatch):
    honest, most = Leader.add, []

    def spying(leader, edges, step):
        most.append(len(edges) * (step == "S2"))
        honest(leader, edges, step)

    monkeypatch.setattr(Leader, "add", spying)
    params = {"constants": "paper", "first_x": 4, "sketches": 1}
    result = run("logstar-mst", "complete:n=16", params=params)
    assert (result.verified, max(most), span(result, "sort-groups")[1] > 0) == (True, 16, True)


def test_without_its_random_edges_an_iteration_leaves_too_many_components(monkeypatch):
    honest = Leader.add
    monkeypatch.setattr(
        Leader,
        "add",
        lambda leader, e, step: honest(leader, e[: 9 if step == "S2" else None], step),
    )
    monkeypatch.setattr(Leader, "retire_finished", lambda leader, smallest: None)
    result = run("logstar-forest", "complete:n=40")
    assert (result.verified, check(result, "active components after ReduceCC").holds) == (
        True,
        False,
    )


def test_without_the_early_iterations_the_leader_gets_too_many_cells():
    result = run("logstar-forest", "complete:n=40", params={"first_x": 99})
    assert (result.verified, check(result, "cells at a leader").holds) == (True, False)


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


def test_wider_links_skip_the_small_values_of_x():
    async def first_values(node):
        return list(itertools.islice(Constants().xs(node), 4))

    values = [run(first_values, "empty:n=99", model={"link_capacity": b}) for b in (1, 16, 64)]
    assert [result.outputs[0] for result in values] == [
        [2, 4, 16, 100],
        [2, 16, 100, 100],
        [2, 100, 100, 100],
    ]
    assert run("logstar-forest", "necklace:n=99", model={"link_capacity": 16}).verified


def test_the_instances_share_their_rounds(tmp_path):
    result = run("logstar-mst", "complete:n=64", trace=tmp_path / "t.jsonl", trace_level="rounds")
    opened = [r["name"] for r in records(tmp_path / "t.jsonl") if r.get("action") == "open"]
    iterations = sum(name.endswith("reduce-cc") for name in opened)
    assert result.verified
    assert iterations == result.tallies["ReduceCC iterations"] <= 8
    assert result.tallies["connectivity instances"] >= 9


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
    graph = load_graph("path:n=200")
    result = run("mis", graph)
    local, late = (result.tallies[f"members from the {who}"] for who in ("local steps", "leaders"))
    members = np.flatnonzero(result.outputs).tolist()
    assert min(local, late) > 0
    assert set(nx.maximal_independent_set(keyed(graph), members)) == set(members)


def test_too_few_local_steps_are_repeated_and_never_swamp_a_leader():
    result = run("mis", "complete:n=128", params={"local_steps": 0.5})
    assert (result.verified, result.retries > 0) == (True, True)
    assert result.rounds == span(result, "local")[0] < 128 / 2


@pytest.mark.slow
def test_mis_on_a_complete_graph():
    assert median_cost("mis", "complete:n=512")[0] <= 80


@pytest.mark.parametrize("n", [64, pytest.param(256, marks=pytest.mark.slow)])
def test_by_default_most_families_need_the_sketches(n):
    families = ["gnp:degree=8,", *(f"{name}:" for name in FAMILIES if name != "gnp")]
    results = [run("logstar-forest", f"{family}n={n}") for family in families]
    assert all(result.verified for result in results)
    assert sum(result.tallies.get("forest edges from S1", 0) > 0 for result in results) >= 8
