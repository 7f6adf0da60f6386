"""Damaged or oversized input gets a message, never a traceback."""

import gzip
import json
from itertools import combinations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from clique_actors import InputError, load_graph, run
from clique_actors.graphs import _limits
from clique_actors.tracing import _reader
from tests.graphs.writers import WRITERS
from tests.support import records, rewrite

SCRAPS = [b"", b"\n", b"\0", b"\xff", b"-", b"9" * 30, b"1e999999999", b"nan", b"\\ud800", b" 0 "]
SCRAPS += [bytes([sign]) for sign in b"\"'[]{}<>,;:#%*&=. \t"] + ["²".encode()]
damages = st.lists(
    st.tuples(st.integers(0, 10_000), st.sampled_from([0, 1, 2, 9, 999]), st.sampled_from(SCRAPS)),
    min_size=1,
    max_size=3,
)
efforts = pytest.mark.parametrize("examples", [25, pytest.param(600, marks=pytest.mark.slow)])
SCENARIO = b'protocol = "boruvka-mst"\ngraph = "path:n=3"\nseed = 1\n[model]\nlink_capacity = 2\n'


def damaged(content, changes):
    for place, length, scrap in changes:
        start = place % (len(content) + 1)
        content = content[:start] + scrap + content[start + length :]
    return content


def is_explained(outcome):
    return outcome.status == 0 or "error: " in outcome.err or "differs" in outcome.out


@efforts
@pytest.mark.parametrize("writer", WRITERS, ids=lambda writer: writer.__name__)
def test_damaged_graphs(clique, write, writer, examples):
    whole = writer(4, [(u, v, "2.5") for u, v in combinations(range(1, 5), 2)]).encode()

    @settings(max_examples=examples)
    @given(damages)
    def check(changes):
        outcome = clique("graph", write("damaged", damaged(whole, changes)))
        assert outcome.status == 0 or (outcome.status == 2 and "damaged" in outcome.err)

    check()


@efforts
def test_damaged_scenarios(clique, write, examples):
    @settings(max_examples=examples)
    @given(damages)
    def check(changes):
        outcome = clique("run", write("s.toml", damaged(SCENARIO, changes)))
        assert outcome.status == 0 or (outcome.status == 2 and "s.toml" in outcome.err)

    check()


def places(value):
    for key in value if isinstance(value, dict) else range(len(value)):
        yield value, key
        if isinstance(value[key], dict | list):
            yield from places(value[key])


@efforts
@pytest.mark.parametrize("flags", [[], ["--audit"], ["--node", 1]], ids=str)
def test_damaged_traces(clique, write, tmp_path, flags, examples):
    path = tmp_path / "t.jsonl"
    run("boruvka-mst", write("g", "a b 1.5\nb c 2\n"), trace=path)
    whole = path.read_bytes()
    odd = st.sampled_from([None, True, -1, 0, 10**12, 2**63 - 1, 2**70, 0.5, "x", [], [[]], {}])

    @settings(max_examples=examples)
    @given(damages | st.tuples(st.integers(0, 10**6), odd))
    def check(change):
        if isinstance(change, list):
            path.write_bytes(damaged(whole, change))
        else:
            lines = list(map(json.loads, whole.splitlines()))
            holder, key = (found := list(places(lines)))[change[0] % len(found)]
            holder[key] = change[1]
            rewrite(path, lines)
        outcome = clique("replay", path, *flags)
        assert is_explained(outcome) or "audit failed" in outcome.out

    check()


HUGE = 10**12


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        (f"{HUGE}\n1 2 3\n", "past the limit"),
        (f"p edge {HUGE} 0\n", "past the limit"),
        (f"*Vertices {HUGE}\n", "past the limit"),
        (f"SECTION Graph\nNodes {HUGE}\n", "past the limit"),
        (f"DIMENSION: {HUGE}\n", "past the limit"),
        (f"{HUGE} 1\n2 1 5\n", "past the limit"),
        (f"%%MatrixMarket matrix array real general\n{10**5} {10**5}\n", "past the limit"),
        ('<!DOCTYPE g [<!ENTITY a "b">]><graphml>&a;</graphml>', "entity 'a'"),
        ("<graphml>" + "<a>" * 1000, "nesting"),
        ("graph [" + " a [" * 1000, "nesting"),
        ("[" * 100_000, "nesting"),
        ("a " * 20_000, "10,000 columns"),
        ("a b 1e999999999\n", "outside the range"),
        pytest.param(
            gzip.compress(b"a b 1\n" * 2**22), "unpacks to more than 100 times", id="gzip bomb"
        ),
    ],
    ids=lambda value: repr(value[:20]),
)
def test_graphs_past_a_limit(write, content, complaint):
    with pytest.raises(InputError, match=complaint):
        load_graph(write("g", content))


def test_the_limit_on_edges_is_exact(write, monkeypatch):
    monkeypatch.setattr(_limits, "MAX_EDGES", 2)
    monkeypatch.setattr("clique_actors.graphs._readers.edge_list.MAX_EDGES", 2)
    text = "# about\nu v weight\n\na b 1\nb c 2\n"
    assert load_graph(write("g", text)).m == 2
    with pytest.raises(InputError, match="3 edges is past the limit of 2"):
        load_graph(write("g", text + "c d 3\n"))


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("a" + ".a" * 100_000 + " = 1", "nesting"),
        ("a = " + "[" * 100_000, "nesting"),
        ("#" * 2**21, "past the limit"),
        ("Protocol = 'x'", "did you mean 'protocol'"),
        ("header = 'yes'", "header must be true or false"),
        ("protocol = “lotker-mst”", "straight quotes"),
        ('graph = "C:\\Users\\g.csv"', "single quotes"),
        ('graph = "data\\new.csv"', "single quotes"),
        ("protocol = 'lotker-mst'\ngraph = 'karat'", "did you mean 'karate'"),
    ],
    ids=lambda value: repr(value[:20]),
)
def test_scenario_mistakes_are_named(clique, write, text, complaint):
    outcome = clique("run", write("lab/s.toml", text))
    assert (outcome.status, complaint in outcome.err) == (2, True)


def test_long_lines_of_a_trace_are_read_in_parts(clique, tmp_path, monkeypatch):
    monkeypatch.setattr(_reader, "_PART", 64)
    run("boruvka-mst", "karate", trace=tmp_path / "t.jsonl.gz")
    assert "audit passed" in clique("replay", "t.jsonl.gz", "--audit").out


def test_a_scenario_as_windows_saves_it(clique, write):
    write("lab/data/g.csv", "x,y\na,b\n")
    text = "protocol = 'lotker-mst'\r\ngraph = 'data\\g.csv'\r\nheader = true\r\n"
    assert clique("run", write("lab/s.toml", text.encode("utf-16")), "--json").json["n"] == 2


@pytest.mark.parametrize(
    ("rest", "complaint"),
    [
        (b" " * 2**25, "unpacks to more than 250 times"),
        (b"\n" * 200_000, "lines with no record"),
        (b"[" * 100_000 + b"\n", "nesting"),
        (b"[" + b"[]," * 2**21, "past the limit of 1,000,000 lists"),
    ],
    ids=["bomb", "blank", "deep", "wide"],
)
def test_traces_past_a_limit(clique, tmp_path, monkeypatch, rest, complaint):
    monkeypatch.setattr("clique_actors.tracing._limits.MAX_LINE_CONTAINERS", 10**6)
    path = tmp_path / "t.jsonl"
    run("boruvka-mst", "path:n=2", trace=path)
    path.write_bytes(gzip.compress(json.dumps(records(path)[0]).encode() + b"\n" + rest))
    outcome = clique("replay", path, "--audit")
    assert (outcome.status, complaint in outcome.err) == (2, True)
