"""`clique view` without a browser: its errors, budgets and JSON, and the events it needs."""

import json
import re
from collections import Counter
from graphlib import TopologicalSorter
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest

from clique_actors import run
from clique_actors.protocols import CATALOGUE
from clique_actors.viewer._budget import Shelf
from tests.support import ROOT, records, rewrite

FOREST_PROTOCOLS = [name for name in CATALOGUE if name.endswith(("-mst", "-forest"))]
LARGER_GRAPHS = [
    pytest.param(graph, marks=pytest.mark.slow) for graph in ("les-miserables", "complete:n=48")
]


@pytest.fixture
def trace(tmp_path):
    path = tmp_path / "run.jsonl"
    run("lotker-mst", "karate", trace=path)
    return path


@pytest.mark.parametrize("graph", ["complete:n=14", *LARGER_GRAPHS])
@pytest.mark.parametrize("protocol", FOREST_PROTOCOLS)
def test_forest_events_are_exactly_the_answer(protocol, graph, tmp_path):
    result = run(protocol, graph, trace=tmp_path / "run.jsonl", trace_level="rounds")
    reported = {
        frozenset(edge)
        for record in records(tmp_path / "run.jsonl")
        if record.get("event") == "forest-edges" and not record.get("depth")
        for edge in zip(record["u"], record["v"], strict=True)
    }
    assert reported == {frozenset(edge) for edges in result.outputs for edge in edges}


def test_trace_events_add_up_to_the_result(clique, trace):
    assert clique("view", trace, "-o", "out/run.json").status == 0
    events = json.loads((trace.parent / "out/run.json").read_text())["traceEvents"]
    result = records(trace)[-1]
    durations = Counter()
    for event in events:
        if event["ph"] == "X":
            durations[event["args"]["span"]] += event["dur"] // 1000
    assert durations == {span["name"]: span["rounds"] for span in result["spans"]}
    counts = [(e["ts"], e["args"]["count"]) for e in events if e["name"] == "messages"]
    area = sum(count * (stop - start) for (start, count), (stop, _) in pairwise(counts))
    assert area == 1000 * result["messages"]


def test_spans_that_overlap_get_lanes_of_their_own(clique, tmp_path):
    async def apart(node):
        with node.span("instant"):
            pass
        with node.span(f"part-{node.id}"):
            await node.next_round()

    run(apart, "empty:n=3", trace=tmp_path / "run.jsonl")
    clique("view", "run.jsonl", "-o", "run.json")
    events = json.loads((tmp_path / "run.json").read_text())["traceEvents"]
    assert sorted(event["tid"] for event in events if event["ph"] == "X") == [1, 2, 3]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["-o", "run.jsonl"], "run.jsonl: this is the trace itself"),
        (["-o", "page.jpg"], "page.jpg: the name must end in .html"),
        (["-o", "run.jsonl/page.html"], "page.html: cannot make its folder"),
        (["-o", "page.html", "--node", "34"], "the nodes are 0 to 33"),
        (["-o", "page.html", "--rounds", "9-2"], "rising range"),
        (["-o", "page.html", "--rounds", "900"], "after the last round"),
        (["-o", "run.json", "--node", "1"], "apply to a page"),
    ],
)
def test_bad_usage_is_explained_and_writes_nothing(clique, trace, options, cause):
    before = trace.read_bytes()
    status, _, err = clique("view", trace.name, *options)
    assert (status, cause in err) == (2, True), err
    assert list(trace.parent.iterdir()) == [trace]
    assert trace.read_bytes() == before


@pytest.mark.parametrize(
    ("kind", "damage", "cause"),
    [
        ("round", lambda r: {"src": [99, *r["src"][1:]]}, "round 1: .* outside 0 to 33"),
        ("round", lambda r: {"round": 3}, "round 3: .* after round 3"),
        ("round", lambda r: {"messages": 2**64 - 1}, "round 1: .* impossible"),
        ("span", lambda r: {"round": 10**30}, "round 10+: .* 2\\^53"),
        ("result", lambda r: {"checks": [{}]}, "damaged result: 'name' is missing"),
        ("result", lambda r: {"bits": None}, "damaged result"),
    ],
)
def test_a_damaged_trace_leaves_the_old_page(clique, trace, write, kind, damage, cause):
    page, all_records = write("page.html", "the old page"), records(trace)
    victim = next(record for record in all_records if record["type"] == kind)
    victim.update(damage(victim))
    rewrite(trace, all_records)
    status, _, err = clique("view", trace.name, "-o", page)
    assert status == 2
    assert re.match(f"error: run.jsonl.*{cause}", err), err
    assert page.read_text() == "the old page"


def test_a_page_is_reproducible_and_names_no_folder(clique, trace):
    pages = [trace.with_name(name) for name in ("a.html", "b.html")]
    assert [clique("view", trace, "-o", page).status for page in pages] == [0, 0]
    assert pages[0].read_bytes() == pages[1].read_bytes()
    assert trace.parent.name not in pages[0].read_text("utf-8")


def test_edge_events_that_name_no_edges_get_a_note(clique, tmp_path):
    async def careless(node):
        node.log.info("forest-edges", u=[0], v=[node.n])

    run(careless, "path:n=3", trace=tmp_path / "run.jsonl")
    status, _, err = clique("view", "run.jsonl", "-o", "page.html")
    assert (status, "Edge events that are not drawn: 3." in err) == (0, True)


def test_the_pages_modules_import_each_other_in_no_circle():
    paths = (ROOT / "clique_actors/viewer/page").glob("*.js")
    imports = {path.name: re.findall(r'from "\./(.*)";', path.read_text("utf-8")) for path in paths}
    assert list(TopologicalSorter(imports).static_order())[-1] == "main.js"


def test_a_full_shelf_keeps_values_from_all_over_the_run():
    shelf = Shelf(400)
    for value in range(1000, 10_000):
        shelf.offer(value)
    assert len(shelf) == 100
    assert np.diff([1000, *shelf.values(), 10_000]).max() < 3 * 90


def test_a_result_displays_as_escaped_tables():
    async def named(node):
        with node.span("<img>"):
            await node.next_round()
        return "<script>"

    shown = run(named, nx.path_graph(3))._repr_html_()
    assert re.findall("<(?:img|script)", shown) == []
    cells = re.findall("<td[^>]*>(.*?)</td>", shown)
    assert cells[:2] == ["answer", "every node returned &#x27;&lt;script&gt;&#x27;"]
    assert cells[-3:] == ["&lt;img&gt;", "1", "0"]
