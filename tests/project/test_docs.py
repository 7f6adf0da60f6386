"""The examples in the README and the docs run as written."""

import re
import shlex
import subprocess
import sys

import pytest

from clique_actors.sweeps import plan_sweep
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
CHECKING = ("5-test-it.md", "judging.md", "teaching.md")  # their examples check many graphs
BLOCK = re.compile(r'^```(python|console|toml|json)(?: title="(.+?)")?\n(.*?)^```', re.M | re.S)
COMMAND = re.compile(r"^\$ (clique|pytest) (.*)\n((?:(?!\$ ).*\n)*)", re.M)


def name(page):
    return str(page.relative_to(ROOT))


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, marks=[pytest.mark.medium] if page.name in CHECKING else [])
        for page in PAGES
        if BLOCK.search(page.read_text("utf-8"))
    ],
    ids=name,
)
def test_examples(page, clique, write):
    """A block with a title is saved under it. An output holds what is shown, with gaps at "…"."""
    namespace = {}
    for number, (language, title, code) in enumerate(BLOCK.findall(page.read_text("utf-8"))):
        path = write(title or f"example{number}.{language}", code)
        if language == "python" and not title:
            exec(compile(code, str(path), "exec"), namespace)
        elif language == "toml" and "coroutine =" in code:
            assert code in (ROOT / "scenarios/ring" / title).read_text("utf-8")
        elif language == "toml":
            assert plan_sweep(path).jobs
        for program, command, shown in COMMAND.findall(code) if language == "console" else ():
            arguments = shlex.split(re.sub(" (scenarios|traces)/", rf" {ROOT}/\1/", command))
            status, out, err = (clique if program == "clique" else run_pytest)(*arguments)
            fails = shown.startswith(("error:", "replay differs", "check failed"))
            assert bool(status) == fails, out + err
            assert re.search(
                ".*".join(map(re.escape, re.split(r"\s*…\s*", shown.strip()))), out + err, re.S
            )


def anchors_of(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text("utf-8"))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def run_pytest(*arguments):
    done = subprocess.run(
        [sys.executable, "-m", "pytest", *arguments], capture_output=True, text=True
    )
    return done.returncode, done.stdout, done.stderr


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"(?s)```.*?```|`[^`\n]*`", "code", page.read_text("utf-8"))
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors_of(target), f"{file}#{anchor}"


def test_the_site_and_its_first_page_list_every_page():
    pages = {str(page.relative_to(ROOT / "docs").as_posix()) for page in PAGES[1:]}
    navigation = re.findall(r"(?m)[ -]([\w/-]+\.md)$", (ROOT / "mkdocs.yml").read_text("utf-8"))
    linked = re.findall(r"\(([\w/-]+\.md)\)", (ROOT / "docs/index.md").read_text("utf-8"))
    assert sorted(navigation) == sorted(pages) == sorted({"index.md", *linked})


def test_ci_runs_the_readmes_test_command():
    command = re.search(r"bin/(pytest .*)", PAGES[0].read_text("utf-8"))[1]
    assert command in (ROOT / ".ci" / "run").read_text().splitlines()
