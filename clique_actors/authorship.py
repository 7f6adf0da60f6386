"""Whose code a file holds. Errors, the debugger and the loader of users' files all ask here."""

import enum
import os
import sysconfig
from functools import cache
from importlib.util import find_spec


class Author(enum.Enum):
    USER = enum.auto()
    LIBRARY = enum.auto()  # installed, and none of those below
    PYTHON = enum.auto()
    TOOLKIT = enum.auto()  # our protocols, and what they are built from
    EMULATOR = enum.auto()  # the rest of this package, and trio


_TOOLKIT = ("protocols", "primitives", "sketches", "arrays.py")
_GENERATED = ("<frozen ", "<attrs generated ")  # Nobody could open these, or mend a line in them.


def author_of(file: str) -> Author:
    """A name that is no file, as a notebook's cell may have, is the user's."""
    for beginnings, author in _homes():
        if file.startswith(beginnings):
            return author
    if "site-packages" in file:
        return Author.LIBRARY
    return Author.PYTHON if file.startswith((_folder("stdlib"), *_GENERATED)) else Author.USER


@cache
def _homes() -> list[tuple[tuple[str, ...], Author]]:
    """Each may lie inside a later one."""
    ours = os.path.dirname(__file__) + os.sep
    specs = filter(None, map(find_spec, ("trio", "outcome")))
    trios = (os.path.dirname(spec.origin or "") + os.sep for spec in specs)
    return [
        (tuple(ours + name for name in _TOOLKIT), Author.TOOLKIT),
        ((ours, *trios), Author.EMULATOR),
        ((_folder("purelib"), _folder("platlib")), Author.LIBRARY),
    ]


@cache
def _folder(key: str) -> str:
    return sysconfig.get_path(key) + os.sep
