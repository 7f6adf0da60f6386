"""Each step of the log log log n algorithm does real work under the default preset."""

import itertools

import numpy as np
import pytest

from clique_actors import load_graph, run
from clique_actors.protocols._logloglog import mst
from clique_actors.protocols._logloglog.constants import Constants
from clique_actors.protocols._logloglog.forest import sample_by_degree
from tests.support import check, median_cost, span


def test_each_phase_adds_to_the_forest():
    result = run("logloglog-forest", "necklace:n=384,size=32")
    steps = ("Lotker's phases", "the sample", "the small cuts")
    counts = [result.tallies[f"forest edges from {step}"] for step in steps]
    assert (result.verified, sum(counts), min(counts) > 0) == (True, 383, True)
    assert [
        check.holds for check in result.checks if "Lemma 16" in check.name or "13" in check.name
    ] == [True] * 3


def test_under_the_papers_constants_lotker_does_everything():
    result = run("logloglog-forest", "necklace:n=128", params={"constants": "paper"})
    assert result.tallies["forest edges from Lotker's phases"] == 127


@pytest.mark.parametrize(("phases", "unfinished", "bound"), [(0, 64, 64), (1, 32, 32), (2, 8, 16)])
def test_lemma_16_is_checked_for_the_phases_that_ran(phases, unfinished, bound):
    result = run("logloglog-forest", "hierarchy:n=64", params={"lotker_phases": phases})
    lemma = check(result, "unfinished trees (Lemma 16)")
    assert (lemma.measured, lemma.bound) == (unfinished, bound)


def test_the_tree_is_wrong_without_the_edges_that_route_labels_finds(monkeypatch):
    result = run("logloglog-mst", "hierarchy:n=256")
    assert (result.verified, result.tallies["instance edges from RouteLabels"] > 0) == (True, True)
    assert min(span(result, name)[1] for name in ("remove-large-cuts", "route-labels")) > 0
    honest = mst.route_labels

    async def finds_nothing(*arguments):
        return (await honest(*arguments))[:0]

    monkeypatch.setattr(mst, "route_labels", finds_nothing)
    assert "too many" in run("logloglog-mst", "hierarchy:n=256").mistake


def unsampled_large_cuts(spec, oversampling, trials):
    """The share of samples that leave some cut of n edges or more without an edge."""
    graph = load_graph(spec)
    degrees = np.bincount(np.append(graph.u, graph.v))
    sides = np.array(list(itertools.product([0, 1], repeat=graph.n)), dtype=bool)[
        : 2 ** (graph.n - 1)
    ]
    crossing = sides[:, graph.u] != sides[:, graph.v]
    large = crossing[crossing.sum(axis=1) >= graph.n]

    async def sample(node):
        chosen = Constants(0, oversampling)
        return [
            node.neighbors[sample_by_degree(node, node.neighbors, degrees, chosen)]
            for _ in range(trials)
        ]

    misses = 0
    for by_node in zip(*run(sample, graph).outputs, strict=True):
        edges = {frozenset((u, int(v))) for u, own in enumerate(by_node) for v in own}
        sampled = [
            frozenset(edge) in edges
            for edge in zip(graph.u.tolist(), graph.v.tolist(), strict=True)
        ]
        misses += not large[:, sampled].any(axis=1).all()
    return misses / trials


def test_theorem_2_how_often_a_large_cut_goes_unsampled():
    rates = [unsampled_large_cuts("gnp:n=12,p=0.8", c, 500) for c in (1, 2, 4, 50 * 4**2)]
    assert rates[0] > 0.8
    assert 0.15 < rates[1] < 0.35
    assert rates[2] < 0.01
    assert rates[3] == 0


@pytest.mark.slow
@pytest.mark.parametrize("protocol", ["logloglog-mst", "logstar-mst"])
def test_rounds_barely_grow(protocol):
    small, large = (median_cost(protocol, f"complete:n={n}")[0] for n in (256, 1024))
    assert large <= 1.6 * small
