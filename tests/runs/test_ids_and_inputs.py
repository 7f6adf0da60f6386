"""Shuffled ids, and inputs that a function makes."""

import networkx as nx
import pytest

from clique_actors import InputError, audit, load_graph, replay, run, sweep
from tests.support import records, tamper


async def own_input(node):
    return node.input


def labels(graph, rng):
    return list(graph.labels)


def test_labels_and_weights_stay_with_their_nodes():
    plain, shuffled = (
        run("lotker-mst", "les-miserables", ids=ids) for ids in ("sorted", "shuffled")
    )
    graph = load_graph("les-miserables")
    assert sorted(shuffled.labels) == list(graph.labels) != shuffled.labels
    assert (shuffled.verified, shuffled.weight) == (True, plain.weight)
    edges = graph.to_networkx()
    assert all(edges[u][v]["weight"] == int(weight) for u, v, weight in shuffled.forest)
    assert "ids" not in plain.as_dict()


def test_the_seed_decides_the_ids_and_inputs_follow_them():
    def outputs(**choices):
        result = run(own_input, "path:n=6", ids="shuffled", **choices)
        assert result.outputs == result.labels
        return result.outputs

    by_label = {str(node): str(node) for node in range(6)}
    assert outputs(inputs=labels) == outputs(inputs=by_label) != outputs(inputs=labels, seed=1)


@pytest.mark.parametrize("workers", [None, pytest.param(2, marks=pytest.mark.medium)])
def test_a_trace_holds_the_shuffle(tmp_path, workers):
    path = tmp_path / "t.jsonl"
    result = run("boruvka-mst", "karate", ids="shuffled", trace=path, workers=workers)
    header = records(path)[0]
    assert (header["ids"], header["graph"]["labels"]) == ("shuffled", result.labels)
    assert [audit(path).findings, replay(path).findings, replay(path, node=3).findings] == [[]] * 3
    tamper(path, "header", lambda line: line.pop("ids"))
    assert "gives ids as 'shuffled'" in audit(path).findings[0]


def test_coordinates_stay_with_their_nodes(tmp_path):
    graph = nx.path_graph(5)
    nx.set_node_attributes(graph, {node: (node, 0) for node in graph}, "pos")
    run(own_input, graph, ids="shuffled", trace=tmp_path / "t.jsonl")
    stored = records(tmp_path / "t.jsonl")[0]["graph"]
    assert [x for x, _ in stored["coordinates"]] == list(map(float, stored["labels"]))


def test_a_string_is_a_path_or_a_function(write):
    path = write("in.json", "[5, 6]")
    source = write("make.py", "def draw(graph, rng):\n    return rng.integers(2**40, size=graph.n)")
    assert run(own_input, "path:n=2", inputs=str(path)).outputs == [5, 6]
    first, again, other = (
        run(own_input, "path:n=2", inputs=f"{source}:draw", seed=seed).outputs for seed in (0, 0, 1)
    )
    assert first == again != other
    with pytest.raises(InputError, match=r"no\.json: cannot read it"):
        run(own_input, "path:n=7", inputs="no.json")


@pytest.mark.parametrize(
    ("name", "complaint"),
    [
        (":short", r"what make\.py:short returns must hold one item for each of the 2 nodes"),
        (":fails", r"make\.py, line 2: cannot make the inputs for path:n=2: ZeroDivisionError"),
        (":fail", "did you mean 'fails'"),
        ("", "name the function too"),
    ],
)
def test_a_bad_function_is_explained(write, name, complaint):
    source = write("make.py", "def short(graph, rng): return [1]\ndef fails(graph, rng): 1 / 0")
    with pytest.raises(InputError, match=complaint):
        run(own_input, "path:n=2", inputs=f"{source}{name}")


def test_a_sweep_takes_ids_functions_and_the_judges_parameters(write, tmp_path, monkeypatch):
    monkeypatch.setattr("clique_actors.sweeps._page.can_plot", lambda: False)
    source = write(
        "make.py", "def parity(graph, rng): return [int(own) % 2 for own in graph.labels]"
    )
    scenario = {
        "protocol": own_input,
        "graph": "path:n=6",
        "problem": "colouring",
        "params": {"colours": 2},
        "inputs": [f"{source}:parity", lambda graph, rng: [node % 2 for node in range(graph.n)]],
        "ids": ["sorted", "shuffled"],
    }
    rows = sweep(scenario, tmp_path / "out")
    assert [(row["ids"], row["verified"]) for row in rows] == [
        ("sorted", True),
        ("shuffled", True),
        ("sorted", True),
        ("shuffled", False),
    ]


def test_nan_is_an_input_like_any_other(write):
    for text in ('{"0": NaN}', '{"0": [NaN], "0": [NaN]}'):
        assert "nan" in str(run(own_input, "empty:n=1", inputs=write("in.json", text)).outputs)
    with pytest.raises(InputError, match="stands twice"):
        run(own_input, "empty:n=1", inputs=write("in.json", '{"0": NaN, "0": 1}'))
