"""The problems that courses set."""

import math

import networkx as nx
import pytest

from clique_actors import InputError, audit, load_graph, replay, run

# 0 – 1 – 2, and node 3 alone.
GRAPH = nx.Graph([(0, 1, {"weight": 2**62}), (1, 2, {"weight": 2**62 + 1})])
GRAPH.add_node(3)
A, B = 2**62, 2**62 + 1
DISTANCES = [[0, A, A + B, None], [A, 0, B, None], [A + B, B, 0, math.inf], [None, None, None, 0]]


def judged(problem, outputs, **choices):
    async def say(node):
        return outputs[node.id]

    return run(say, GRAPH, problem=problem, **choices)


@pytest.mark.parametrize(
    ("problem", "outputs", "said"),
    [
        ("colouring", [7, 8, 9, 7], "a colouring with 3 colours"),
        ("colouring", [0, 1, 2, 3], "the nodes use 4 colours, but may use at most 3"),
        ("colouring", [0, 1, 1, 0], "node 1 and its neighbour node 2 both have the colour 1"),
        ("colouring", [0, 1, None, 0], "node 2 returned None, but a colour is an integer"),
        ("matching", [1, 0, None, None], "a maximal matching of 1 edge"),
        ("matching", [1, 2, 1, None], "node 0 chose node 1, which returned 2"),
        ("matching", [2, None, 0, None], "node 0 returned 2, not a neighbour's id or None"),
        ("matching", [None] * 4, "node 0 and its neighbour node 1 are both unmatched"),
        ("leader", [False, True, False, False], "node 1 is the leader"),
        ("leader", [1] * 4, "node 1 is the leader"),
        ("leader", [0] * 4, "node 0 was elected with the input 5, not 9"),
        ("leader", [1, 1, 2, 1], "node 2 names node 2 as the leader, but node 0 names 1"),
        ("leader", [True, True, False, False], "2 nodes say that they are the leader"),
        ("leader", [9] * 4, "node 0 returned 9, but all must return True or False"),
        ("apsp", DISTANCES, "the distances between all 4 nodes"),
        ("apsp", [[0, A, A + A, None], *DISTANCES[1:]], "node 0 gives the distance to node 2 as"),
        ("apsp", [[0], *DISTANCES[1:]], "node 0 returned [0], which is no list of 4 distances"),
    ],
)
def test_each_answer_is_judged_and_audited(tmp_path, problem, outputs, said):
    result = judged(problem, outputs, inputs=[5, 9, 0, 3], trace=tmp_path / "t.jsonl")
    assert (result.mistake or result.answer).startswith(said)
    assert audit(tmp_path / "t.jsonl").findings == []


def test_the_number_of_colours_is_a_parameter_that_the_protocol_need_not_take(tmp_path):
    async def own_id(node):
        return node.id

    path = tmp_path / "t.jsonl"
    assert run(own_id, GRAPH, problem="colouring", params={"colours": 4}, trace=path).verified
    assert (audit(path).findings, replay(path, protocol=own_id).findings) == ([], [])
    with pytest.raises(InputError, match="colours must be an integer"):
        judged("colouring", [0] * 4, params={"colours": 0})


def test_the_names_that_leader_draws_differ_and_fit_a_word():
    async def elect(node):
        node.broadcast(node.input)
        return max(await node.next_round(), key=lambda message: message[1])[0]

    winners = {run(elect, "empty:n=50", problem="leader", seed=seed).answer for seed in range(5)}
    assert None not in winners
    assert len(winners) > 1


def test_negative_weights_have_no_shortest_paths():
    async def nothing(node):
        pass

    with pytest.raises(InputError, match="has a negative weight"):
        run(nothing, load_graph(nx.Graph([(0, 1, {"weight": -1})])), problem="apsp")
