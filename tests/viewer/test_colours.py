"""The nodes' colours and arrows on the page and in figures, against the trace and each other."""

import re
from collections import defaultdict

import networkx as nx
import numpy as np
import pytest
from matplotlib.colors import to_rgb
from PIL import Image

from clique_actors import run
from tests.support import records
from tests.viewer.browser import go
from tests.viewer.lessons import greedy_mis, shuffled, three_colours

WHITE = "#ffffff"

# Draws the page again, and gives the commonest pixel in each of the last n discs. The tooltip at a
# disc's centre says whose it is.
NODES = """(n) => {
  const canvas = document.getElementById("network"), pen = canvas.getContext("2d"), discs = [];
  pen.arc = (...given) => discs.push(given) && pen.__proto__.arc.apply(pen, given);
  dispatchEvent(new Event("resize"));
  delete pen.arc;
  const box = canvas.getBoundingClientRect(), fills = [];
  const copy = new OffscreenCanvas(canvas.width, canvas.height);
  const reader = copy.getContext("2d", { willReadFrequently: true });
  reader.drawImage(canvas, 0, 0);
  for (const [x, y, radius] of discs.slice(-n)) {
    const half = Math.floor(0.7 * radius), counts = {};
    const { data } = reader.getImageData(x - half, y - half, 2 * half, 2 * half);
    for (let i = 0; i < data.length; i += 4) {
      const hex = (2 ** 24 + (data[i] << 16) + (data[i + 1] << 8) + data[i + 2]).toString(16);
      counts[`#${hex.slice(1)}`] = (counts[`#${hex.slice(1)}`] ?? 0) + 1;
    }
    const at = { clientX: box.x + x, clientY: box.y + y };
    canvas.dispatchEvent(new PointerEvent("pointermove", at));
    const node = /^node (\\d+)/.exec(document.getElementById("tooltip").textContent)[1];
    fills[node] = Object.keys(counts).reduce((a, b) => (counts[b] > counts[a] ? b : a));
  }
  return fills;
}"""

# Draws the page again, and gives the nodes that the lines in ink lead from and to.
POINTERS = """(n) => {
  const pen = document.getElementById("network").getContext("2d"), own = pen.__proto__;
  const discs = [], lines = [];
  let from;
  pen.arc = (...given) => discs.push(given) && own.arc.apply(pen, given);
  pen.moveTo = (...given) => own.moveTo.apply(pen, (from = given));
  pen.lineTo = (...to) => pen.strokeStyle === "#1b2430" && lines.push([from, to]);
  dispatchEvent(new Event("resize"));
  for (const name of ["arc", "moveTo", "lineTo"]) delete pen[name];
  const nearest = ([x, y]) => {
    const gaps = discs.slice(-n).map(([px, py]) => Math.hypot(px - x, py - y));
    return gaps.indexOf(Math.min(...gaps));
  };
  return lines.map((ends) => ends.map(nearest)).filter(([a, b]) => a !== b);
}"""


def values_by(trace, field, round):
    """By node, of those that have one. The field "output" is what they returned."""
    values = {}
    for line in records(trace):
        if line["type"] == "return" and field == "output" and line["round"] <= round:
            values.update(zip(line["nodes"], line["values"], strict=True))
        elif line.get("event") == "state" and field in line and line["round"] <= round:
            values[line["node"]] = line[field]
    return {node: value for node, value in values.items() if value is not None}


def legend(page):
    pairs = page.locator("#key span:has(.dot)").evaluate_all(
        "all => all.map(span => [span.textContent, span.firstChild.style.background])"
    )
    return {text: "#" + bytes(map(int, re.findall(r"\d+", rgb))).hex() for text, rgb in pairs}


def classes(keys):
    groups = defaultdict(set)
    for node, key in enumerate(keys):
        groups[key].add(node)
    return sorted(map(sorted, groups.values()))


def assert_is_a_scale(fills, values):
    """The larger a value is, the darker its node."""
    assert classes(fills) == classes(values.get(node) for node in range(len(fills)))
    assert {node for node, fill in enumerate(fills) if fill != WHITE} == set(values)
    lightness = [np.dot(to_rgb(fills[v]), (0.2, 0.7, 0.1)) for v in sorted(values, key=values.get)]
    assert lightness == sorted(lightness, reverse=True)


@pytest.mark.medium
def test_a_colouring_starts_on_a_scale_and_ends_in_its_three_colours(trace, view, draw):
    run(three_colours, shuffled(nx.cycle_graph(24)), model="congest", trace=trace)
    page = view()
    assert list(legend(page)) == ["0", "1", "2"]
    assert not page.is_checked("#weights")
    for round in range(7):
        go(page, f"round={round}")
        fills, values = page.evaluate(NODES, 24), values_by(trace, "colour", round)
        if len(set(values.values())) > 7:
            assert page.inner_text("#key").split() == ["0", "23"]
            assert_is_a_scale(fills, values)
        else:
            assert fills == [legend(page)[str(values[node])] for node in range(24)]
            assert len(set(fills)) == len(set(values.values()))
        assert draw("--round", round).fills("graph-nodes") == fills


@pytest.mark.medium
def test_an_mis_that_logs_nothing_shows_its_outputs_as_the_nodes_return(trace, view, draw):
    result = run(greedy_mis, "grid:n=16", model="congest", problem="mis", trace=trace)
    page = view()
    colours = {None: WHITE, False: legend(page)["false"], True: legend(page)["true"]}
    assert result.verified
    assert len(set(colours.values())) == 3
    for round in range(result.rounds + 1):
        go(page, f"round={round}")
        outputs = values_by(trace, "output", round)
        assert page.evaluate(NODES, 16) == [colours[outputs.get(node)] for node in range(16)]
    assert draw().fills("graph-nodes") == [colours[output] for output in result.outputs]
    page.keyboard.press("a")
    assert page.evaluate(NODES, 16) == [colours[output] for output in result.outputs]


@pytest.mark.medium
def test_a_bfs_tree_has_its_distances_on_a_scale_and_its_parents_as_arrows(trace, view, draw):
    run("bfs", shuffled(nx.grid_2d_graph(2, 12), seed=1), trace=trace)
    page, depth = view(), max(values_by(trace, "distance", 99).values())
    assert page.inner_text("#key").split() == ["0", str(depth)]
    for round in range(depth + 1):
        go(page, f"round={round}")
        assert_is_a_scale(fills := page.evaluate(NODES, 24), values_by(trace, "distance", round))
        parents = values_by(trace, "parent", round)
        assert dict(page.evaluate(POINTERS, 24)) == parents
    figure = draw()
    assert figure.fills("graph-nodes") == fills
    assert figure.ends("pointers", "graph") == set(parents.items())

    page.select_option("#arrows", label="none")
    page.select_option("#colour", label="output")
    page.wait_for_url("**colour=output&arrows=")
    page.reload()
    assert (page.evaluate(POINTERS, 24), set(page.evaluate(NODES, 24))) == ([], {WHITE})


def components_by(trace, round, depths):
    forest = nx.empty_graph(records(trace)[0]["n"])
    for line in records(trace):
        is_shown = line.get("event") == "forest-edges" and line.get("depth", 0) in depths
        if is_shown and line["round"] <= round:
            forest.add_edges_from(zip(line["u"], line["v"], strict=True))
    return sorted(map(sorted, nx.connected_components(forest)))


@pytest.mark.medium
@pytest.mark.parametrize("name", ["boruvka", "f-light"])
def test_page_and_figure_show_the_same_components_in_every_round(name, teach, trace, view, draw):
    result, page = teach(name), view()
    for round in range(result["rounds"] + 1):
        go(page, f"round={round}")
        figure, fills = draw("--round", round), page.evaluate(NODES, result["n"])
        assert figure.fills("graph-nodes") == fills
        (title,) = (text for text in figure.texts if "forest so far" in text)
        components = components_by(trace, round, (0, 1) if "sample" in title else (0,))
        assert re.search(rf" {len(components)} components?$", title)
        assert re.match(
            rf"{len(components)} component|.* found light", page.inner_text("#network-caption")
        )
        assert classes(fills) == classes(
            next(min(own) if own[1:] else None for own in components if node in own)
            for node in range(result["n"])
        )


@pytest.mark.medium
def test_page_and_figure_show_the_same_sets_in_every_round(teach, trace, view, draw):
    result, page = teach("trees"), view()
    for round in range(result["rounds"] + 1):
        go(page, f"round={round}&view=arrows")
        fills, leaders = page.evaluate(NODES, 18), values_by(trace, "leader", round)
        assert draw("--round", round).fills("graph-nodes") == fills
        assert classes(fills) == classes(map(leaders.get, range(18)))
    assert len(set(fills)) == 3


def test_a_figure_shows_the_chosen_edges(trace, draw):
    run("boruvka-mst", "hierarchy:n=8", trace=trace)
    lines = [line for line in records(trace) if line.get("event") == "chosen-edges"]
    arrows = {(line["node"], line["u"][0] + line["v"][0] - line["node"]) for line in lines[:8]}
    assert draw("--round", 1).ends("chosen", "graph") == arrows
    assert "chosen" not in draw("--round", 3).groups


def test_flags_choose_the_fields_and_the_weights(trace, draw, clique):
    async def pair_up(node):
        node.log.info("state", odd=node.id % 2 == 1, mate=node.id ^ 1, name=f"n{node.id}")

    def has_weights(figure):
        return any(str(name).startswith("weight-") for name in figure.groups)

    run(pair_up, shuffled(nx.path_graph(8)), trace=trace)
    plain = draw()
    assert classes(plain.fills("graph-nodes")) == [[0, 2, 4, 6], [1, 3, 5, 7]]
    assert plain.fills("key-2") == [plain.fills("graph-nodes")[1]]
    assert ("pointers" in plain.groups, has_weights(plain)) == (False, False)
    chosen = draw("--colour", "name", "--arrows", "mate", "--weights")
    assert chosen.ends("pointers", "graph") == {(node, node ^ 1) for node in range(8)}
    assert (chosen.text("value-3"), has_weights(chosen)) == ("n3", True)
    assert set(draw("--color", "none").fills("graph-nodes")) == {WHITE}
    status, _, err = clique("view", trace, "-o", "page.html", "--arrows", "odd")
    assert (status, "'odd' cannot be drawn as arrows" in err) == (2, True)


def test_a_matching_is_drawn_as_arrows(trace, draw):
    async def pair_up(node):
        return node.id ^ 1 if node.id < 4 else None

    run(pair_up, "path:n=5", problem="matching", trace=trace)
    assert draw().ends("pointers", "graph") == {(0, 1), (1, 0), (2, 3), (3, 2)}


@pytest.mark.parametrize(
    ("ids", "shown", "remark"),
    [("sorted", "12345", "nodes show labels, not ids"), ("shuffled", "01234", "nodes show ids")],
)
def test_labels_that_are_numbers_are_not_taken_for_ids(ids, shown, remark, trace, draw):
    run("boruvka-mst", nx.path_graph("12345"), ids=ids, trace=trace)
    figure = draw("--round", 0, "--no-weights")
    assert "".join(filter(str.isdecimal, figure.texts)) == shown
    assert figure.text("source").endswith(remark)


def test_a_gif_follows_the_states(trace, clique):
    run("bfs", "path:n=3", trace=trace)
    assert clique("view", trace, "-o", "run.gif").status == 0
    coloured = []
    with Image.open("run.gif") as film:
        for number in range(film.n_frames):
            film.seek(number)
            panel = np.asarray(film.convert("RGB"))[200:600, :640]
            coloured.append(int((np.ptp(panel, axis=2) > 60).sum()))
    assert np.rint(np.divide(coloured, coloured[0])).tolist() == [1, 2, 3, 3]
