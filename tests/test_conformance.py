"""One suite for every graph protocol in the catalogue, judged by networkx."""

import random

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from clique_actors import load_graph
from clique_actors.experiments._problems.properties import draw_marked_edges
from clique_actors.experiments._protocols import parameters
from clique_actors.fabric._network import derived_rng
from clique_actors.protocols._catalogue import CATALOGUE
from tests.support import keyed, kruskal, proven_run


def returned_edges(result):
    for node, edges in enumerate(result.outputs):
        assert all(node in edge for edge in edges)
    return {tuple(edge) for edges in result.outputs for edge in edges}


def judge_mst(plain, result):
    assert returned_edges(result) == kruskal(plain)


def judge_forest(plain, result):
    edges = returned_edges(result)
    forest = nx.empty_graph(len(plain))
    forest.add_edges_from(edges)
    assert all(plain.has_edge(*edge) for edge in edges)
    assert nx.is_forest(forest)
    assert len(edges) == len(kruskal(plain))


def all_say(answer):
    def judge(plain, result):
        assert result.outputs == [answer(plain, result)] * result.n

    return judge


def is_cut(plain, result):
    marked = draw_marked_edges(load_graph(plain), derived_rng(result.seed, "inputs"))
    rest = nx.restricted_view(plain, [], [(u, v) for u, own in enumerate(marked) for v in own])
    return nx.number_connected_components(rest) > nx.number_connected_components(plain)


def judge_mis(plain, result):
    members = {node for node, is_member in enumerate(result.outputs) if is_member}
    assert plain.subgraph(members).number_of_edges() == 0
    assert nx.is_dominating_set(plain, members)


JUDGES = {
    "mst": judge_mst,
    "forest": judge_forest,
    "bipartiteness": all_say(lambda plain, _: nx.is_bipartite(plain)),
    "st-connectivity": all_say(lambda plain, _: nx.has_path(plain, 0, len(plain) - 1)),
    "cut": all_say(is_cut),
    "cycle": all_say(lambda plain, _: bool(nx.cycle_basis(plain))),
    "mis": judge_mis,
}
# These have tests of their own, on partitions and loads in place of graphs.
NOT_ON_GRAPHS = {
    "dense-routing",
    "dense-sorting",
    "sparse-routing",
    "sparse-sorting",
    "multicast",
    "aggregate",
    "edge-recovery",
}


def variants(entry):
    yield from ((model, {"model": model}, ()) for model in entry.models)
    for name, value in (("constants", "paper"), ("mode", "parallel")):
        if name in parameters(entry):
            yield value, {"params": {name: value}}, [pytest.mark.slow] * ("mst" in entry.name)


ENTRIES = [
    pytest.param(entry, choices, id=f"{entry.name}-{name}", marks=marks)
    for entry in CATALOGUE.values()
    if entry.problem not in NOT_ON_GRAPHS
    for name, choices, marks in variants(entry)
]


def weighted(graph, weigh):
    draw = random.Random(1)
    nx.set_edge_attributes(graph, {edge: weigh(draw) for edge in graph.edges}, "weight")
    return graph


def some_graph():
    return nx.gnp_random_graph(19, 0.4, seed=2)


def pieces():
    parts = [nx.empty_graph(1), nx.complete_graph(9), nx.path_graph(2), nx.cycle_graph(6)]
    return nx.disjoint_union_all([*parts, nx.empty_graph(2), nx.star_graph(4)])


CASES = {
    **{spec: spec for spec in (f"complete:n={n}" for n in (1, 2, 3, 4, 5, 7, 17, 33))},
    **{spec: spec for spec in ("empty:n=2", "empty:n=9", "path:n=31", "grid:n=27", "star:n=40")},
    **{spec: spec for spec in ("hierarchy:n=32", "necklace:n=50", "double-star:n=41")},
    **{spec: spec for spec in ("twin-hubs:n=48", "gnp:n=65,degree=1.5", "karate")},
    "components and isolated nodes": weighted(pieces(), lambda draw: draw.randrange(9)),
    "equal weights": weighted(nx.complete_graph(13), lambda draw: 5),
    "zero weights": weighted(some_graph(), lambda draw: 0),
    "negative weights": weighted(some_graph(), lambda draw: draw.randrange(-9, 3)),
    "60-bit weights": weighted(some_graph(), lambda draw: 2**60 - 1 - draw.randrange(40)),
    "63-bit weights": weighted(some_graph(), lambda draw: draw.choice([-1, 1]) * (2**63 - 1)),
    "doubles": weighted(some_graph(), lambda draw: draw.uniform(-1, 1) * 10 ** draw.randrange(99)),
}


@st.composite
def graphs(draw):
    n = draw(st.integers(1, 14))
    ends = st.integers(0, n - 1)
    weights = draw(st.sampled_from([st.integers(-2, 2), st.integers(-(2**60), 2**60)]))
    graph = nx.empty_graph(n)
    graph.add_weighted_edges_from(draw(st.lists(st.tuples(ends, ends, weights), max_size=50)))
    return graph


def conforms(entry, choices, source, folder, seed=0):
    graph = load_graph(source)
    result = proven_run(entry.name, graph, folder, seed=seed, **choices)
    JUDGES[entry.problem](keyed(graph), result)
    assert result.verified is True
    assert (result.model.overflow, result.model.link_capacity) == ("error", 1)


QUICK_CASES = {
    *("complete:n=1", "complete:n=2", "complete:n=3", "complete:n=7", "empty:n=9"),
    *("components and isolated nodes", "equal weights", "negative weights", "60-bit weights"),
}


@pytest.mark.parametrize(
    "case", [pytest.param(c, marks=[pytest.mark.slow] * (c not in QUICK_CASES)) for c in CASES]
)
@pytest.mark.parametrize(("entry", "choices"), ENTRIES)
def test_awkward_graphs(entry, choices, case, tmp_path):
    conforms(entry, choices, CASES[case], tmp_path)


@pytest.mark.parametrize("examples", [6, pytest.param(30, marks=pytest.mark.slow)])
@pytest.mark.parametrize(("entry", "choices"), ENTRIES)
def test_random_graphs(entry, choices, examples, tmp_path):
    @settings(max_examples=examples)
    @given(graph=graphs(), seed=st.integers(0, 9))
    def each_conforms(graph, seed):
        conforms(entry, choices, graph, tmp_path, seed)

    each_conforms()
