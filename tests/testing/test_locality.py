"""Each node runs alone in a process that has seen no other, from a file and from a function."""

import importlib.util
import sys
import threading
from pathlib import Path

import pytest

from clique_actors import replay, run
from clique_actors.testing import assert_conforms
from clique_actors.usercode import _templates
from tests.students import CHEATING, LAZY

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
    "library imported late": """
def note(node):
    import colorsys
    colorsys.top_id = max(getattr(colorsys, "top_id", 0), node.id + 1)
def seen():
    import colorsys
    return colorsys.top_id""",
    "library's attribute": """
import colorsys
def note(node):
    colorsys.top_id = max(getattr(colorsys, "top_id", 0), node.id + 1)
seen = lambda: colorsys.top_id""",
}
QUICK = ("global", "library's attribute")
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


@pytest.mark.parametrize(
    "kind",
    [pytest.param(kind, marks=[] if kind in QUICK else [pytest.mark.medium]) for kind in SHARING],
)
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


def test_the_users_own_changes_are_kept_and_lone_nodes_leave_no_trace():
    settings, calls = {"word": 1}, []

    async def echo(node):
        calls.append(node.id)
        return settings["word"]

    for settings["word"] in (1, 2):
        assert assert_conforms(echo, "empty:n=2").outputs == [settings["word"]] * 2
    assert calls == [0, 1, 0, 1]


def test_a_function_that_cannot_be_copied_runs_with_a_warning():
    lock = threading.Lock()

    async def guarded(node):
        with lock:
            return node.id

    with pytest.warns(UserWarning, match="its locality is unchecked.*lock"):
        assert assert_conforms(guarded, "empty:n=2").outputs == [0, 1]


def test_an_output_that_a_trace_cannot_see_into_is_not_trusted():
    async def lazy(node):
        return ((node.id, other) for other in node.neighbors)

    assert "which is no list of" in run(lazy, "path:n=3", problem="mst").mistake
    with pytest.warns(UserWarning, match="cannot see inside an output of type"):
        assert_conforms(lazy, "path:n=3")


def cell(source):
    names = {"__name__": "__main__"}
    exec(compile(source, "<cell>", "exec"), names)
    return names


def test_what_an_earlier_run_left_in_a_notebook_hides_no_cheat():
    mst = cell(CHEATING)["mst"]
    assert run(mst, "complete:n=5", problem="mst").verified
    with pytest.raises(AssertionError, match=r"run alone.*share"):
        assert_conforms(mst, "complete:n=5", problem="mst")


def test_a_pure_cache_passes_in_a_notebook():
    count = cell(PURE)["count"]
    assert [assert_conforms(count, "empty:n=2").outputs[0] for _ in range(2)] == [12, 12]


def test_a_change_that_the_program_made_to_a_module_reaches_the_lone_nodes(write, monkeypatch):
    path = write("tuned.py", "WORD = 1\nasync def go(node):\n    return WORD")
    monkeypatch.syspath_prepend(path.parent)
    tuned = importlib.import_module("tuned")
    try:
        tuned.WORD = 2
        assert assert_conforms(tuned.go, "empty:n=2").outputs == [2, 2]
    finally:
        del sys.modules["tuned"]


def test_an_output_that_looks_at_other_nodes_later_is_judged_without_them(write):
    protocol = f"{write('lazy.py', LAZY)}:mst"
    cheated = run(protocol, "complete:n=5", problem="mst")
    assert (cheated.verified, cheated.rounds) == (True, 0)
    with pytest.raises(AssertionError, match="the nodes return alone are wrong"):
        assert_conforms(protocol, "complete:n=5", problem="mst")


def test_one_shared_graph_as_every_output_is_caught():
    names = cell("""
import networkx as nx
board = nx.empty_graph(4)
async def go(node):
    board.nodes[node.id]["degree"] = len(node.neighbors)
    return board
def judge(graph, outputs, inputs, params):
    return None if all(len(nx.get_node_attributes(own, "degree")) == 4 for own in outputs) else "no"
""")
    with pytest.raises(AssertionError, match="the nodes return alone are wrong"):
        assert_conforms(names["go"], "path:n=4", problem=names["judge"])


def test_an_output_that_cannot_be_carried_to_the_judge_fails():
    async def lazy(node):
        return (other for other in node.neighbors)

    with pytest.raises(AssertionError, match="node 0's output cannot be judged apart"):
        assert_conforms(lazy, "path:n=2", problem=lambda *_: None)


@pytest.mark.parametrize("others", ["board[: node.id]", "board[node.id + 1 :]"])
def test_memory_that_outlives_a_fork_hides_no_cheat(write, others):
    path = write(
        "mapped.py",
        f"import mmap\nboard = mmap.mmap(-1, 4)\nasync def count(node):\n    board[node.id] = 1\n"
        f"    await node.next_round()\n    return sum({others})",
    )
    with pytest.raises(AssertionError, match="run alone"):
        assert_conforms(f"{path}:count", "empty:n=4")


def test_a_database_counts_as_a_file(write):
    path = write(
        "sql.py", "import sqlite3\nasync def go(node): sqlite3.connect(__file__ + '.db').close()"
    )
    with pytest.warns(UserWarning, match="the protocol writes files"):
        assert_conforms(f"{path}:go", "empty:n=1")


def test_writing_a_file_gives_a_warning(tmp_path):
    async def scribble(node, *, folder):
        with open(f"{folder}/{node.id}", "w"):
            pass

    with pytest.warns(UserWarning, match="the protocol writes files"):
        assert_conforms(scribble, "empty:n=2", params={"folder": str(tmp_path)})


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        ("random.random()", "global random generator at p.py:3"),
        ("np.random.random()", "global random generator, that of numpy.random"),
        ("np.random.default_rng().random()", "random bits from the system at p.py:3"),
        ("time.time()", "reads the clock at p.py:3"),
        ("hash('text')", "hash of a text at p.py:3"),
        pytest.param("list(set('abcdefghijkl'))", "hash of a text,", marks=pytest.mark.medium),
    ],
)
def test_a_cause_other_than_sharing_is_named(write, value, cause):
    path = write(
        "p.py", f"import random, time, numpy as np\nasync def go(node):\n    return {value}"
    )
    with pytest.raises(AssertionError, match=cause) as caught:
        assert_conforms(f"{path}:go", "empty:n=2")
    assert "share" not in str(caught.value)


@pytest.mark.medium
def test_without_fork_the_file_is_loaded_afresh_and_a_warning_says_what_is_left(write, monkeypatch):
    monkeypatch.setattr(_templates, "CAN_FORK", False)
    with pytest.raises(AssertionError, match="node 3 returned 9"):
        assert_conforms(f"{write('p.py', SHARING['global'] + PROTOCOL)}:count", "empty:n=9")
    with pytest.warns(UserWarning, match="cannot fork, so what nodes leave in a library"):
        assert_conforms(f"{write('q.py', PURE)}:count", "empty:n=3")


IMPORTING = """
import sys, threading
with open("loads", "a") as loads:
    print("wave" in sys.modules, file=loads)
import wave
{}
async def go(node): pass
"""


@pytest.mark.medium
@pytest.mark.skipif(sys.platform != "linux", reason="only Linux shows a process its threads")
@pytest.mark.parametrize(
    ("more", "is_kept"),
    [("", "True"), ("threading.Timer(5, int).start()", "False")],
    ids=["plain", "with a thread"],
)
def test_a_second_replay_finds_the_libraries_loaded_unless_a_thread_has_started(
    write, monkeypatch, tmp_path, more, is_kept
):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHON_UNUSED", f"so that {is_kept} has a template of its own")
    run(f"{write('p.py', 'async def go(node): pass')}:go", "empty:n=2", trace="t.jsonl")
    write("p.py", IMPORTING.format(more))
    for _ in range(2):
        assert replay("t.jsonl", protocol="p.py:go", node="all").findings == []
    assert Path("loads").read_text().split() == ["False", is_kept]
