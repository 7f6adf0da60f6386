"""The versions that pyproject.toml declares, of the project and of its libraries."""

import re
import tomllib

import clique_actors
from tests.support import ROOT


def test_the_version_is_the_projects(clique):
    version = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["version"]
    assert clique_actors.__version__ == version
    assert clique("--version") == (0, f"clique-actors {version}\n", "")


def test_the_declared_bounds_leave_out_the_versions_that_are_known_to_fail():
    required = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"][
        "dependencies"
    ]
    lowest = {
        name: (int(a), int(b)) for name, a, b in re.findall(r"(\w+)>=(\d+)\.(\d+)", str(required))
    }
    assert lowest["scipy"] >= (1, 15)
    assert lowest["typer"] >= (0, 18)
