"""`clique check` and `assert_conforms` pass a right protocol, and show where another fails."""

import shlex

import pytest

from clique_actors.testing import assert_conforms
from tests.students import CHEATING, LAZY, RIGHT, WRONG


def test_check_passes_the_right_protocol(clique, write, monkeypatch):
    from clique_actors import testing

    small = {name: graph for name, graph in testing.awkward_graphs().items() if graph.n < 14}
    monkeypatch.setattr(testing, "awkward_graphs", lambda: small)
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
