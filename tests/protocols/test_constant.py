"""The steps of Korhonen's and Nowicki's deterministic algorithms."""

import networkx as nx
import pytest

from clique_actors import load_graph, run
from clique_actors.fabric._actor import Actor
from clique_actors.protocols._constant import forest
from tests.support import keyed, records, span

NAMES = ["korhonen-mst", "constant-forest", "constant-mst"]


@pytest.mark.parametrize("name", NAMES)
def test_two_seeds_give_the_same_messages_and_no_random_bit_is_drawn(name, tmp_path, monkeypatch):
    monkeypatch.setattr(Actor, "rng", property(lambda node: pytest.fail("rng was touched")))
    rounds = []
    for seed in (1, 2):
        assert run(name, "twin-hubs:n=48", seed=seed, trace=tmp_path / "t.jsonl").verified
        rounds.append([r for r in records(tmp_path / "t.jsonl") if r["type"] == "round"])
    assert rounds[0] == rounds[1]


@pytest.mark.parametrize("routing", ["lenzen", "direct"])
@pytest.mark.parametrize("name", NAMES)
def test_each_routing_strategy_serves(name, routing):
    assert run(name, "twin-hubs:n=40,size=8", params={"routing": routing}).verified


def twin_hubs_of_two_sizes():
    parts = [keyed(load_graph(f"twin-hubs:n={n},size={size}")) for n, size in ((128, 16), (48, 6))]
    return nx.disjoint_union_all(parts)


def test_size_classes_are_sparsified_side_by_side(monkeypatch):
    honest, classes = forest.sparsify, set()

    def spying(courier, hosts, edges):
        classes.update(edges.size_class.tolist())
        return honest(courier, hosts, edges)

    monkeypatch.setattr(forest, "sparsify", spying)
    result = run("constant-forest", twin_hubs_of_two_sizes())
    before, after = (result.tallies[f"edges between components{s}"] for s in ("", ", sparsified"))
    assert (result.verified, result.components, classes) == (True, 2, {2, 4})
    assert 14 <= after < before
    assert all(check.holds for check in result.checks)


def test_the_sparsifiers_survivors_are_needed(monkeypatch):
    honest = forest.sparsify
    monkeypatch.setattr(
        forest, "sparsify", lambda courier, hosts, edges: honest(courier, hosts, edges[:0])
    )
    assert "not maximal" in run("constant-forest", "twin-hubs:n=64").mistake


def test_several_instances_run_side_by_side(tmp_path):
    result = run("constant-mst", "complete:n=128", trace=tmp_path / "t.jsonl", trace_level="rounds")
    opened = [r["name"] for r in records(tmp_path / "t.jsonl") if r.get("action") == "open"]
    assert result.tallies["connectivity instances"] >= 4
    assert opened.count("connectivity/reduce-components") == 1
    assert span(result, "duplicate")[1] > 0
    assert [check.holds for check in result.checks] == [True] * 5


def test_korhonen_repeats_algorithm_1():
    result = run("korhonen-mst", "complete:n=100")
    assert (result.verified, result.tallies["repeats of Algorithm 1"]) == (True, 2)


@pytest.mark.slow
def test_the_rounds_level_off():
    small, large = (run("constant-mst", f"complete:n={n}") for n in (256, 1024))
    assert large.verified
    assert large.rounds <= 1.3 * small.rounds
