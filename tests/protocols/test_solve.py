"""Shipped protocols as steps of another."""

import re

import networkx as nx
import pytest

from clique_actors import ProtocolError, load_graph, run
from clique_actors.fabric import declaration_of
from clique_actors.primitives import rest, subgraph
from clique_actors.protocols import CATALOGUE, load_shipped, solve
from clique_actors.protocols._catalogue import ENDING_APART
from tests.support import ROOT, keyed, kruskal, proven_run, span

GRAPHS = ["gnp:n=14,degree=2", "hierarchy:n=12"]
LARGER_GRAPHS = ["empty:n=1", "star:n=70", "path:n=40", "complete:n=40", "gnp:n=130,degree=3"]


def as_a_step(name, graph):
    """Also returns the rounds in which the nodes left the step."""
    declared, ends = declaration_of(load_shipped(name)), set()

    async def late(node):
        await rest(node, 3)
        output = await solve(node, name)
        ends.add(node.round - 3)
        return output

    return run(late, graph, model=declared.models[0], problem=declared.problem), ends


@pytest.mark.parametrize(
    "graphs", [GRAPHS[:1], pytest.param(GRAPHS + LARGER_GRAPHS, marks=pytest.mark.slow)]
)
@pytest.mark.parametrize("name", sorted(CATALOGUE.keys() - ENDING_APART))
def test_a_step_is_the_protocols_own_run_and_all_leave_it_together(name, graphs):
    for graph in graphs:
        own, (step, ends) = run(name, graph), as_a_step(name, graph)
        assert step.verified, step.mistake
        assert (ends, span(step, name)) == ({own.rounds}, (own.rounds, own.messages))


@pytest.mark.parametrize("name", sorted(ENDING_APART))
def test_those_that_are_refused_do_end_apart(name):
    async def last_round(node):
        await load_shipped(name)(node)
        return node.round

    assert len(set(run(last_round, "path:n=6", model="congest").outputs)) > 1


@pytest.mark.parametrize("name", ["lotker-mst", "constant-mst", "ncc-boruvka-mst"])
def test_two_calls_cost_the_sum_of_two_runs(name):
    async def lightest_and_heaviest(node):
        return await solve(node, name), await solve(subgraph(node, weights=-node.weights), name)

    graph = load_graph("gnp:n=24,p=0.5")
    negated = nx.empty_graph(24)
    negated.add_weighted_edges_from(zip(graph.u, graph.v, (-graph.weights).tolist(), strict=True))
    first, second = run(name, graph), run(name, negated)
    both = run(lightest_and_heaviest, graph, model=first.model.name)
    assert both.rounds == first.rounds + second.rounds
    assert both.messages == first.messages + second.messages
    heaviest = {tuple(edge) for _, own in both.outputs for edge in own}
    assert heaviest == kruskal(keyed(load_graph(negated)))


def test_each_node_of_such_a_run_replays_alone(tmp_path):
    async def light_forest(node):
        return await solve(subgraph(node, keep=node.weights < 3), "lotker-mst")

    assert any(proven_run(light_forest, "karate", tmp_path).outputs)


def test_parameters_reach_the_protocol():
    async def by_lenzen(node):
        return await solve(node, "constant-mst", routing="lenzen")

    own = run("constant-mst", "karate", params={"routing": "lenzen"})
    assert run(by_lenzen, "karate").rounds == own.rounds != run("constant-mst", "karate").rounds


def test_consensus_still_withstands_a_crash():
    async def late(node):
        await rest(node, 2)
        return await solve(node, "flood-consensus")

    assert run(late, "empty:n=5", problem="consensus", faults={"crash": ["1@1"]}).verified


@pytest.mark.parametrize(
    ("name", "params", "model", "cause"),
    [
        ("ghs-mst", {}, "congest", "whose nodes end in different rounds"),
        ("lotker", {}, "clique", "did you mean 'lotker-mst'"),
        (["mis"], {}, "clique", "unknown protocol"),
        ("constant-mst", {}, "ncc", "in the model ncc, since it is made for clique"),
        ("ncc-kkt-mst", {}, "congest", "in the model congest, since it is made for ncc"),
        ("lotker-mst", {}, {"node_capacity": 3}, "needs node_capacity of at least 5"),
        ("constant-mst", {"routeing": "auto"}, "clique", "did you mean 'routing'"),
        ("constant-mst", {"routing": "fast"}, "clique", "parameter routing must be"),
        ("st-connectivity", {"s": 6}, "clique", "is an id from 0 to 5"),
        ("st-connectivity", {"source": "1"}, "clique", "nodes know only ids"),
    ],
)
def test_what_cannot_be_solved_is_refused(name, params, model, cause):
    async def step(node):
        return await solve(node, name, **params)

    with pytest.raises(ProtocolError, match=cause) as caught:
        run(step, "path:n=6", model=model)
    assert (caught.value.round, caught.value.file) == (1, __file__)


def test_nodes_must_enter_together():
    async def hasty(node):
        await rest(node, node.id % 2)
        return await solve(node, "boruvka-mst")

    with pytest.raises(ProtocolError, match="did not all enter solve of boruvka-mst"):
        run(hasty, "path:n=4")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("forests", "model"),
    [
        ("lotker-mst", "clique"),
        ("constant-mst", "clique"),
        ("logstar-mst", "clique"),
        ("ncc-kkt-mst", "ncc"),
    ],
)
def test_the_guides_certificate_passes_the_whole_suite(forests, model, clique, write):
    guide = (ROOT / "docs/building-on-protocols.md").read_text("utf-8")
    write("certificate.py", re.search(r'(?s)title="certificate.py"\n(.*?)```', guide)[1])
    protocol = ("--protocol", "certificate.py:certificate", "--param", f"forests={forests}")
    outcome = clique("check", *protocol, "--model", model)
    assert outcome.status == 0, outcome.out + outcome.err
