"""The page in a browser, against what the trace says."""

import io
import re
import shlex
from collections import Counter
from itertools import pairwise

import attrs
import networkx as nx
import numpy as np
import pytest
from PIL import Image

from clique_actors import NodeId, ProtocolError, load_graph, run
from clique_actors.primitives import exchange, own_edges
from clique_actors.viewer import _traffic
from clique_actors.viewer._timeline import counts
from tests.support import ROOT, f_light, keyed, logged_edges, records, rewrite
from tests.viewer.browser import go

pytestmark = pytest.mark.medium

ALARM = (0xC4, 0x4E, 0x00)
GREEN, PURPLE = (0x00, 0x7A, 0x5A), (0x9C, 0x35, 0x87)
MARKUP = "</script><img src=x onerror=window.hacked=1><!--"
WIDE_WORDS = (2**53 + 1, -(2**63) + 1)

# Moves the pointer over a canvas, and gives each tooltip with a place where it shows.
SWEEP = """(canvas, step) => {
  const box = canvas.getBoundingClientRect(), tooltip = document.getElementById("tooltip");
  const places = {};
  tooltip.style.display = "none"; // or the browser would lay it out at every step
  for (let y = 2; y < box.height; y += step) for (let x = 2; x < box.width; x += step) {
    const at = { clientX: Math.round(box.x + x), clientY: Math.round(box.y + y) };
    canvas.dispatchEvent(new PointerEvent("pointermove", at));
    if (!tooltip.hidden) (places[tooltip.textContent] ??= []).push([at.clientX, at.clientY]);
  }
  tooltip.style.display = "";
  for (const [tip, all] of Object.entries(places)) places[tip] = all[all.length >> 1];
  return places;
}"""


def of_type(trace, kind):
    return [line for line in records(trace) if line["type"] == kind]


def messages(line):
    words = iter(line["words"])
    columns = zip(line["src"], line["dst"], line["size"], strict=True)
    return [(src, dst, " ".join(str(next(words)) for _ in range(k))) for src, dst, k in columns]


def rows(page, selector):
    return page.locator(f"{selector} tr").evaluate_all(
        "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
    )


def shown_round(page):
    return int(page.input_value("#round"))


def tips(page, canvas, step=12):
    return page.locator(canvas).evaluate(SWEEP, step)


def shows(page, canvas, wanted=ALARM):
    picture = Image.open(io.BytesIO(page.locator(canvas).screenshot())).convert("RGB")
    return wanted in {colour for _, colour in picture.getcolors(2**24)}


def test_stepping_shows_each_rounds_messages_span_and_components(view, trace):
    result = run("lotker-mst", "karate", trace=trace)
    page = view(at="#round=1")
    totals = {line["round"]: line["messages"] for line in of_type(trace, "round")}
    captions = {s["name"]: s["caption"] for s in of_type(trace, "span") if "caption" in s}
    for round in range(1, result.rounds + 1):
        forest = nx.empty_graph(result.n)
        for event in of_type(trace, "event"):
            if event["event"] == "forest-edges" and event["round"] <= round:
                forest.add_edges_from(zip(event["u"], event["v"], strict=True))
        opened = [s for s in of_type(trace, "span") if s["action"] == "open" and s["round"] < round]
        phase = sum(span["name"] == "phase" for span in opened)
        assert shown_round(page) == round
        assert page.inner_text("#count").split()[0] == f"{totals.get(round, 0):,}"
        assert page.inner_text("#path") == f"phase {phase} › {opened[-1]['name'].split('/')[1]}"
        assert page.inner_text("#captions p:last-child").endswith(captions[opened[-1]["name"]])
        components = nx.number_connected_components(forest)
        assert page.inner_text("#network-caption").startswith(f"{components} component")
        page.keyboard.press("ArrowRight")
    assert shown_round(page) == result.rounds
    assert f"weight {result.weight}" in page.inner_text("#verdict")
    costs = [row[1:] for row in rows(page, "#table-spans tbody")]
    assert costs == [[f"{span.rounds:,}", f"{span.messages:,}"] for span in result.spans]
    assert [row[0] for row in rows(page, "#table-checks tbody")] == [c.name for c in result.checks]


def test_a_wrong_answer_shows_the_judges_reason_on_the_first_screen(view, trace):
    async def silent(node):
        await node.next_round()

    reason = "<b>node 1</b> is too quiet" + ", and so on" * 15
    run(silent, "path:n=3", problem=lambda *_: reason, trace=trace)
    page = view()
    assert page.inner_text("#verdict") == f"✗ wrong answer: {reason}"
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_scrubbing_jumping_playing_and_links(view, trace):
    last = run("lenzen-route", "empty:n=25", trace=trace).rounds
    page = view(at="#round=3")
    starts = {s["round"] + 1 for s in of_type(trace, "span") if s["action"] == "open"}
    page.click("#next-span")
    assert shown_round(page) == min(start for start in starts if start > 3)
    places = {tip.split(":")[0]: place for tip, place in tips(page, "#timeline").items()}
    page.mouse.move(*places["round 2"])
    page.mouse.down()
    assert shown_round(page) == 2
    page.mouse.move(*places["round 9"], steps=3)
    page.mouse.up()
    assert shown_round(page) == 9
    page.wait_for_url("**/page.html#round=9")
    page.select_option("#speed", "60")
    page.click("#play")
    page.wait_for_url(f"**/page.html#round={last}")
    assert page.inner_text("#play") == "Play"
    page.keyboard.press("Home")
    assert shown_round(page) == 0
    page.evaluate("location.hash = 'round=4'; history.replaceState(null, '', '#round=0')")
    page.wait_for_url("**/page.html#round=4")
    assert shown_round(view(at="#round=99999&node=x")) == last


def test_picking_a_node_shows_its_messages_and_a_command_that_works(view, trace, clique):
    run("lotker-mst", "karate", trace=trace)
    rewrite(trace, [{k: v for k, v in line.items() if k != "layouts"} for line in records(trace)])
    page = view(at="#round=1")
    page.mouse.click(*tips(page, "#network", 6)["node 33, leader of a component of 1"])
    assert page.input_value("#node") == "33"
    for line in of_type(trace, "round"):
        page.fill("#round", str(line["round"]))
        page.keyboard.press("Enter")
        all_sent = messages(line)
        sent = [["all" if d < 0 else str(d), words] for s, d, words in all_sent if s == 33]
        received = [[str(s), words] for s, d, words in all_sent if d in (33, -1) and s != 33]
        assert (rows(page, "#sent"), rows(page, "#received")) == (sent, received)
    _, *arguments = shlex.split(page.text_content("#inspector code"))
    assert arguments[-2:] == ["--node", "33"]
    assert clique(*arguments).status == 0


async def mixed_traffic(node):
    if node.id == 0:
        node.broadcast(7)
    elif node.id < 4:
        node.send(5, node.id)
    await node.next_round()


def test_the_heat_map_arrows_and_loads_count_broadcasts(view, trace):
    run(mixed_traffic, "empty:n=6", trace=trace)
    page = view()
    links = {(0, to) for to in range(1, 6)} | {(1, 5), (2, 5), (3, 5)}
    assert {tip for tip in tips(page, "#heat") if not tip.endswith(": 0 messages")} == {
        f"node {src} → node {dst}: 1 message" for src, dst in links
    }
    loads = [(5, 0), (1, 1), (1, 1), (1, 1), (0, 1), (0, 4)]
    expected = {f"node {i}: sent {s}, received {r}" for i, (s, r) in enumerate(loads)}
    assert set(tips(page, "#load")) == set(tips(page, "#network")) == expected
    assert page.inner_text("#network-caption") == "8 links"
    assert page.inner_text("#load-caption") == "peak 5 of 5 per node, 1 of 1 per link"


def test_sampled_and_light_edges_are_marked_apart_from_the_answer(view, trace):
    async def reports(node):
        for event, v, depth in (
            ("sampled-edges", [1, 2, 3], 1),
            ("forest-edges", [1, 2], 1),
            ("f-light-edges", [1, 2, 3, 4], 0),
            ("forest-edges", [4], 0),
        ):
            await node.next_round()
            node.log.info(event, u=[0] * len(v), v=v, depth=depth)

    run(reports, "complete:n=5", trace=trace)
    page = view(at="#round=3")
    assert page.locator("#graph-legend label span").all_inner_texts() == ["0", "3", "2", "4"]
    assert page.inner_text("#network-caption") == "4 of 10 edges found light"
    page.click("#next-change")
    assert page.inner_text("#network-caption") == "4 components, 1 new edge"


async def offender(node, *, how: str):
    for _ in range(2):
        node.send((node.id + 1) % node.n, 1)
        await node.next_round()
    targets = {"link": [5, 5] * (node.id == 2), "send": [0, 1, 3, 4] * (node.id == 2)}
    for to in targets.get(how, [2]):
        node.send(to, 1)
    await node.next_round()


@pytest.mark.parametrize(
    ("how", "caption", "marked"),
    [
        ("link", "2 on one link; the limit is 1", ["#network", "#heat"]),
        ("send", "4 at node 2; the limit is 3", ["#network", "#heat", "#load"]),
        ("receive", "7 at node 2; the limit is 3", ["#network", "#heat", "#load"]),
    ],
)
def test_a_violation_opens_at_its_round_with_the_culprit_marked(view, trace, how, caption, marked):
    with pytest.raises(ProtocolError) as failure:
        run(offender, "path:n=8", model={"node_capacity": 3}, params={"how": how}, trace=trace)
    page = view()
    assert (shown_round(page), page.input_value("#node")) == (3, "2")
    assert failure.value.reason in page.inner_text("#error")
    assert page.inner_text("#load-caption") == caption
    assert [canvas for canvas in marked if shows(page, canvas)] == marked
    page.click("#back")
    assert not shows(page, "#heat")


def test_mpc_shows_both_its_limits_and_none_per_link(view, trace):
    async def ever_louder(node):
        node.send_many([0] * node.id, [1] * node.id)
        await node.next_round()
        node.broadcast(1)

    with pytest.raises(ProtocolError):
        run(ever_louder, "empty:n=20", model="mpc", trace=trace)
    page = view()
    assert page.inner_text("#load-caption") == "380 from all nodes; the limit is 320"
    page.click("#back")
    assert page.inner_text("#load-caption") == "peak 190 of 320 per node, 190 of 320 in all"


def test_markup_stays_text_and_wide_words_stay_exact(view, trace):
    async def hostile(node):
        with node.span(MARKUP.replace("/", "")):
            node.send(1 - node.id, *WIDE_WORDS)
            node.log.info(MARKUP, word=2**70 + 1)
            node.check(MARKUP, 1, float("inf"))
            await node.next_round()
        return MARKUP

    run(hostile, nx.Graph([(MARKUP, "z")]), model={"word_bits": 63}, trace=trace)
    page = view(at="#node=0")
    assert page.inner_text("#node-label") == f"“{MARKUP}”"
    assert rows(page, "#sent") == [["1", " ".join(map(str, WIDE_WORDS))]]
    assert rows(page, "#log") == [["0", f"{MARKUP} word={2**70 + 1}"]]
    assert rows(page, "#table-checks tbody") == [[MARKUP, "1", "inf", "holds"]]
    assert any(MARKUP in tip for tip in tips(page, "#heat"))
    assert page.locator("img").count() == 0
    assert page.evaluate("window.hacked") is None
    policy = page.get_attribute("meta[http-equiv=Content-Security-Policy]", "content")
    assert policy.startswith("default-src 'none'; script-src 'sha256-")


def test_a_cut_off_trace_of_counts_shows_what_it_has(view, trace):
    run("lotker-mst", "karate", trace=trace, trace_level="rounds")
    rewrite(trace, [line for line in records(trace) if line.get("round", 0) <= 3][:-1])
    page = view(at="#node=1")
    first, *_, last = of_type(trace, "round")
    assert page.inner_text("#count") == f"{first['messages']:,} messages"
    assert page.inner_text("#verdict") == "cut off"
    assert f"cut off after round {last['round']}" in page.inner_text("#notes")
    assert "only counts" in page.inner_text("#inspector")


def test_dropped_messages_count_as_sent_but_not_as_received(view, trace):
    run(mixed_traffic, "empty:n=6", model={"node_capacity": 2, "overflow": "drop"}, trace=trace)
    page = view(at="#node=0")
    assert (
        page.inner_text("#count") == f"8 sent, {of_type(trace, 'round')[0]['messages']} delivered"
    )
    assert "Sent 5 messages" in page.inner_text("#inspector")


def test_a_page_past_its_budget_says_how_to_get_the_rest(view, trace, monkeypatch):
    async def ring(node):
        for _ in range(6):
            node.send((node.id + 1) % node.n, node.round)
            await node.next_round()

    monkeypatch.setattr(_traffic, "MESSAGE_BYTES", 2500)
    run(ring, "path:n=200", trace=trace)
    page = view(at="#round=2&node=7")
    assert "the page holds 1 of 6" in page.inner_text("#notes")
    assert "Sent 1, received 1" in page.inner_text("#inspector")
    assert page.inner_text("#heat-caption") == "in groups of 2 nodes"
    page = view(*page.locator("#inspector code").first.text_content().split())
    assert (rows(page, "#sent"), rows(page, "#received")) == ([["8", "1"]], [["6", "1"]])


def test_a_crowded_round_keeps_the_words_of_its_first_nodes(view, trace, monkeypatch):
    async def all_to_all(node):
        node.send_many(range(node.n), [node.id] * node.n)
        await node.next_round()

    monkeypatch.setattr(counts, "MOST_ROWS", 40)
    run(all_to_all, "empty:n=10", trace=trace)
    page = view(at="#node=1")
    assert "first 2 nodes" in page.inner_text("#notes")
    assert rows(page, "#received") == [[str(i), str(i)] for i in range(10) if i != 1]
    page.keyboard.press("]")
    assert rows(page, "#received") == []
    assert "Sent 9, received 9" in page.inner_text("#inspector")


def test_a_very_long_run_sums_its_timeline(view, trace, monkeypatch):
    monkeypatch.setattr(_traffic, "MOST_TOTALS", 5)
    run("lenzen-route", "empty:n=25", trace=trace, trace_level="rounds")
    page = view(at="#round=5")
    total = sum(r["messages"] for r in of_type(trace, "round") if 4 <= r["round"] <= 6)
    assert page.inner_text("#count") == f"{total:,} messages in 3 rounds"


def test_a_run_of_one_node_and_no_rounds(view, trace):
    async def alone(node):
        return 5

    run(alone, "empty:n=1", trace=trace)
    page = view(at="#node=0")
    assert shown_round(page) == 0
    assert "Returned after round 0" in page.inner_text("#inspector")


def test_records_are_shown_by_field(view, trace):
    @attrs.frozen
    class Note:
        amount: int
        about: NodeId
        urgent: bool

    async def tell(node):
        if node.id == 0:
            node.channel(MARKUP, Note).send(1, Note(WIDE_WORDS[0], 2, True))
        own = own_edges(node)[: 2 * (node.id == 0)]
        await exchange(node, 2, own.seen_from(0).with_columns(weight=[-5, 6][: len(own)]))

    run(tell, "complete:n=3", model={"word_bits": 63}, trace=trace)
    page = view(at="#round=1&node=0")
    assert page.locator("#sent .words").all_text_contents() == [
        f"Note(amount={WIDE_WORDS[0]}, about=2, urgent=True) on “{MARKUP}”",
        "OwnEdge(weight=-5, neighbor=1), OwnEdge(weight=6, neighbor=2)",
    ]


def events(trace, name):
    return [event for event in of_type(trace, "event") if event["event"] == name]


def graph_of(trace):
    graph = load_graph(records(trace)[0]["graph"]["name"])
    pairs = zip(graph.u.tolist(), graph.v.tolist(), strict=True)
    return graph, dict(zip(pairs, graph.weights.tolist(), strict=True))


def matches(pattern, found):
    return {m.groups(): place for tip, place in found.items() if (m := re.fullmatch(pattern, tip))}


def test_trees_are_drawn_by_set_and_level_with_the_values_of_the_messages(view, trace, teach):
    outputs, page = teach("trees")["outputs"], view()
    assert page.inner_text("#network-title") == "Trees"
    sent = {(r["round"], *message) for r in of_type(trace, "round") for message in messages(r)}
    sets = {0: set(range(0, 18, 2)), 1: set(range(1, 18, 4)), 3: set(range(3, 18, 4))}
    for span, going in (("add-up/aggregate", "up"), ("tell/multicast", "down")):
        start, stop = (s["round"] for s in of_type(trace, "span") if s["name"] == span)
        go(page, f"round={start + 2}")
        assert page.inner_text("#network-caption") == "3 sets with 18 of 18 nodes"
        assert f"travel{'s' * (going == 'down')} {going}" in page.inner_text("#captions")
        found = tips(page, "#network", 7)
        links = matches(r"set of (\d+): (\d+) → (\d+) carries (\d+) in round (\d+).*", found)
        shown = {(int(r), int(a), int(b), value) for _, a, b, value, r in links}
        assert {m for m in shown if m[1] != m[2]} == {m for m in sent if start < m[0] <= stop}
        moving = sum(round == start + 2 for round, *_ in shown)
        words = page.inner_text("#explanation")
        assert re.match(f"Values move {going} to .*, over {moving} links", words)
        vertices = matches(r"node (\d+), at level (\d) in the set of (\d+).*", found)
        for leader, members in sets.items():
            own = {key[:2]: y for key, (_, y) in vertices.items() if key[2] == str(leader)}
            levels = [level for _, level in sorted(own, key=own.get)]
            assert levels == sorted(levels)
            assert (str(leader), "0") in own
            assert members <= {int(node) for node, level in own if level != "0"}
            values = {int(link[3]) for link in links if link[0] == str(leader)}
            assert max(values) == outputs[leader]
    go(page, "round=1")
    assert page.inner_text("#network-title") == "Messages"
    page.click("#show-trees")
    assert page.inner_text("#network-title") == "Trees"


def test_a_boruvka_phase_shows_each_leader_and_its_lightest_edge(view, trace, teach):
    teach("boruvka")
    page, (graph, weights) = view(), graph_of(trace)
    plain, forest = keyed(graph), nx.empty_graph(graph.n)
    for _ in range(2):
        components = list(nx.connected_components(forest))
        chosen = {
            min(own): tuple(
                sorted(min(nx.edge_boundary(plain, own), key=lambda e: plain.edges[e]["weight"]))
            )
            for own in components
        }
        forest.add_edges_from(chosen.values())
    go(page, "round=5&wide")
    assert page.inner_text("#path") == "phase 2 › propose"
    assert page.inner_text("#explanation").startswith(
        f"{len(chosen)} leaders chose {len(set(chosen.values()))} edges."
    )
    found = tips(page, "#network", 8)
    leaders = matches(r"node (\d+), leader of a component of (\d+).*", found)
    assert set(leaders) == {(str(min(own)), str(len(own))) for own in components}
    shown = {
        (int(leader), int(u), int(v), int(weight))
        for u, v, weight, rest in matches(r"edge (\d+)–(\d+), weight (\d+)(.*)", found)
        for leader in re.findall(r"chosen by (\d+)", rest)
    }
    assert shown == {(leader, *edge, weights[edge]) for leader, edge in chosen.items()}
    assert shows(page, "#network", GREEN)

    places = {int(node): place for (node,), place in matches(r"node (\d+).*", found).items()}
    x, y = np.array([places[node] for node in range(graph.n)]).T
    across, up = (
        np.polyfit(graph.coordinates[:, 0], x, 1),
        np.polyfit(graph.coordinates[:, 1], -y, 1),
    )
    assert across[0] == pytest.approx(up[0], rel=0.05)
    assert np.abs(np.polyval(across, graph.coordinates[:, 0]) - x).max() < 24  # within a disc

    member = max(components[0])
    page.mouse.click(*places[member])
    u, v = chosen[0]
    assert f"Leader 0 has chosen {u}–{v} (weight {weights[u, v]})" in page.inner_text(
        "#explanation"
    )
    assert rows(page, "#state") == [["leader", "0"]]
    go(page, "round=7")
    left = nx.number_connected_components(forest)
    assert page.inner_text("#network-caption") == f"{left} components"
    assert not shows(page, "#network", GREEN)


EVERY_VERDICT = """async (pairs) => {
  const words = [];
  for (const [u, v] of pairs) {
    history.replaceState(null, "", location.hash.replace(/edge=.*/, `edge=${u}-${v}`));
    dispatchEvent(new Event("hashchange"));
    words.push(document.getElementById("explanation").textContent);
  }
  return words;
}"""


def test_a_picked_edge_shows_its_path_in_f_and_why_it_is_light_or_heavy(view, trace, teach):
    teach("f-light")
    graph, weights = graph_of(trace)
    plain, of_f = keyed(graph), set(logged_edges(trace, "forest-edges", depth=1))
    forest, light = nx.Graph(of_f), f_light(plain, of_f)
    assert light == set(logged_edges(trace, "f-light-edges"))
    assert len(light) < 0.6 * graph.m
    last = events(trace, "f-light-edges")[-1]["round"]
    assert shown_round(view()) == last
    page = view(at=f"#round={last}&edge=0-7")
    picked = sorted(weights)
    assert {(edge in light, edge in of_f) for edge in picked} == {(0, 0), (1, 0), (1, 1)}
    for (u, v), words in zip(picked, page.evaluate(EVERY_VERDICT, picked), strict=True):
        kind = "in F" if (u, v) in of_f else "light" if (u, v) in light else "heavy"
        assert words.startswith(f"{u}–{v} (weight {weights[u, v]}) is {kind}")
        if kind != "in F":
            path = nx.shortest_path(forest, u, v)
            a, b = sorted(max(pairwise(path), key=lambda e: plain.edges[e]["weight"]))
            ways = ("–".join(map(str, path)), f"of {len(path) - 1} edges")
            assert any(f"F, {way}, is {a}–{b} (weight {weights[a, b]})" in words for way in ways)

    go(page, f"round={last}")
    assert re.match(r"For example, \S+ \(weight \d+\) is light", page.inner_text("#explanation"))
    assert shows(page, "#network", GREEN)
    heavy = matches(r"edge (\d+)–(\d+), weight \d+, heavy", tips(page, "#network", 15))
    (u, v), place = next(iter(heavy.items()))
    page.mouse.click(*place)
    assert re.match(rf"{u}–{v} \(weight \d+\) is heavy", page.inner_text("#explanation"))
    assert page.get_attribute("#link", "href").endswith(f"edge={u}-{v}")
    assert shows(page, "#network", PURPLE)
    page.click("#example-light")
    assert "is light" in page.inner_text("#explanation")
    go(page, f"round={last + 1}")
    assert page.inner_text("#explanation").startswith(f"{len(light)} of {graph.m} edges are left")


def test_a_users_own_events_are_drawn_and_their_text_stays_text(view, trace):
    async def tell(node):
        with node.span("phase", MARKUP):
            if node.id == 0:
                node.send(1, 5)
            await node.next_round()
            node.log.info("state", **{MARKUP: MARKUP})
            if node.id == 1:
                link = {"leader": 0, "depth": 1, "parent": 0, "child": 1}
                node.log.info("tree-links", going="down", value=MARKUP, note=MARKUP, **link)
                node.log.info("chosen-edges", u=[0], v=[1])
            await node.next_round()

    run(tell, nx.Graph([(MARKUP, "z", {"weight": 2.5})]), trace=trace)
    page = view(at="#round=1&node=1")
    assert page.inner_text("#captions") == f"phase 1 {MARKUP}"
    assert page.inner_text("#explanation").startswith(
        f"Leader z has chosen {MARKUP}–z (weight 2.5)"
    )
    assert rows(page, "#state") == [[MARKUP, MARKUP]]
    page.keyboard.press("a")
    assert page.inner_text("#explanation").endswith(MARKUP)
    assert f"set of 0: 0 → 1 carries {MARKUP} in round 1" in tips(page, "#network")
    assert page.locator("img").count() == 0
    go(page, "round=2")
    assert page.inner_text("#heat-caption") == "last in round 1"


def test_labels_that_are_numbers_are_not_mixed_with_ids(view, trace):
    run("boruvka-mst", nx.path_graph(["1", "2", "3"]), trace=trace)
    page = view(at="#round=1&edge=0-1")
    assert page.inner_text("#explanation") == "0–1 has weight 1."
    page.select_option("#tags", "labels")
    assert page.inner_text("#explanation") == "“1”–“2” has weight 1."


@pytest.mark.parametrize("model", ["congest", "local"])
def test_where_links_are_edges_the_loads_are_held_against_those(view, trace, model):
    run("bfs", "star:n=5", model=model, trace=trace)
    page = view(at="#round=1")
    assert f"model {model}" in page.inner_text("#setting")
    assert page.inner_text("#network-caption") == "4 links"
    assert page.inner_text("#load-caption") == "4 of 8 on the edges, 1 of 1 per link"
    assert set(tips(page, "#load")) == {"node 0: sent 4, received 0; limit 4"} | {
        f"node {leaf}: sent 0, received 1; limit 1" for leaf in range(1, 5)
    }
    assert sum(tip.endswith("no link") for tip in tips(page, "#heat")) == 25 - 8
    assert rows(page, "#states") == [["0", "0", "null"]] + [[str(i), "1", "0"] for i in range(1, 5)]


def test_lost_messages_and_dead_nodes_are_marked(view, trace):
    faults = {"crash": ["0@1:5", "3@2", "4@9"], "loss": 0.1}
    result = run("flood-consensus", "empty:n=6", model="broadcast", faults=faults, trace=trace)
    page, first = view(at="#round=1&node=0"), of_type(trace, "round")[0]
    lost = [(first["src"][row], to) for row, to in np.reshape(first["lost"], (-1, 2)).tolist()]
    assert page.inner_text("#count") == f"30 messages, {len(lost)} lost"
    assert page.inner_text("#load-caption") == "6 broadcasts, peak 1 of 1 per node"
    assert {tip for tip in tips(page, "#heat") if tip.endswith("lost")} == {
        f"node {src} → node {to}: 1 message, 1 lost" for src, to in lost
    }
    missed = Counter(to for _, to in lost)
    assert set(tips(page, "#load")) == {
        f"node {i}: sent 5, received {5 - missed[i]}" + "; crashed" * (i == 0) for i in range(6)
    }
    assert shows(page, "#network")
    assert rows(page, "#sent")[0][1].endswith(
        "lost to " + ", ".join(str(to) for src, to in lost if src == 0)
    )
    assert "Crashed in round 1" in page.inner_text("#inspector")
    go(page, "round=1&node=2")
    marked = [int(src) for src, words in rows(page, "#received") if words.endswith("lost")]
    assert marked == [src for src, to in lost if to == 2]
    go(page, "round=2")
    dead = matches(r"node (\d).*crashed in round (\d)", tips(page, "#network"))
    assert (set(dead), result.crashed) == ({("0", "1"), ("3", "2")}, [0, 3])


@pytest.mark.parametrize("names", ["ncc-kkt*", pytest.param("*", marks=pytest.mark.slow)])
@pytest.mark.parametrize("release", [".", "65981a0"])
def test_traces_of_the_releases_display(browser, clique, tmp_path, release, names):
    page, complaints = browser.new_page(), []
    page.on("pageerror", complaints.append)
    traces = sorted((ROOT / "tests/released/stored" / release / "traces").glob(names))
    assert traces
    for stored in traces:
        target = tmp_path / f"{stored.name}.html"
        assert clique("view", stored, "-o", target).status == 0
        page.goto(target.as_uri())
        for key in ".", ".", "]", "a", "End":
            page.keyboard.press(key)
        assert page.inner_text("#last-round") == f"of {shown_round(page):,}"
    page.close()
    assert complaints == []
