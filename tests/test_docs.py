"""The examples in the README and the docs run as written."""

import re
import shlex

import pytest

from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
BLOCK = re.compile(r"^```(python|console|toml)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def name(page):
    return str(page.relative_to(ROOT))


@pytest.mark.parametrize("page", [p for p in PAGES if BLOCK.search(p.read_text("utf-8"))], ids=name)
def test_examples(page, clique, write):
    namespace = {}
    for number, (language, code) in enumerate(BLOCK.findall(page.read_text("utf-8"))):
        if language == "python":
            exec(compile(code, str(write(f"example{number}.py", code)), "exec"), namespace)
        elif language == "toml":
            assert clique("run", write("scenario.toml", code)).status == 0
        else:
            for command, shown in re.findall(r"^\$ clique (.*)\n((?:(?!\$ ).*\n)*)", code, re.M):
                arguments = shlex.split(command.replace(" scenarios/", f" {ROOT}/scenarios/"))
                outcome = clique(*arguments)
                assert outcome.status == 0, outcome.err
                assert shown in outcome.out


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_lists_every_page_and_ci_runs_its_test_command():
    readme = PAGES[0].read_text("utf-8")
    assert [name(page) for page in PAGES[1:] if name(page) not in readme] == []
    command = re.search(r"bin/(pytest .*)", readme)[1]
    assert command in (ROOT / ".ci" / "run").read_text().splitlines()
