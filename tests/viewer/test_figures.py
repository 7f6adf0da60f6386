"""`clique view` to SVG, PDF, PNG and GIF, against what the trace says."""

import sys
from collections import Counter
from pathlib import Path

import matplotlib
import networkx as nx
import numpy as np
import pytest
from PIL import Image

from clique_actors import ProtocolError, load_graph, run
from clique_actors.tracing import _lines, open_trace
from clique_actors.viewer import Look
from clique_actors.viewer._figures import story
from clique_actors.viewer._figures.lettering import Lettering
from tests.support import ROOT, records, rewrite
from tests.viewer.drawing import SVG, Drawing

STORED = sorted((ROOT / "tests/released/stored/traces").iterdir())
STORED_LATER = sorted(ROOT.glob("tests/released/stored/*/traces/*"))
MARKUP = '</text><script>alert("1")</script><!-- &amp; ]]>'
TEXTS = ["<b>&", "$x^2$", r"$\bad{$", "_a%#", "東京", "😀🦀", "שלום", "a\0b\x1b", "\u202eab\ufffe"]


def forest_by(trace, round):
    events = (r for r in records(trace) if r.get("event") == "forest-edges" and r["round"] <= round)
    return {tuple(sorted(e)) for event in events for e in zip(event["u"], event["v"], strict=True)}


def links_in(trace, round, n):
    """The messages on each link, and the lost ones."""
    sent, lost = Counter(), Counter()
    for record in records(trace):
        if record["type"] == "round" and record["round"] == round:
            for src, dst in zip(record["src"], record["dst"], strict=True):
                sent.update((src, to) for to in (range(n) if dst < 0 else [dst]) if to != src)
            losses = np.reshape(record.get("lost", []), (-1, 2)).tolist()
            lost.update((record["src"][row], to) for row, to in losses)
    return sent, lost


async def chatter(node):
    for _ in range(3):
        if node.id % 2:
            node.broadcast(1)
        else:
            node.send((node.id + 3) % node.n, 1)
        await node.next_round()


def test_a_round_shows_the_forest_so_far_its_weights_and_its_messages(trace, draw):
    graph = load_graph("hierarchy:n=8")
    result = run("boruvka-mst", graph, trace=trace)
    figure = draw("--round", 6)
    assert figure.text("round") == f"Round 6 of {result.rounds}"
    assert figure.text("span").startswith("phase 2 / ")
    assert figure.ends("forest", "graph") == forest_by(trace, 6) != forest_by(trace, result.rounds)
    assert figure.ends("new-edges", "graph") == forest_by(trace, 6) - forest_by(trace, 5) != set()
    assert figure.ends("messages", "mail") == set(links_in(trace, 6, 8)[0]) != set()
    assert "The forest so far: 6 edges, 2 components" in figure.texts
    weights = {name: figure.text(name) for name in figure.groups if f"{name}".startswith("weight")}
    edges = zip(graph.u, graph.v, graph.weights, strict=True)
    assert len(weights) >= 6
    assert weights.items() <= {f"weight-{u}-{v}": str(w) for u, v, w in edges}.items()


def test_the_default_round_is_that_of_the_last_edge_or_else_the_busiest(trace, draw):
    result = run("boruvka-mst", "hierarchy:n=8", trace=trace)
    last = min(r for r in range(result.rounds) if len(forest_by(trace, r)) == 7)
    assert draw().text("round") == f"Round {last} of {result.rounds}"

    async def swell(node):
        for count in (1, 3, 2):
            if node.id < count:
                node.broadcast(1)
            await node.next_round()

    run(swell, "empty:n=4", trace=trace)
    assert draw().text("round") == "Round 2 of 3"


def test_each_round_has_its_own_caption_even_if_it_is_silent(trace):
    async def steps(node):
        with node.span("outer", "Around."):
            for caption in ("First.", "First.", "Second.", ""):
                with node.span("phase", caption):
                    await node.receive(until=node.round + 2)
        await node.next_round()

    run(steps, "empty:n=2", trace=trace)
    seen = []
    for round in (0, 1, 2, 3, 5, 8, 9):
        with open_trace(trace) as opened:
            moment = story.Story(opened, Look(), round).chosen()
        seen.append((moment.round, moment.steps[-1], moment.caption))
    assert seen == [
        (0, "", ""),
        (1, "phase 1", "First."),
        (2, "phase 1", "First."),
        (3, "phase 2", "First."),
        (5, "phase 3", "Second."),
        (8, "phase 4", "Around."),
        (9, "", ""),
    ]


def test_lost_messages_and_crashed_nodes(trace, draw):
    faults = {"loss": 0.3, "crash": ["1@2", "4@3", "5@9"]}
    assert run(chatter, "empty:n=6", faults=faults, trace=trace).crashed == [1, 4]
    figure, (sent, lost) = draw("--round", 2), links_in(trace, 2, 6)
    assert figure.ends("messages", "mail") == set(sent - lost)
    halves = zip(figure.paths("lost"), figure.paths("unreached"), strict=True)
    drawn = {(figure.nearest(a[0], "mail"), figure.nearest(b[-1], "mail")) for a, b in halves}
    assert drawn == set(lost) != set()
    assert f"{sent.total()} messages in this round, {lost.total()} lost" in figure.texts
    assert [figure.nearest(point, "mail") for point in figure.points("mail-crashed")] == [1]


@pytest.mark.parametrize("n", [9, 131])
def test_a_round_in_parts_is_counted_whole(n, trace, draw, monkeypatch):
    monkeypatch.setattr(_lines, "PART_MESSAGES", 4)
    run(chatter, f"empty:n={n}", faults={"loss": 0.2}, trace=trace)
    assert any(record.get("more") for record in records(trace))
    with open_trace(trace) as opened:
        mail = story.Story(opened, Look(), 2).chosen().mail
    sent, lost = links_in(trace, 2, n)
    assert (mail.messages, mail.lost) == (sent.total(), lost.total())
    if n == 9:
        assert mail.links.tolist() == [[*link, sent[link], lost[link]] for link in sorted(sent)]
    else:
        expected = np.zeros((2, 66, 66))
        for layer, links in enumerate((sent, lost)):
            for (src, dst), count in links.items():
                expected[layer, src // 2, dst // 2] += count
        assert (mail.matrices == expected).all()
        assert "A cell is 2 × 2 links. The darkest cell has 3 messages." in draw().texts


def test_a_trace_that_breaks_off_within_a_round_ends_before_it(clique, trace, draw, monkeypatch):
    monkeypatch.setattr(_lines, "PART_MESSAGES", 4)
    run(chatter, "empty:n=9", trace=trace)
    whole = records(trace)
    rewrite(trace, whole[: 1 + next(i for i, r in enumerate(whole) if r.get("round") == 3)])
    figure = draw("--round", 2)
    assert figure.text("round") == "Round 2 of at least 2"
    assert figure.ends("messages", "mail") == set(links_in(trace, 2, 9)[0])
    assert clique("view", trace, "-o", "figure.svg", "--round", 3).status == 2


def test_a_failed_run_shows_its_error_and_the_guilty_node(trace, draw):
    async def fails(node):
        await node.next_round()
        with node.span("late"):
            assert node.id != 1, "<oh>"
            await node.next_round()

    with pytest.raises(ProtocolError):
        run(fails, nx.path_graph("abc"), trace=trace)
    figure = draw()
    assert (figure.text("round"), figure.text("span")) == ("Round 2 could not end", "late")
    assert figure.text("caption-1").startswith("Node 1 “b”: AssertionError: <oh>")
    assert figure.nearest(figure.points("graph-failed")[0], "graph") == 1


def test_level_rounds_counts_the_messages_and_an_answer_stands_in_for_events(trace, draw):
    result = run("boruvka-mst", "hierarchy:n=8", trace=trace, trace_level="rounds")
    forest = forest_by(trace, result.rounds)
    rewrite(trace, [record for record in records(trace) if record["type"] != "event"])
    last = [record for record in records(trace) if record["type"] == "round"][-1]
    figure = draw()
    assert figure.ends("forest", "graph") == forest
    assert f"{last['messages']} messages in this round" in figure.texts
    assert "messages" not in figure.groups


@pytest.fixture
def awkward(trace):
    async def speak(node):
        with node.span("$<i>$", f"{MARKUP} $\\bad{{$ \x07 東"):
            node.send((node.id + 1) % node.n, 1)
            await node.next_round()

    run(speak, nx.path_graph(TEXTS), trace=trace)
    header, *rest = records(trace)
    header["graph"]["name"], header["protocol"] = "<g>\ud800", "$p$"
    rewrite(trace, [header, *rest])


@pytest.mark.usefixtures("awkward")
def test_labels_and_captions_are_text_elements_in_svg(draw):
    with matplotlib.rc_context({"text.usetex": True, "svg.fonttype": "path"}):
        figure = draw()
    assert {*TEXTS[:-2], r"a\x00b\x1b", r"\u202eab\ufffe"} <= set(figure.texts)
    assert figure.text("caption-1") == MARKUP + r" $\bad{$ \x07 東"
    assert figure.text("span") == "$<i>$"
    assert figure.text("source").startswith(r"$p$ on <g>\ud800 ")
    tags = {element.tag.removeprefix(SVG) for element in figure.root.iter()}
    assert tags.isdisjoint({"script", "b", "i", "tspan", "a", "foreignObject"})


@pytest.mark.usefixtures("awkward")
@pytest.mark.parametrize(
    ("name", "start"), [("f.pdf", b"%PDF"), ("f.PNG", b"\x89PNG"), ("f.gif", b"GIF89a")]
)
def test_the_other_formats_draw_any_text(name, start, clique, trace, monkeypatch):
    """A missing glyph would warn, and bad mathtext would raise."""
    monkeypatch.setattr(matplotlib.font_manager.fontManager, "ttflist", _own_fonts())
    status, _, err = clique("view", trace, "-o", name)
    assert (status, "written as escapes" in err) == (0, True), err
    assert Path(name).read_bytes().startswith(start)
    assert b"/Type3" not in Path(name).read_bytes()


def _own_fonts():
    fonts = matplotlib.font_manager.fontManager.ttflist
    return [font for font in fonts if font.fname.startswith(matplotlib.get_data_path())]


def test_another_font_stands_in_for_a_missing_glyph(monkeypatch):
    fonts = _own_fonts()
    monkeypatch.setattr(matplotlib.font_manager.fontManager, "ttflist", fonts)
    assert Lettering("png").safe("aⓐ") == r"a\u24d0"
    monkeypatch.setattr(
        "clique_actors.viewer._figures.lettering._installed_families", lambda **_: ["STIXGeneral"]
    )
    lettering = Lettering("png")
    assert lettering.safe("aⓐ") == "aⓐ"
    assert lettering.font(9).get_family() == ["DejaVu Sans", "STIXGeneral"]


@pytest.mark.parametrize("caption", ["word " * 10_000, "W" * 10_000])
def test_a_long_caption_is_wrapped_and_cut(caption, trace, draw):
    async def wordy(node):
        with node.span("s" * 500, caption):
            await node.next_round()

    run(wordy, "empty:n=1", trace=trace)
    figure = draw("--round", 1)
    assert figure.text("span").endswith("s…")
    assert figure.text("caption-4").endswith("…")
    assert all(len(figure.text(f"caption-{line}")) < 200 for line in (1, 2, 3, 4))


def test_a_gif_has_the_start_each_choice_each_growth_and_the_end(clique, trace):
    run("boruvka-mst", "hierarchy:n=8", trace=trace)
    assert clique("view", trace, "-o", "run.gif").status == 0
    darkness = []
    with Image.open("run.gif") as film:
        assert (film.size, film.n_frames) == ((1280, 720), 8)
        for number in (0, 2, 4, 6):
            film.seek(number)
            graph_panel = np.asarray(film.convert("L"))[230:640, :640]
            darkness.append(int((graph_panel < 60).sum()))
    assert darkness == sorted(set(darkness))


def test_a_long_run_gets_a_bounded_number_of_even_frames(trace):
    async def long(node):
        for _ in range(500):
            node.send(1 - node.id, 1)
            await node.next_round()

    run(long, "empty:n=2", trace=trace)
    with open_trace(trace) as opened:
        rounds = [moment.round for moment in story.Story(opened, Look(), is_film=True).frames()]
    assert story.MOST_FRAMES // 2 <= len(rounds) <= story.MOST_FRAMES
    assert (rounds[0], rounds[-1], len(set(np.diff(rounds[1:-1])))) == (0, 500, 1)


@pytest.mark.parametrize("name", ["f.svg", "f.pdf"])
def test_the_same_trace_gives_the_same_bytes(name, clique, trace):
    run(chatter, "path:n=4", trace=trace)
    assert [clique("view", trace, "-o", out).status for out in (name, f"again-{name}")] == [0, 0]
    assert Path(name).read_bytes() == Path(f"again-{name}").read_bytes()


@pytest.mark.parametrize(
    "kind", ["svg", *(pytest.param(kind, marks=pytest.mark.slow) for kind in ("pdf", "png", "gif"))]
)
@pytest.mark.parametrize(
    "stored",
    [*STORED, *(pytest.param(path, marks=pytest.mark.medium) for path in STORED_LATER)],
    ids=lambda path: f"{path.parent.parent.name}/{path.name}",
)
def test_released_traces_are_drawn(stored, kind, clique):
    outcome = clique("view", stored, "-o", f"figure.{kind}")
    assert outcome.status == 0, outcome.err
    if kind == "svg":
        assert Drawing("figure.svg").text("round").startswith("Round ")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["-o", "old.svg", "--round", "4"], "--round 4: the rounds are 0 (the start) to 3"),
        (["-o", "old.svg", "--round", "-1"], "the rounds are 0"),
        (["-o", "old.svg", "--rounds", "1"], "a figure takes --round N"),
        (["-o", "old.svg", "--node", "1"], "apply to a page"),
        (["-o", "old.svg", "--colour", "size"], "unknown field 'size'. Choices: none"),
        (["-o", "new.json", "--weights"], "apply to pages and figures"),
        (["-o", "new.gif", "--round", "1"], "this file shows the whole run"),
        (["-o", "new.html", "--round", "1"], "a page takes --rounds"),
    ],
)
def test_bad_usage_is_explained_and_spoils_nothing(options, cause, clique, trace, write):
    run(chatter, "path:n=4", trace=trace)
    old = write("old.svg", "old")
    status, _, err = clique("view", trace, *options)
    assert (status, cause in err) == (2, True), err
    assert (old.read_text(), set(trace.parent.iterdir())) == ("old", {old, trace})


@pytest.mark.parametrize("trouble", ["matplotlib", "nodes", "space", "damaged"])
def test_what_cannot_be_drawn_leaves_the_old_file(trouble, clique, trace, write, monkeypatch):
    def refuse(partial, target):
        raise OSError(28, "no space")

    run(chatter, "path:n=4", trace=trace)
    old = write("old.png", "old")
    if trouble == "matplotlib":
        monkeypatch.setitem(sys.modules, "matplotlib", None)
    elif trouble == "nodes":
        monkeypatch.setattr(story, "MOST_NODES", 3)
    elif trouble == "space":
        monkeypatch.setattr(Path, "replace", refuse)
    else:
        rewrite(trace, [r | {"lost": [0, 99]} if "src" in r else r for r in records(trace)])
    status, _, err = clique("view", trace.name, "-o", "old.png")
    assert (status, trouble in err) == (2, True), err
    assert ("clique-actors[plots]" in err) == (trouble == "matplotlib")
    assert (old.read_text(), set(trace.parent.iterdir())) == ("old", {old, trace})
