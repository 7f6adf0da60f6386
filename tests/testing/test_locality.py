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


def test_an_output_that_a_trace_cannot_see_into_is_not_trusted():
    async def lazy(node):
        return ((node.id, other) for other in node.neighbors)

    assert "which is no list of" in run(lazy, "path:n=3", problem="mst").mistake
    with pytest.warns(UserWarning, match="cannot see inside an output of type"):
        assert_conforms(lazy, "path:n=3")
