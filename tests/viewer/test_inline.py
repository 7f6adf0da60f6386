"""`view(trace)`, in a browser that stands for a notebook."""

import os

import networkx as nx
import pytest

from clique_actors import InputError, run, view
from tests.support import ROOT
from tests.viewer.browser import NO_BROWSER, chromium, find_browser

MARKUP = '"></iframe></script><img src=x onerror=top.hacked=1>&quot;<head>'
STORED = ROOT / "tests/released/stored/traces"


@pytest.fixture
def notebook(tmp_path):
    """Adds outputs as Jupyter does, and gives their frames. Any error or request fails the test."""
    if find_browser() is None:
        (pytest.fail if os.environ.get("CLIQUE_REQUIRE_BROWSER") else pytest.skip)(NO_BROWSER)
    (host := tmp_path / "notebook.html").write_text("<!DOCTYPE html><title>Notebook</title><body>")
    complaints = []
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 1100, "height": 1600})
        page.goto(host.as_uri())
        page.on("pageerror", complaints.append)
        page.on("console", lambda message: complaints.append(message.text))
        page.on("request", complaints.append)

        def display(shown):
            add = "(html) => document.body.insertAdjacentHTML('beforeend', html)"
            page.evaluate(add, shown._repr_html_())
            frame = page.query_selector_all("iframe")[-1].content_frame()
            frame.wait_for_url("about:srcdoc#round=*", timeout=20_000)
            return frame

        yield display
        assert page.locator("body *").count() == 2 * (len(page.frames) - 1)
        assert page.url == host.as_uri()
    assert complaints == []


@pytest.mark.medium
def test_inline_pages_run_apart_from_the_notebook_and_each_other(notebook, tmp_path):
    async def speak(node):
        with node.span("step", MARKUP):
            for _ in range(3):
                node.broadcast(1)
                await node.next_round()

    trace = tmp_path / "<a href='x'>&.jsonl"
    run(speak, nx.path_graph([MARKUP, "b"]), trace=trace)
    shown = view(str(trace), node=0)
    trace.unlink()
    new, released = notebook(shown), notebook(view(STORED / "lotker.jsonl.gz"))
    assert released.inner_text("#protocol") == "lotker-mst"
    assert MARKUP in new.inner_text("body")
    assert new.locator("img").count() == 0
    before = released.url
    new.click("#protocol")
    new.page.keyboard.press("ArrowRight")
    new.wait_for_url("about:srcdoc#round=2*")
    assert released.url == before
    reach = "() => { try { return parent.document.title } catch (error) { return error.name } }"
    assert new.evaluate(reach) == "SecurityError"


@pytest.mark.parametrize(
    ("choices", "cause"),
    [
        ({"trace": "missing.jsonl"}, "missing.jsonl: cannot read it"),
        ({"trace": 7}, "the path of a trace"),
        ({"rounds": "1-3"}, "takes a range"),
        ({"rounds": range(3, 3)}, "takes a range"),
        ({"node": "0"}, "takes an id"),
        ({"node": 10**6}, "the nodes are 0 to"),
        ({"colour": 3}, "name of a field"),
        ({"arrows": "parent"}, "unknown field 'parent'"),
        ({"weights": "yes"}, "True or False"),
        ({"height": '1" onload="x'}, "number of pixels"),
    ],
)
def test_bad_arguments_are_explained(choices, cause):
    with pytest.raises(InputError, match=cause):
        view(**{"trace": STORED / "lotker.jsonl.gz"} | choices)
