"""`subgraph`, and the check that the ends of its edges agree."""

import numpy as np
import pytest

from clique_actors import Node, ProtocolError, load_graph, run
from clique_actors.primitives import rest, subgraph
from clique_actors.protocols import solve


def failure(protocol, graph="cycle:n=6", **choices):
    with pytest.raises(ProtocolError) as caught:
        run(protocol, graph, **choices)
    return caught.value


def test_it_shows_the_kept_edges_and_is_the_same_node_otherwise():
    async def look(node):
        odd = subgraph(node, keep=node.weights % 2 == 1, weights=-node.weights)
        heavy = subgraph(odd, keep=odd.weights < -50)
        assert isinstance(heavy, Node)
        assert (heavy.id, heavy.n, heavy.input) == (node.id, 9, node.id)
        assert heavy.rng is node.rng
        assert not heavy.weights.flags.writeable
        await heavy.next_round()
        assert heavy.round == 1
        return dict(zip(heavy.neighbors.tolist(), heavy.weights.tolist(), strict=True))

    graph = load_graph("complete:n=9,max_weight=100")
    result = run(look, graph, inputs=list(range(9)))
    edges = (zip(*graph.edges_of(v), strict=True) for v in range(9))
    assert result.outputs == [{u: -w for u, w in own if w % 2 and w > 50} for own in edges]
    assert (result.rounds, result.messages) == (1, 0)


def test_the_links_stay_those_of_the_real_node():
    async def greet(node):
        alone = subgraph(node, keep=[False, False])
        alone.broadcast(1)
        return (await alone.next_round()).senders.tolist()

    assert run(greet, "cycle:n=6", model="congest").outputs[0] == [0, 1, 5]


def test_an_error_names_the_users_line():
    async def flood(node):
        view = subgraph(node)
        view.send_many([0, 0], [1, 2])
        await view.next_round()

    assert "view.send_many([0, 0], [1, 2])" in str(failure(flood))


@pytest.mark.parametrize(
    ("keep", "change", "reason"),
    [
        (False, 0, "node 2 keeps the edge to node 3, which leaves it out"),
        (True, 1, "node 2 gives the edge to node 3 the weight 1, which gives 2"),
    ],
)
def test_ends_that_disagree_stop_the_run(keep, change, reason):
    async def disagree(node):
        await rest(node, 2)
        subgraph(node)
        is_odd = node.id == 3
        view = subgraph(node, [keep or not is_odd] * 2, node.weights + change * is_odd)
        return await solve(view, "lotker-mst")

    error = failure(disagree, "cycle:n=6,max_weight=1")
    assert (error.kind, error.node, error.round) == ("subgraph", 2, 3)
    assert error.reason.endswith(reason)
    assert "view = subgraph(" in str(error)


def test_subgraphs_of_different_rounds_are_compared_when_they_are_solved():
    async def staggered(node):
        await rest(node, node.id)
        view = subgraph(node, keep=node.neighbors != 4)
        await rest(node, node.n - node.id)
        return await solve(view, "lotker-mst")

    error = failure(staggered)
    assert (error.kind, error.node, error.round, error.details) == ("subgraph", 4, 7, {"to": 3})


def test_a_node_may_take_a_subgraph_by_itself():
    async def alone(node):
        return len(subgraph(node, keep=[True, False]).neighbors) if node.id == 0 else None

    assert run(alone, "cycle:n=6").outputs[0] == 1


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"keep": [1, 5]}, "True or False for each neighbour"),
        ({"keep": [True]}, "keep must have shape (2,)"),
        ({"weights": 3}, "weights must have shape (2,)"),
        ({"weights": [0.5, 1]}, "must hold integers"),
        ({"weights": np.array([1, -(2**16)])}, "needs 17 bits, but word_bits is 16"),
    ],
)
def test_bad_arguments_are_explained(arguments, cause):
    async def misuse(node):
        subgraph(node, **arguments)

    assert cause in failure(misuse).reason
