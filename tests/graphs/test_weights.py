from fractions import Fraction

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from clique_actors import InputError, load_graph, run


def path_with(weights):
    return nx.Graph([(i, i + 1, {"weight": weight}) for i, weight in enumerate(weights)])


@given(
    st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=8)
    | st.lists(st.decimals(-999, 999, places=6), min_size=1, max_size=8)
)
def test_codes_keep_the_order_and_totals_are_exact(weights):
    exact = [Fraction(str(weight)) for weight in weights]
    codes = load_graph(path_with(weights)).weights.tolist()
    assert [[a < b for a in codes] for b in codes] == [[a < b for a in exact] for b in exact]
    assert Fraction(run("boruvka-mst", path_with(weights)).weight) == sum(exact)


def test_decimals_are_scaled_and_never_ranked():
    assert load_graph(path_with(["0.35", "-2", "1e2", "7.10"])).weights.tolist() == [
        *(35, -200, 10_000, 710)
    ]


def test_a_forest_gives_labels_and_weights_as_written(write):
    result = run("lotker-mst", write("g.txt", "b a 1.50\nc b 1e-9\n"))
    assert result.forest == [("a", "b", "1.50"), ("b", "c", "1e-9")]
    assert result.weight == "1.500000001"


@pytest.mark.parametrize(
    ("weights", "complaint"),
    [
        ([1, 2**70, 2**70 + 1], r"edge \(2, 3\).*cannot be told apart"),
        ([1, float("nan")], r"edge \(1, 2\).*not a finite"),
        ([None], "not a finite"),
        (["1e999999999"], "outside the range"),
        (["1e" + "9" * 30], "outside the range"),
        (["9e308", "0.1"], "too large for a double"),
    ],
)
def test_weights_that_cannot_be_kept_exactly_are_refused(weights, complaint):
    with pytest.raises(InputError, match=complaint):
        load_graph(path_with(weights))


def test_networkx_graphs_of_any_class():
    graph = nx.MultiDiGraph([(10, 9, {"cost": 4}), (9, 10, {"cost": 2}), (9, 9), (9, -1)])
    loaded = load_graph(graph)
    assert loaded.labels == ("-1", "9", "10")
    assert (loaded.u.tolist(), loaded.v.tolist(), loaded.weights.tolist()) == (
        [0, 1],
        [1, 2],
        [1, 2],
    )
    assert len(loaded.notes) == 5
    with pytest.raises(InputError, match="2 nodes have the label '1'"):
        load_graph(nx.Graph([(1, "1")]))
