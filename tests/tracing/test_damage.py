"""A damaged or oversized trace gets a message, never a traceback."""

import gzip
import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from clique_actors import audit, replay, run
from clique_actors.tracing import _reader
from tests.damage import damaged, damages, efforts
from tests.support import records, rewrite, tamper


def is_explained(outcome):
    return outcome.status == 0 or "error: " in outcome.err or "differs" in outcome.out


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


def test_long_lines_of_a_trace_are_read_in_parts(clique, tmp_path, monkeypatch):
    monkeypatch.setattr(_reader, "_PART", 64)
    run("boruvka-mst", "karate", trace=tmp_path / "t.jsonl.gz")
    assert "audit passed" in clique("replay", "t.jsonl.gz", "--audit").out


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


@pytest.mark.parametrize("name", ["t.jsonl", "t.jsonl.gz"])
def test_a_trace_cut_anywhere_reads_up_to_there(tmp_path, name):
    path = tmp_path / name
    run("boruvka-mst", "path:n=40", trace=path)
    whole = path.read_bytes()
    for size in range(len(whole) // 2, len(whole) - 30, len(whole) // 23):
        path.write_bytes(whole[:size])
        for verdict in (audit(path), replay(path), replay(path, node=0), replay(path, node=7)):
            assert verdict.findings == []
            assert "cut off" in verdict.notes[0]


@pytest.mark.parametrize(
    ("kind", "change", "complaint"),
    [
        ("header", lambda r: r.update(version=3), "format version 3"),
        ("header", lambda r: r.update(format="other"), "not a trace"),
        ("header", lambda r: r.pop("seed"), "line 1: damaged record: 'seed' is missing"),
        ("header", lambda r: r["graph"]["v"].__setitem__(0, 99), "edges are not"),
        ("round", lambda r: r["words"].pop(), "does not add up"),
        ("round", lambda r: r["words"].__setitem__(0, 1.5), "damaged record"),
        ("result", lambda r: r.update(rounds="many"), "rounds is 'many'"),
    ],
)
def test_damaged_traces_are_bad_input(clique, trace, kind, change, complaint):
    tamper(trace, kind, change)
    for flags in ([], ["--audit"], ["--node", 0]):
        outcome = clique("replay", trace, *flags)
        assert (outcome.status, complaint in outcome.err) == (2, True)
