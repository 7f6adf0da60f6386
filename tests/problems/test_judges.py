"""Declaring a protocol, judging it, and giving it inputs."""

import inspect
import json

import pytest

from clique_actors import InputError, audit, protocol, replay, run
from clique_actors.testing import assert_conforms
from tests.students import DOUBLING, RIGHT, WRONG


def test_run_judges_by_the_declaration_or_the_flag(clique, write):
    right, wrong = (f"{write(n, s)}:mst" for n, s in (("r.py", RIGHT), ("w.py", WRONG)))
    graph = ["--graph", "hierarchy:n=8"]
    assert clique("run", "--protocol", right, *graph, "--output", "f.csv", "--json").json[
        "verified"
    ]
    assert clique("run", "--protocol", wrong, *graph, "--json").json["verified"] is None
    outcome = clique("run", "--protocol", wrong, *graph, "--problem", "mst", "--trace", "t.jsonl")
    assert (outcome.status, "3 edges missing" in outcome.err) == (1, True)
    assert "the answer is wrong" in replay("t.jsonl", protocol=wrong).failure
    assert run(right, "grid:n=9", problem="bipartiteness").verified is False


def test_a_users_judge_gets_the_graph_the_inputs_and_the_parameters(clique, write):
    write("sub/scale.py", DOUBLING)
    write("sub/g.txt", "Ada Bo\nBo Cé\n")
    write("sub/in.json", json.dumps({"Ce\u0301": 4, "Ada": 1}))
    keys = 'protocol = "scale.py:scale"\nproblem = "scale.py:judge"\n'
    keys += 'graph = "g.txt"\ninputs = "in.json"'
    scenario = write("sub/s.toml", keys)
    result = clique("run", scenario, "--json", "--trace", "t.jsonl").json
    assert (result["outputs"], result["verified"]) == ([2, 0, 8], True)
    assert "which scale.py:judge judged" in audit("t.jsonl").unchecked
    assert replay("t.jsonl", protocol="sub/scale.py:scale")
    outcome = clique("run", scenario, "--param", "slip=1", "--inputs", write("l.json", "[5, 6, 7]"))
    assert (outcome.status, "NO: Ada returned 11" in outcome.out) == (1, True)


def test_a_declared_protocol_stays_a_coroutine_function():
    @protocol(
        problem=lambda graph, outputs, inputs, params: None if all(outputs) else "no", model="ncc"
    )
    async def echo(node):
        return node.input

    assert inspect.iscoroutinefunction(echo)
    result = assert_conforms(echo, "path:n=2", inputs=[1, 2])
    assert (result.verified, result.model.name) == (True, "ncc")
    assert run(echo, "path:n=2", inputs={"1": 5}).mistake == "no"


@pytest.mark.parametrize("problem", ["mst", "forest", "mis", "cycle", "dense-sorting"])
@pytest.mark.parametrize(
    "output", [7.5, "01", [3], [(0, 1, 2)], [(0, 2**70)], [(0.0, 1)], {"a": 1}]
)
def test_a_malformed_output_is_a_wrong_answer(problem, output):
    async def junk(node):
        return output

    result = run(junk, "path:n=3", problem=problem)
    assert (result.verified, result.mistake[:16]) == (False, "node 0 returned ")


def test_a_judge_that_raises_gives_a_wrong_answer_and_one_that_says_true_is_refused():
    async def silent(node):
        pass

    mistake = run(silent, "path:n=2", problem=lambda graph, outputs, *_: outputs[0][0]).mistake
    assert "TypeError" in mistake
    assert "test_judges.py" in mistake
    with pytest.raises(InputError, match="a judge returns None"):
        run(silent, "path:n=2", problem=lambda *_: True)
    for problem, complaint in (("mts", "did you mean 'mst'"), (lambda graph: None, "is no judge")):
        with pytest.raises(InputError, match=complaint):
            run(silent, "path:n=2", problem=problem)


@pytest.fixture
def two_edges(write):
    return ["--graph", write("g.txt", "1 2\n3 4\n")]


def test_st_connectivity_takes_labels_and_names_both_nodes(clique, two_edges):
    def answer(*params):
        flags = [part for param in params for part in ("--param", param)]
        return clique("run", "--protocol", "st-connectivity", *two_edges, *flags)

    assert "True: a path joins '1' (id 0) and '2' (id 1)" in answer("source=1", "target=2").out
    assert "False: no path joins '2' (id 1) and '3' (id 2)" in answer("s=1", "t=2").out
    for params, complaint in (
        (["source=5"], "no node of g.txt has the label '5'"),
        (["s=4"], "an id from 0 to 3"),
        (["s=0", "source=1"], "not both"),
    ):
        assert (answer(*params).status, complaint in answer(*params).err) == (2, True)


def test_a_cut_is_given_by_labels_or_by_ids_and_mis_lists_its_set(clique, write):
    graph = ["--graph", write("g.txt", "1 2\n2 3\n1 3\n3 4\n")]

    def cut(marks):
        inputs = write("in.json", json.dumps(marks))
        return clique("run", "--protocol", "cut-verification", *graph, "--inputs", inputs)

    for marks, answer in (({"3": [4]}, True), ({"1": ["2"]}, False), ([[], [], [3], None], True)):
        assert f"{answer}: taking out 1 marked edge" in cut(marks).out
    assert "4 is no neighbour" in cut({"1": [4]}).err
    members = clique("run", "--protocol", "mis", *graph, "--json").json["members"]
    assert members in (["3"], ["1", "4"], ["2", "4"])
    assert f": {', '.join(members)}\n" in clique("run", "--protocol", "mis", *graph).out


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ("[1, 2]", "one item for each of the 4 nodes"),
        ('{"0": 1}', "has the label '0'"),
        ('{"1": 1, "1": 2}', "stands twice"),
        ("[1,\n2 3]", "line 2, column 3"),
        ("7", "a JSON object keyed by label"),
        ("[" * 5000, "nesting"),
    ],
    ids=lambda value: value[:12],
)
def test_bad_inputs_name_the_file(clique, write, two_edges, content, complaint):
    outcome = clique("run", "--protocol", "mis", *two_edges, "--inputs", write("in.json", content))
    assert (outcome.status, "in.json" in outcome.err, complaint in outcome.err) == (2, True, True)


def test_what_is_no_fault_of_the_answer_is_an_input_error():
    async def connected(node, *, s: int = 0, t: int = 1):
        return True

    def judge(graph, outputs, inputs, params):
        import no_such_library  # noqa: F401

    with pytest.raises(InputError, match="cannot run: No module named"):
        run(connected, "path:n=2", problem=judge)
    with pytest.raises(InputError, match="parameter t is 99"):
        run(connected, "path:n=2", problem="st-connectivity", params={"t": 99})
    with pytest.raises(InputError, match="when the inputs are as given"):
        run("ncc-sort", "path:n=2", inputs=[1, "x"])
