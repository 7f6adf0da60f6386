"""A function from a notebook or a script is copied to other processes with all that it uses."""

import os
import subprocess
import sys
import threading
from pathlib import Path

import attrs
import numpy as np
import pytest

from clique_actors import InputError, run_async, sweep
from clique_actors.testing import assert_conforms

CELL = """
import attrs
from clique_actors import NodeId, protocol
EXTRA, CALLS = 0, []
@attrs.frozen
class Ping:
    origin: NodeId
def length(node):
    return node.n + EXTRA
def judge(graph, outputs, inputs, params):
    return None if outputs == [0] * graph.n else "not from node 0"
@protocol(problem=judge)
async def go(node):
    CALLS.append(node.id)
    pings = node.channel("pings", Ping)
    if node.id == 0:
        pings.broadcast(Ping(len(CALLS) // (node.n + 1)))
    ((_, ping),) = await pings.next_round()
    await node.receive(until=length(node))
    return ping.origin
"""


@pytest.fixture(autouse=True)
def in_an_empty_folder_without_plots(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("clique_actors.sweeps._page.can_plot", lambda: False)


@pytest.fixture
def cell():
    names = {"__name__": "__main__"}
    exec(compile(CELL, "<cell 1>", "exec"), names)
    return names


def test_a_cells_protocol_is_swept_and_an_edit_to_what_it_uses_is_never_stale(cell):
    scenario = {"protocol": cell["go"], "graph": "empty:n={n}", "n": np.array([2, 3])}

    def figures():
        rows = sweep(scenario, "out", jobs=1)
        assert {(row["protocol"], row["verified"]) for row in rows} == {("go", True)}
        return [row["rounds"] for row in rows], len(list(Path("out/runs").iterdir()))

    assert figures() == figures() == ([2, 3], 2)
    cell["EXTRA"] = 10
    assert figures() == ([12, 13], 4)
    exec("def length(node):\n    return 7", cell)
    assert figures() == ([7, 7], 6)


def test_a_judge_may_be_a_function_too(cell):
    judges = [cell["judge"], lambda *_: "never right"]
    rows = sweep({"protocol": cell["go"], "graph": "empty:n=2", "problem": judges}, "out", jobs=1)
    assert [row["error"] for row in rows] == [None, "the answer is wrong: never right"]


@pytest.mark.medium
def test_a_script_needs_no_guard_and_the_module_beside_it_is_never_stale(write):
    script = """
import beside, clique_actors.sweeps._page
from clique_actors import sweep
clique_actors.sweeps._page.can_plot = bool
open("marks", "a").write("x")
async def go(node):
    await node.receive(until=beside.ROUNDS)
for rounds in (1, 22):
    open(beside.__file__, "w").write(f"ROUNDS = {rounds}")
    print(sweep({"protocol": go, "graph": "empty:n=1"}, "out")[0]["rounds"])
"""
    write("lab/beside.py", "")
    said = subprocess.check_output([sys.executable, write("lab/script.py", script)], text=True)
    assert (said.split(), Path("marks").read_text()) == (["1", "22"], "x")


def test_what_cannot_be_copied_is_explained(cell):
    cell["EXTRA"] = threading.Lock()
    with pytest.raises(InputError, match=r"go cannot be copied.*lock.*save the code in a file"):
        sweep({"protocol": cell["go"], "graph": "karate"}, "out")


@pytest.mark.skipif(sys.platform == "win32", reason="MPICH has no wheel for Windows")
async def test_a_closure_runs_in_other_processes_and_its_classes_come_back(capsys):
    @attrs.frozen
    class Home:
        process: int

    async def where(node):
        print("here is", node.id)
        return Home(os.getpid())

    homes = (await run_async(where, "empty:n=4", workers=2)).outputs
    assert homes[0] == homes[1] != homes[2] == homes[3] != Home(os.getpid())
    assert type(homes[0]) is Home
    assert sorted(capsys.readouterr().out.splitlines()) == [f"here is {v}" for v in range(4)]


def test_a_swept_function_fails_at_its_own_file_but_is_saved_without_that_name():
    def rows_of(file):
        names = {"__name__": "__main__"}
        exec(compile("async def go(node):\n    return 1 / 0", file, "exec"), names)
        return sweep({"protocol": names["go"], "graph": "empty:n=1"}, "out")

    assert "script.py:2: ZeroDivisionError" in rows_of("lab/script.py")[0]["error"]
    rows_of("<the same cell in another kernel>")
    assert len(list(Path("out/runs").iterdir())) == 1


def test_a_function_that_names_a_module_of_a_class_of_its_own_is_checked():
    import clique_actors

    async def go(node):
        return isinstance(node, clique_actors.Node)

    assert assert_conforms(go, "empty:n=2").outputs == [True, True]
