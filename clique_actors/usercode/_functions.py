"""The file, the name and the digest of a function that a user has given."""

import hashlib
import inspect
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from clique_actors.errors import InputError
from clique_actors.usercode._sources import Sources

_used_modules: set[str | None] = set()


def note_use(function: Callable[..., Any]) -> None:
    """It runs in this process, and may leave something in the objects around it."""
    _used_modules.add(unwrapped(function).__module__)


def may_hold_leftovers(function: Callable[..., Any]) -> bool:
    """Whether it has run here, or another function of its module or notebook has."""
    return unwrapped(function).__module__ in _used_modules


def unwrapped(function: Callable[..., Any]) -> Callable[..., Any]:
    """The function inside any `partial`."""
    while isinstance(function, partial):
        function = function.func
    return function


def file_of(function: Callable[..., Any]) -> Path | None:
    """None for a notebook's cell, whose file name changes from one kernel to the next."""
    code = getattr(inspect.unwrap(function), "__code__", None)
    return file if code and (file := Path(code.co_filename)).is_file() else None


def name_of(function: Callable[..., Any]) -> str:
    file, name = file_of(function), getattr(function, "__name__", type(function).__name__)
    return f"{file.name if file else '<interactive>'}:{name}"


def revision_of(function: Callable[..., Any]) -> str:
    """The digest of its file with the siblings, or else of its own source."""
    with suppress(InputError):
        if file := file_of(function):
            return Sources(file).digest()
    source = ""
    with suppress(OSError, TypeError):
        source = inspect.getsource(function)
    return hashlib.sha256(source.encode()).hexdigest()[:12]
