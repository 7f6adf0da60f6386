"""`clique check` and `assert_conforms` pass a right protocol, and show where another fails."""

import json
import shlex

import pytest

from clique_actors import run
from clique_actors.testing import _cases, assert_conforms
from tests.students import CHEATING, LAZY, RIGHT, WRONG


def test_check_passes_the_right_protocol(clique, write, monkeypatch):
    small = {name: graph for name, graph in _cases.awkward_graphs().items() if graph.n < 6}
    monkeypatch.setattr(_cases, "awkward_graphs", lambda: small)
    outcome = clique("check", "--protocol", f"{write('right.py', RIGHT)}:mst")
    assert (outcome.status, outcome.err) == (0, "")
    assert f"check passed: right.py:mst on {len(small)} graphs" in outcome.out


@pytest.mark.medium
@pytest.mark.parametrize(
    ("source", "graph", "complaint"),
    [
        (WRONG, "4 nodes and 3 edges", "1 edge missing"),
        (CHEATING, "2 nodes and 1 edge", "run alone"),
    ],
    ids=["wrong", "cheating"],
)
def test_check_shows_the_smallest_failure_and_how_to_look_at_it(
    clique, write, source, graph, complaint
):
    write("p.py", source)
    outcome = clique("check", "--protocol", "p.py:mst", "--problem", "mst")
    assert (outcome.status, graph in outcome.out, complaint in outcome.out) == (1, True, True)
    view, debug = (shlex.split(line)[1:] for line in outcome.out.splitlines()[-2:])
    assert clique(*view).status == 0
    assert debug.pop() == "--pdb"
    assert clique(*debug).status == (source is CHEATING)


def test_check_keeps_the_protocols_file_and_packs_a_trace(clique, write, tmp_path):
    path = write("none.py", "async def mst(node):\n    return None")
    check = ("check", "--protocol", f"{path}:mst", "--problem", "mst", "--trace")
    assert "would overwrite it" in clique(*check, path).err
    assert clique(*check, tmp_path / "t.jsonl.gz").status == 1
    assert (tmp_path / "t.jsonl.gz").read_bytes().startswith(b"\x1f\x8b")


def test_the_suite_catches_a_users_wrong_answer_and_shared_state(write):
    async def lightest_edges_only(node):
        return [(node.id, int(node.neighbors[node.weights.argmin()]))]

    assert assert_conforms(lightest_edges_only, "star:n=9", problem="mst").verified
    with pytest.raises(AssertionError, match="7 edges missing"):
        assert_conforms(lightest_edges_only, "hierarchy:n=16", problem="mst")
    source = """
seen = []
async def go(node):
    seen.append(node.id)
    await node.next_round()
    return len(seen)
"""
    with pytest.raises(AssertionError, match="returned 9"):
        assert_conforms(f"{write('p.py', source)}:go", "star:n=9")


@pytest.mark.parametrize(
    "command", [["run", "--graph", "path:n=2"], ["check"]], ids=["run", "check"]
)
def test_a_judge_that_exits_passes_nothing(clique, write, command):
    write("p.py", "import sys\nasync def go(node): pass\ndef judge(*_): sys.exit()")
    outcome = clique(*command, "--protocol", "p.py:go", "--problem", "p.py:judge")
    assert (outcome.status, "SystemExit (p.py:3)" in outcome.out) == (1, True)


def test_a_process_that_ends_with_status_0_passes_nothing(clique, write):
    write("p.py", "import os\nasync def go(node): os._exit(0)")
    outcome = clique("check", "--protocol", "p.py:go")
    assert (outcome.status, "the process ended with status 0" in outcome.out) == (1, True)


def test_a_forest_in_no_rounds_fails(clique, write):
    outcome = clique("check", "--protocol", f"{write('p.py', LAZY)}:mst", "--problem", "mst")
    assert (outcome.status, "return alone are wrong" in outcome.out) == (1, True)


COUNT = """
from clique_actors import protocol
def judge(graph, outputs, inputs, params):
    return None if outputs == [sum(inputs)] * graph.n else "not the sum"
def ones(graph, rng):
    return [1] * graph.n
@protocol(problem=judge, accepts=lambda graph: graph.n == 2 and graph.m)
async def go(node):
    print("hello")
    node.broadcast(node.input if node.n != 3 else 0)
    return sum(words[0] for _, words in await node.next_round())
"""


def test_named_graphs_replace_the_suite_and_are_never_skipped(clique, write):
    write("p.py", COUNT)
    flags = ["check", "--protocol", "p.py:go", "--inputs", "p.py:ones"]
    outcome = clique(*flags, "--graph", "path:n=3", "--graph", "star:n=4", "--json")
    wrong = "the answer is wrong: not the sum"
    assert (outcome.status, outcome.err.count("hello")) == (1, 7)
    assert json.loads(outcome.out)["passed"] is False
    assert [list(case.values()) for case in json.loads(outcome.out)["cases"]] == [
        ["path:n=3", 0, False, 1, 6, wrong],
        ["star:n=4", 0, True, 1, 12, None],
    ]
    on_the_suite = clique(*flags)
    assert (on_the_suite.status, "on 1 graph" in on_the_suite.out) == (0, True)
    assert "domain: complete:n=1; empty:n=2; complete:n=3;" in on_the_suite.out


def test_a_scenario_lists_graphs_and_seeds_and_flags_override_it(clique, write):
    write("lab/s.toml", 'protocol = "bfs"\ngraph = "path:n={n}"\nn = [2, 4]\nseed = [1, 2]')
    outcome = clique("check", "lab/s.toml", "--max-rounds", 3, "--json")
    cases = json.loads(outcome.out)["cases"]
    assert [(own["graph"][-1], own["seed"], own["passed"]) for own in cases] == [
        ("2", 1, True),
        ("2", 2, True),
        ("4", 1, False),
        ("4", 2, False),
    ]
    assert "max_rounds is 3" in cases[-1]["error"]


def test_json_is_printed_for_a_file_that_never_loads(clique, write):
    write("p.py", "while True: pass")
    flags = ["--protocol", "p.py:go", "--graph", "path:n=2", "--time-limit", 0.2, "--json"]
    outcome = clique("check", *flags)
    (case,) = json.loads(outcome.out)["cases"]
    assert (outcome.status, case["error"]) == (1, "p.py:1: passed the time limit of 0.2 s")


def test_the_suite_has_graphs_whose_ids_do_not_give_their_shape_away():
    async def parity(node):
        return node.id % 2

    assert run(parity, "cycle:n=10", problem="colouring").verified
    shuffled = _cases.awkward_graphs()["cycle:n=10 with shuffled ids"]
    assert not run(parity, shuffled, problem="colouring").verified
