import os

import pytest

from tests.support import ROOT
from tests.viewer.browser import NO_BROWSER, chromium, find_browser
from tests.viewer.drawing import Drawing


# Playwright keeps an event loop running in this thread, so it must end with the module.
@pytest.fixture(scope="module")
def browser():
    if find_browser() is None:
        (pytest.fail if os.environ.get("CLIQUE_REQUIRE_BROWSER") else pytest.skip)(NO_BROWSER)
    with chromium() as started:
        yield started


@pytest.fixture
def trace(tmp_path):
    return tmp_path / "run.jsonl"


@pytest.fixture
def view(browser, clique, trace):
    """Opens the trace's page. Any error in it, or request from it, fails the test."""
    page = browser.new_page(viewport={"width": 1366, "height": 768})
    page.set_default_timeout(20_000)
    address = trace.with_name("page.html").as_uri()
    complaints = []
    page.on("pageerror", complaints.append)
    page.on("console", lambda message: complaints.append(message.text))
    page.on("request", lambda r: r.url.startswith(address) or complaints.append(r.url))

    def open_page(*options, at=""):
        outcome = clique("view", trace.name, "-o", "page.html", *options)
        assert outcome.status == 0, outcome.err
        page.goto("about:blank")
        page.goto(address + at)
        return page

    yield open_page
    page.close()
    assert complaints == []


@pytest.fixture
def draw(clique, trace):
    def drawn(*options):
        outcome = clique("view", trace, "-o", "figure.svg", *options)
        assert outcome.status == 0, outcome.err
        return Drawing("figure.svg")

    return drawn


@pytest.fixture
def teach(clique, trace):
    def run_scenario(name):
        return clique("run", ROOT / f"scenarios/teach-{name}.toml", "--trace", trace, "--json").json

    return run_scenario
