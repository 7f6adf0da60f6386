"""A user's file is loaded with the modules beside it, and its revision covers them."""

import importlib.util
import sys

import pytest

from clique_actors import run


@pytest.mark.medium
def test_two_folders_keep_their_own_helpers(clique, write, tmp_path):
    source = (
        "async def go(node):\n    from helper import WORD\n    await node.receive(until=WORD)\n"
    )
    for folder, word in (("a", 1), ("b", 2)):
        write(f"{folder}/p.py", source)
        write(f"{folder}/helper.py", "from deep.down import WORD")
        write(f"{folder}/deep/down.py", f"WORD = {word}")
    assert [run(f"{folder}/p.py:go", "empty:n=2").rounds for folder in "aba"] == [1, 2, 1]
    clique(
        "sweep",
        write("s.toml", 'protocol = ["a/p.py:go", "b/p.py:go"]\ngraph = "empty:n=2"'),
        "--out",
        "o",
    )
    rows = (tmp_path / "o/results.csv").read_text().splitlines()[1:]
    assert [row.split(",")[5] for row in rows] == ["1", "2"]

    run("a/p.py:go", "empty:n=2", trace="t.jsonl")
    write("a/deep/down.py", "WORD = 3")
    outcome = clique("replay", "t.jsonl", "--protocol", "a/p.py:go", "--node", "all")
    assert (outcome.status, "was edited" in outcome.err, "share" in outcome.err) == (1, True, False)


def test_a_sibling_is_a_whole_module(write, tmp_path, monkeypatch):
    write(
        "kit/__init__.py",
        "import pkgutil\nPARTS = [m.name for m in pkgutil.iter_modules(__path__)]",
    )
    write("kit/sides.py", "import enum\nSide = enum.Enum('Side', 'LEFT RIGHT')")
    write("kit/data.txt", "seven")
    source = """
import importlib.resources, pickle, kit.sides
KIND = pickle.loads(b"ckit.sides\\nSide\\n.")
async def go(node):
    return kit.PARTS, (importlib.resources.files(kit) / "data.txt").read_text(), KIND.LEFT
def judge(graph, outputs, inputs, params):
    return None if outputs[0] == (["sides"], "seven", kit.sides.Side.LEFT) else "another class"
"""
    path, judge = write("p.py", source), write("judge.py", source)
    for own in (path, judge):
        assert run(f"{path}:go", "empty:n=1", problem=f"{own}:judge").verified
    assert "kit" not in sys.modules

    monkeypatch.syspath_prepend(tmp_path)
    sides = importlib.import_module("kit.sides")
    try:
        assert run(f"{path}:go", "empty:n=1").outputs[0][2] is sides.Side.LEFT
    finally:
        del sys.modules["kit"], sys.modules["kit.sides"]


@pytest.mark.parametrize(
    ("source", "complaint"),
    [
        ("def go(node): pass", "async def"),
        ("async def went(node): pass", "Choices: went"),
        ("async def go(): pass", "first argument"),
        ("async def go(node, *, k): pass", "'k'"),
        ("\nasync def go(node) pass", "p.py, line 2"),
        ("\n\nimport nothing_here", "p.py, line 3: ModuleNotFoundError"),
    ],
)
def test_bad_protocol_files(clique, write, source, complaint):
    outcome = clique("run", "--protocol", f"{write('p.py', source)}:go", "--graph", "karate")
    assert (outcome.status, complaint in outcome.err) == (2, True)
