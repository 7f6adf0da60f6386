"""Shipped protocols use only what users can, and no package reaches into another."""

import ast
import importlib
import re
import subprocess
import sys

import pytest

from clique_actors import run
from tests.support import ROOT

PACKAGE = ROOT / "clique_actors"
TOOLBOXES = {"clique", "ncc"}
API = (ROOT / "docs/api.md").read_text("utf-8")


def parsed(folder):
    return {path: ast.parse(path.read_text("utf-8")) for path in folder.rglob("*.py")}


def names_from_the_package(tree):
    """Each imported name, and each attribute of an imported toolbox, with its module."""
    for statement in ast.walk(tree):
        if isinstance(statement, ast.Import):
            assert not any(alias.name.startswith("clique_actors") for alias in statement.names)
        elif isinstance(statement, ast.ImportFrom) and statement.module.startswith("clique_actors"):
            if not statement.module.startswith("clique_actors.protocols."):
                names = {alias.name for alias in statement.names} - TOOLBOXES
                yield from ((statement.module, name) for name in names)
        elif isinstance(statement, ast.Attribute) and ast.unparse(statement.value) in TOOLBOXES:
            yield f"clique_actors.primitives.{statement.value.id}", statement.attr


def test_protocols_import_only_names_that_the_api_page_lists():
    # `solve` runs the protocols, and is none itself.
    trees = [t for path, t in parsed(PACKAGE / "protocols").items() if path.name != "_solving.py"]
    used = {pair for tree in trees for pair in names_from_the_package(tree)}
    assert len(used) > 40
    for module, name in used:
        assert f"`{module}`" in API
        assert name in importlib.import_module(module).__all__, f"{module}.{name}"
        assert re.search(rf"(?m)^(class |def |async def )?{name}\b", API), f"{module}.{name}"


def test_no_package_uses_anothers_underscored_attributes():
    defined, used = {}, {}
    for path, tree in parsed(PACKAGE).items():
        home = tuple(part for part in path.relative_to(PACKAGE).parent.parts if part[0] != "_")
        for item in ast.walk(tree):
            if isinstance(item, ast.Attribute) and isinstance(item.ctx, ast.Load):
                used.setdefault(home, set()).add(item.attr)
            elif isinstance(
                item, ast.Attribute | ast.Name | ast.FunctionDef | ast.AsyncFunctionDef
            ):
                name = getattr(item, "attr", None) or getattr(item, "id", None) or item.name
                defined.setdefault(home, set()).add(name)
    of_python = {"_asdict", "_current_frames", "_exit", "_fields", "_getframe", "_replace"}
    for home, names in used.items():
        private = {name for name in names if re.match("_[a-z]", name)} - of_python
        assert private - defined[home] == set(), home


@pytest.mark.parametrize(
    ("name", "files", "graph"),
    [
        ("lotker-mst", "_lotker.py", "hierarchy:n=32"),
        ("ncc-kkt-mst", "_ncc/[a-z]*.py", "complete:n=21"),
    ],
)
def test_a_shipped_protocol_runs_as_a_users_file(name, files, graph, write):
    coroutine = name.replace("-", "_")
    for path in PACKAGE.glob(f"protocols/{files}"):
        source = path.read_text("utf-8").replace("clique_actors.protocols._ncc.", "")
        copy = write(path.name.lstrip("_"), source)
        if f"def {coroutine}(" in source:
            main = copy
    shipped, copied = run(name, graph), run(f"{main}:{coroutine}", graph)
    assert copied.verified
    assert copied.as_dict() | {"protocol": name} == shipped.as_dict()


def test_a_run_loads_only_its_own_protocol_and_replay_stays_a_function():
    program = """
import sys, clique_actors.testing
from clique_actors import replay, run
run("boruvka-mst", "path:n=2")
print(callable(replay), *sorted(name for name in sys.modules if ".protocols._" in name))
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    loaded = [f"clique_actors.protocols.{name}" for name in ("_boruvka", "_catalogue")]
    assert done.stdout.split() == ["True", *loaded]
