"""One suite for every graph protocol in the catalogue, judged by networkx."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from clique_actors import load_graph
from clique_actors.fabric import derived_rng
from clique_actors.graphs import with_ids
from clique_actors.problems._properties import draw_marked_edges
from clique_actors.protocols import CATALOGUE
from clique_actors.runs import default_model, find_protocol, parameters
from clique_actors.testing import assert_conforms, awkward_graphs
from tests.support import keyed, kruskal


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


def judge_bfs(plain, result):
    assert result.outputs == list(map(nx.shortest_path_length(plain, 0).get, range(result.n)))


JUDGES = {
    "mst": judge_mst,
    "forest": judge_forest,
    "bipartiteness": all_say(lambda plain, _: nx.is_bipartite(plain)),
    "st-connectivity": all_say(lambda plain, _: nx.has_path(plain, 0, len(plain) - 1)),
    "cut": all_say(is_cut),
    "cycle": all_say(lambda plain, _: bool(nx.cycle_basis(plain))),
    "mis": judge_mis,
    "bfs": judge_bfs,
    "consensus": all_say(lambda *_: 0),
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
    yield from ((model, {"model": model}, ()) for model in entry.declared.models)
    yield "shuffled", {"ids": "shuffled"}, [pytest.mark.slow]
    for name, value in (("constants", "paper"), ("mode", "ordered"), ("mode", "parallel")):
        if name in parameters(entry):
            yield value, {"params": {name: value}}, [pytest.mark.slow] * ("mst" in entry.name)


ENTRIES = [
    pytest.param(entry, choices, id=f"{entry.name}-{name}", marks=marks)
    for entry in map(find_protocol, CATALOGUE)
    if entry.declared.problem not in NOT_ON_GRAPHS
    for name, choices, marks in variants(entry)
]


@st.composite
def graphs(draw):
    n = draw(st.integers(1, 14))
    ends = st.integers(0, n - 1)
    weights = draw(st.sampled_from([st.integers(-2, 2), st.integers(-(2**60), 2**60)]))
    graph = nx.empty_graph(n)
    graph.add_weighted_edges_from(draw(st.lists(st.tuples(ends, ends, weights), max_size=50)))
    return graph


def conforms(entry, choices, source, seed=0, all_nodes=False):
    graph = load_graph(source)
    nodes = "all" if all_nodes else sorted({0, graph.n - 1})
    result = assert_conforms(entry.name, graph, seed=seed, nodes=nodes, **choices)
    if result.labels:
        graph = with_ids(graph, np.array(list(map(result.labels.index, graph.labels))))
    JUDGES[entry.declared.problem](keyed(graph), result)
    assert result.verified is True
    assert result.model == default_model(result.model.name, graph)


QUICK_CASES = {"complete:n=1", "complete:n=2", "complete:n=3", "components and isolated nodes"}
MEDIUM_CASES = {"complete:n=7", "empty:n=9", "equal weights", "negative weights", "60-bit weights"}

EVERY_NODE_ALONE = {"complete:n=7", "hierarchy:n=32"}


def paced(case):
    mark = pytest.mark.medium if case in MEDIUM_CASES else pytest.mark.slow
    return pytest.param(case, marks=[] if case in QUICK_CASES else [mark])


@pytest.mark.parametrize("case", list(map(paced, awkward_graphs())))
@pytest.mark.parametrize(("entry", "choices"), ENTRIES)
def test_awkward_graphs(entry, choices, case):
    conforms(entry, choices, awkward_graphs()[case], all_nodes=case in EVERY_NODE_ALONE)


@pytest.mark.parametrize(
    "examples",
    [pytest.param(6, marks=pytest.mark.medium), pytest.param(30, marks=pytest.mark.slow)],
)
@pytest.mark.parametrize(("entry", "choices"), ENTRIES)
def test_random_graphs(entry, choices, examples):
    @settings(max_examples=examples)
    @given(graph=graphs(), seed=st.integers(0, 9))
    def each_conforms(graph, seed):
        conforms(entry, choices, graph, seed)

    each_conforms()
