"""Captions and the events that the page draws are there, are true, and only observe."""

import ast

import networkx as nx
import numpy as np
import pytest

from clique_actors import InputError, ProtocolError, load_graph, replay, run
from clique_actors.primitives import SUM, ncc
from clique_actors.protocols import CATALOGUE
from clique_actors.tracing import open_trace
from clique_actors.viewer import Focus, Look
from clique_actors.viewer._content import page_content
from clique_actors.viewer._layout import lay_out
from clique_actors.viewer._timeline import Timeline, states
from tests.support import ROOT, records, rewrite
from tests.viewer.lessons import greedy_mis


def content(trace, **focus):
    with open_trace(trace) as opened:
        return page_content(opened, Focus(**focus), Look())


def test_every_span_in_the_source_is_given_a_caption():
    """This reaches the steps that no small run takes."""
    calls = [
        (path.name, call)
        for folder in ("protocols", "primitives")
        for path in (ROOT / "clique_actors" / folder).rglob("*.py")
        for call in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(call, ast.Call) and getattr(call.func, "attr", "") == "span"
    ]
    assert len(calls) > 150
    bare = [
        f"{name}:{call.lineno}"
        for name, call in calls
        if len(call.args) < 2 and not isinstance(call.args[0], ast.Starred)
    ]
    assert bare == []


@pytest.mark.parametrize("protocol", CATALOGUE)
def test_each_step_has_a_sentence_and_a_trace_changes_nothing(protocol, trace):
    graph = "hierarchy:n=5" if protocol == "ncc-findmin-mst" else "hierarchy:n=12"
    traced = run(protocol, graph, trace=trace, trace_level="rounds")
    assert traced.as_dict() == run(protocol, graph).as_dict()
    captions = {}
    for record in records(trace):
        if record["type"] == "span":
            caption = captions[record["name"]] = record.get("caption", captions.get(record["name"]))
            assert caption, record["name"]
            assert (caption[0].isupper(), caption[-1], len(caption) <= 160) == (True, ".", True)
    assert captions


@pytest.mark.parametrize(
    ("protocol", "params"),
    [
        ("leaderless-mst", {}),
        ("broadcast-mst", {}),
        ("thrifty-mst", {}),
        ("thrifty-mst", {"patience": 0}),
        ("ghs-mst", {}),
    ],
)
def test_each_forest_edge_was_chosen_by_the_component_that_it_leaves(protocol, params, trace):
    result = run(protocol, "hierarchy:n=24", params=params, trace=trace, trace_level="rounds")
    with open_trace(trace) as opened:
        timeline = Timeline(opened, Focus())
        list(timeline.read())
    marks = timeline.marks
    forest = {frozenset(edge) for edges in result.outputs for edge in edges}
    assert {frozenset((choice.u, choice.v)) for choice in marks.choices} == forest
    for choice in marks.choices:
        before = nx.empty_graph(result.n)
        before.add_edges_from((m.u, m.v) for m in marks.layers["forest"] if m.round < choice.round)
        assert nx.has_path(before, choice.leader, choice.u)
        assert choice.round <= choice.last <= result.rounds


async def sum_and_tell(node, *, rows: int, wide: bool):
    leader = 0 if node.id % 4 else 1 + node.id % 8
    trees = await ncc.build_trees(node, leader, wide=wide)
    sums = await ncc.aggregate(node, trees, np.full((rows, 4), node.id + 1), SUM)
    return (await ncc.multicast(node, trees, sums, (rows, 4)))[0].tolist()


@pytest.mark.parametrize(
    ("n", "capacity", "rows", "wide"),
    [
        (12, 16, 1, False),
        (30, 8, 1, False),
        (32, 20, 5, True),
        (50, 4, 1, True),
        (50, 4, 7, True),
        (20, 8, 9, True),
    ],
)
def test_a_trip_joins_each_member_to_its_leader_by_real_messages(trace, n, capacity, rows, wide):
    model, params = {"name": "ncc", "node_capacity": capacity}, {"rows": rows, "wide": wide}
    result = run(sum_and_tell, f"empty:n={n}", model=model, params=params, trace=trace)
    sent = {
        (record["round"], src, dst, str(words.tolist()))
        for record in records(trace)
        if record["type"] == "round" and set(record["size"]) == {4}
        for src, dst, words in zip(
            record["src"], record["dst"], np.reshape(record["words"], (-1, 4)), strict=True
        )
    }
    trips = content(trace)["trips"]
    assert [trip["going"] for trip in trips] == ["up", "down"]
    for trip in trips:
        links = trip["links"]
        inner = {(link.leader, link.depth - 1, link.parent, False) for link in links}
        lower = {link[:4] for link in links}
        assert inner - lower == {(leader, 0, leader, False) for leader in (0, 1, 5)}
        leaves = sorted((node, leader) for leader, _, node, _ in lower - inner)
        assert leaves == [(node, 0 if node % 4 else 1 + node % 8) for node in range(n)]
        for link in links:
            ends = (link.parent, link.child)[:: 1 if trip["going"] == "down" else -1]
            rounds = range(link.first, link.last + 1)
            assert link.parent == link.child or any((r, *ends, link.value) in sent for r in rounds)
    told = {(link.leader, link.value) for link in trips[1]["links"]}
    assert told == {(0 if i % 4 else 1 + i % 8, str(own)) for i, own in enumerate(result.outputs)}


def test_two_trips_in_spans_of_one_name_stay_apart(trace):
    async def twice(node):
        for turn in range(2):
            trees = ncc.singleton_trees(node)
            with node.span("trip"):
                await node.next_round()
                if node.id == turn:
                    link = {"leader": trees.leader, "parent": node.id, "child": [2, 3]}
                    node.log.info("tree-links", going="down", depth=1, value=7, **link)

    run(twice, "empty:n=4", trace=trace)
    assert [(t["start"], t["stop"], len(t["links"])) for t in content(trace)["trips"]] == [
        (0, 1, 2),
        (1, 2, 2),
    ]


@pytest.mark.parametrize(
    "damage",
    [
        {"going": "left"},
        {"child": 9},
        {"depth": 0},
        {"parent": [0]},
        {"child": [1], "leader": [0, 0]},
        {"last": 5},
    ],
)
def test_tree_events_that_make_no_sense_get_a_note(trace, damage):
    async def careless(node):
        await node.next_round()
        link = {"going": "up", "leader": 0, "depth": 1, "parent": 0, "child": 1}
        node.log.info("tree-links", **link | damage)

    run(careless, "empty:n=2", trace=trace)
    shown = content(trace)
    assert shown["trips"] == []
    assert shown["notes"][0].startswith("Tree events that are not drawn: 2.")


def test_states_past_the_budget_are_left_out_and_not_shown_stale(trace, monkeypatch):
    monkeypatch.setattr(states, "STATE_BYTES", 400)
    run("bfs", "path:n=12", trace=trace)
    shown = content(trace)
    distance = shown["fields"][0]
    last = distance["unknownFrom"]
    assert [node for _, node, _ in distance["changes"]] == list(range(last + 1))
    assert f"left out from round {last}" in shown["notes"][0]
    assert shown["opening"]["colour"] == "output"
    assert content(trace, node=11)["fields"][0]["unknownFrom"] is None


def test_members_whose_labels_are_numbers_are_given_with_their_ids(trace):
    run(greedy_mis, nx.path_graph(["1", "2", "3"]), problem="mis", trace=trace)
    answer = content(trace)["tables"][0]["rows"][0]["cells"][1]
    assert answer == "a set of 2 nodes: “1” (id 0), “3” (id 2)"


def test_a_run_past_its_time_limit_is_shown_as_cut_off(trace):
    async def forever(node):
        while True:
            node.broadcast(1)
            await node.next_round()

    with pytest.raises(ProtocolError, match="time limit"):
        run(forever, "empty:n=2", time_limit=0.5, trace=trace)
    shown = content(trace)
    assert shown["error"] is None
    assert shown["notes"][0].startswith("The trace is cut off")


async def tattle(node):
    node.log.bind(a=1).critical("heard only in a trace")
    node.send(1 - node.id, node.is_traced)
    return (await node.next_round()).words[0, 0]


def test_a_node_knows_whether_its_events_are_kept_and_may_not_act_on_it(trace):
    assert run(tattle, "empty:n=2").outputs == [0, 0]
    assert run(tattle, "empty:n=2", trace=trace).outputs == [1, 1]
    assert sum(record["type"] == "event" for record in records(trace)) == 2
    assert not replay(trace, node=0, protocol=tattle)


def test_coordinates_reach_the_page_to_scale(trace):
    graph = load_graph("geometric:n=12")
    run("boruvka-mst", graph, trace=trace)
    with open_trace(trace) as opened:
        points = lay_out(opened.header.graph).points
    offsets = graph.coordinates - graph.coordinates[0]
    assert np.allclose((points - points[0]) * np.ptp(offsets, axis=0).max(), offsets)
    assert (points.min(), points.max()) == (0, 1)


@pytest.mark.parametrize(
    "pairs", [7, [[0, 0]], [[0, 0], [1]], [[0, 0], ["1", 1]], [[0, 0], [10**400, 1]]]
)
def test_damaged_coordinates_are_refused(trace, pairs):
    run("boruvka-mst", "path:n=2", trace=trace)
    header, *rest = records(trace)
    header["graph"]["coordinates"] = pairs
    rewrite(trace, [header, *rest])
    with pytest.raises(InputError, match="line 1"):
        content(trace)


@pytest.mark.parametrize(
    "pairs", [[[3, 3], [3, 3]], [[-1e308, 0], [1e308, 1]], [[0, 5e-324], [0, 0]]]
)
def test_odd_coordinates_still_give_each_node_a_place(trace, pairs):
    run("boruvka-mst", "path:n=2", trace=trace)
    header, *rest = records(trace)
    header["graph"]["coordinates"] = pairs
    rewrite(trace, [header, *rest])
    with open_trace(trace) as opened:
        points = lay_out(opened.header.graph).points
    assert np.linalg.norm(points[0] - points[1]) >= 1
