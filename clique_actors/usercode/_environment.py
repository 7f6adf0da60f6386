"""The code that makes a run. A saved run is served only while all of it is unchanged."""

import hashlib
import importlib.metadata
import importlib.util
import os
import platform
import sys
import time
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import TypeAlias

import numpy as np

# By the name of a package: its version, a digest of its source, or both.
Environment: TypeAlias = dict[str, str]

OURS = "clique_actors"
_PYTHON = "python"
_EDITED = "edited during the run"
# Ours stands on these, which are too large to read for every run.
_BY_VERSION_ALONE = ("attrs", "networkx", "numpy", "scipy", "trio")
_CLOCK_STEP_SECONDS = 2  # of the coarsest file systems
_NO_LIBRARIES = ("__main__", "_clique_")
_SHOWS_ONLY = ("cli", "viewer")  # packages of ours that change no figure


def environment(libraries: Iterable[str] = (), since: float | None = None) -> Environment:
    """That of this machine, now. `libraries` are the further ones that a protocol imports.

    One that was edited `since` that time matches nothing, since the run may have seen either text.
    """
    return identities([OURS, _PYTHON, *_BY_VERSION_ALONE, *sorted(libraries)], since)


def identities(names: Iterable[str], since: float | None) -> Environment:
    return {name: _identity(name, since) for name in dict.fromkeys(names)}


class Watch:
    """The environment of a process that began at `born`, and whether the disk still holds it."""

    def __init__(self, born: float) -> None:
        self._born = born
        self._stamps = _stamps()
        self._has_further_libraries = False
        self.environment = environment(since=born)

    def note_imports(self, modules: Iterable[str]) -> None:
        """The source of a further library is not read, so any sign of change counts for it."""
        self._has_further_libraries |= bool(libraries_among(modules) - self.environment.keys())

    def is_current(self) -> bool:
        if self.environment[OURS].endswith(_EDITED):
            return False
        stamps, self._stamps = self._stamps, _stamps()
        # Reading all source takes as long as a small run, so it waits for a sign of change.
        is_untouched = stamps is not None and stamps == self._stamps
        if is_untouched or self._has_further_libraries:
            return is_untouched
        return environment(since=self._born) == self.environment


def _stamps() -> dict[str, tuple[int, int]] | None:
    """Of our source and of the folders of libraries. None if a further edit might not show."""
    paths = list(sys.path)
    for folder, _, names in os.walk(Path(__file__).parent.parent):
        paths += [os.path.join(folder, name) for name in names if name.endswith(".py")]
    found = {}
    for path in paths:
        with suppress(OSError):
            status = os.stat(path)
            if time.time() - status.st_ctime < _CLOCK_STEP_SECONDS:
                return None
            found[path] = status.st_ctime_ns, status.st_size
    return found


def libraries_among(modules: Iterable[str]) -> set[str]:
    tops = {
        spec.name.partition(".")[0]  # SciPy also lists some of its modules under bare names
        for name in modules
        if (spec := getattr(sys.modules.get(name), "__spec__", None))
    }
    # A user's own files are in a run's key, and are loaded under a name that differs in each run.
    return {top for top in tops - sys.stdlib_module_names if not top.startswith(_NO_LIBRARIES)}


def _identity(name: str, since: float | None) -> str:
    if name == _PYTHON:
        return platform.python_version()
    if name == "numpy" and np.__version__ != _version(name):
        return f"{np.__version__}, installed as {_version(name)}"
    if name in _BY_VERSION_ALONE:
        return _version(name)
    return " ".join(filter(None, [_version(name), _source_digest(name, since)]))


def _version(name: str) -> str:
    is_known = name in (OURS, *_BY_VERSION_ALONE)
    distributions = [name] if is_known else _distributions().get(name, [])
    try:
        # What a broken installation has left may have no version, which Python gives as None and
        # the package importlib_metadata, if it is loaded, as a KeyError.
        return "+".join(filter(None, map(importlib.metadata.version, distributions)))
    except (importlib.metadata.PackageNotFoundError, KeyError):
        return ""


@cache
def _distributions() -> dict[str, list[str]]:
    return {
        name: sorted(set(own)) for name, own in importlib.metadata.packages_distributions().items()
    }


def _source_digest(name: str, since: float | None) -> str:
    try:
        spec = importlib.util.find_spec(name)
    except (ImportError, ValueError):
        spec = None
    if spec is None:
        return "missing"
    digest = hashlib.sha256()
    roots = map(Path, spec.submodule_search_locations or ())
    files = {path.relative_to(root): path for root in roots for path in root.rglob("*.py")}
    if spec.origin and not files:
        files[Path(name)] = Path(spec.origin)
    for inside, path in sorted(files.items()):
        if path.is_file() and not (name == OURS and inside.parts[0] in _SHOWS_ONLY):
            if since is not None and since <= path.stat().st_mtime <= time.time():
                return _EDITED
            digest.update(
                f"{inside.as_posix()!a}".encode() + path.read_bytes().replace(b"\r\n", b"\n")
            )
    return digest.hexdigest()[:12]
