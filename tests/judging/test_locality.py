"""Each node runs alone with fresh state, from a file and from a function object."""

import importlib.util
import sys

import pytest

from clique_actors import replay, run
from clique_actors.testing import assert_conforms

# Each defines `note(node)`, and `seen()` for the number of nodes that have called it.
SHARING = {
    "global": "ids = set()\nnote = lambda node: ids.add(node.id)\nseen = lambda: len(ids)",
    "rebound global": """
top = 0
def note(node):
    global top
    top = max(top, node.id + 1)
seen = lambda: top""",
    "closure": """
def make():
    top = 0
    def note(node):
        nonlocal top
        top = max(top, node.id + 1)
    return note, lambda: top
note, seen = make()""",
    "class attribute": """
class Board:
    top = 0
def note(node):
    Board.top = max(Board.top, node.id + 1)
seen = lambda: Board.top""",
    "default argument": """
def note(node, ids={}):
    ids.update({node.id: 1} if node else {})
    return ids
seen = lambda: len(note(None))""",
    "cache": """
import functools
board = functools.cache(lambda: set())
note, seen = lambda node: board().add(node.id), lambda: len(board())""",
    "function attribute": """
def note(node):
    note.__dict__.setdefault("ids", set()).add(node.id)
seen = lambda: len(note.ids)""",
    "array in an instance": """
import attrs, numpy as np
board = attrs.make_class("Board", ["flags"], slots=True)(np.zeros(9, int))
note, seen = lambda node: board.flags.put(node.id, 1), lambda: int(board.flags.sum())""",
    "singleton": """
class Once(type):
    made = {}
    def __call__(cls):
        return Once.made.setdefault(cls, super().__call__())
class Board(set, metaclass=Once):
    pass
note, seen = lambda node: Board().add(node.id), lambda: len(Board())""",
    "private name": """
__ids = set()
note, seen = lambda node: __ids.add(node.id), lambda: len(__ids)""",
    "context variable": """
import contextvars
ids = contextvars.ContextVar("ids", default=set())
note, seen = lambda node: ids.get().add(node.id), lambda: len(ids.get())""",
    "logger": """
import logging
log = logging.Logger("board")
log.ids = set()
note, seen = lambda node: log.ids.add(node.id), lambda: len(log.ids)""",
    "factory": """
import collections
table = collections.defaultdict(lambda ids=set(): ids)
note, seen = lambda node: table[node.id].add(node.id), lambda: len(table[3])""",
    "key": """
keys = {type("Board", (), {"ids": set()}): 0}
note, seen = lambda node: [*keys][0].ids.add(node.id), lambda: len([*keys][0].ids)""",
    "sibling": """
import sibling
note, seen = lambda node: sibling.ids.add(node.id), lambda: len(sibling.ids)""",
    "late sibling": """
def ids():
    from sibling import ids
    return ids
note, seen = lambda node: ids().add(node.id), lambda: len(ids())""",
    "library's attribute": """
import colorsys
def note(node):
    colorsys.top_id = max(getattr(colorsys, "top_id", 0), node.id + 1)
seen = lambda: colorsys.top_id""",
}
# Only node 3 reads what is shared.
PROTOCOL = """
async def count(node):
    note(node)
    await node.next_round()
    return seen() if node.id == 3 else None
"""
PURE = """
import functools
import collections, operator
squares, first, Pair = {}, operator.itemgetter(0), collections.namedtuple("Pair", "one other")
cube = functools.cache(lambda x: x**3)
async def count(node):
    return squares.setdefault(node.n, node.n**2) + cube(first(Pair(node.n, 0)))
"""


@pytest.fixture(params=["file", "function"])
def load(request, write, tmp_path, monkeypatch):
    def as_protocol(source):
        write("sibling.py", "ids = set()")
        path = write("cheat.py", source)
        if request.param == "file":
            return f"{path}:count"
        monkeypatch.syspath_prepend(tmp_path)
        spec = importlib.util.spec_from_file_location("cheat", path)
        module = sys.modules["cheat"] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
        return module.count

    yield as_protocol
    for name in ("cheat", "sibling"):
        sys.modules.pop(name, None)
    vars(importlib.import_module("colorsys")).pop("top_id", None)


@pytest.mark.parametrize("kind", SHARING)
def test_sharing_is_caught_even_after_earlier_runs(load, kind, tmp_path):
    protocol, trace = load(SHARING[kind] + PROTOCOL), tmp_path / "t.jsonl"
    assert run(protocol, "empty:n=9", trace=trace).outputs[3] == 9
    verdict = replay(trace, node="all", protocol=protocol)
    assert (verdict.node, "node 3 returned 9" in verdict.findings[0]) == (3, True)
    for _ in range(2):
        with pytest.raises(AssertionError, match="node 3 returned 9"):
            assert_conforms(protocol, "empty:n=9")


def test_a_pure_cache_passes(load):
    protocol = load(PURE)
    assert [assert_conforms(protocol, f"empty:n={n}").outputs[0] for n in (2, 3, 2)] == [12, 36, 12]


def test_the_users_own_changes_are_kept_and_the_state_is_put_back():
    settings, calls = {"word": 1}, []

    async def echo(node):
        calls.append(node.id)
        return settings["word"]

    for settings["word"] in (1, 2):
        assert assert_conforms(echo, "empty:n=2").outputs == [settings["word"]] * 2
    assert calls == [0, 1, 0, 1]


def test_state_that_cannot_be_made_fresh_gives_a_warning():
    source = iter(range(99))

    async def peek(node):
        return next(source) * 0

    with pytest.warns(UserWarning, match="nothing can reset an object of type range_iterator"):
        assert_conforms(peek, "empty:n=2")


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


def test_an_output_that_a_trace_cannot_see_into_is_not_trusted():
    async def lazy(node):
        return ((node.id, other) for other in node.neighbors)

    assert "which is no list of" in run(lazy, "path:n=3", problem="mst").mistake
    with pytest.warns(UserWarning, match="cannot see inside an output of type"):
        assert_conforms(lazy, "path:n=3")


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
