"""Protocols, judges and inputs that are given as functions, and so travel as pickles."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from clique_actors.errors import InputError
from clique_actors.usercode import CannotTravel, pickle_digest, pickled, unpickled

SUFFIX = ".pickle"
DRAWN = "drawn"  # the folder for a function of inputs, which a JSON file must not be taken for


def name_for(function: Callable[..., Any], taken: dict[str, Callable[..., Any]]) -> str:
    """Enters the function in `taken`, under a name that can stand in a scenario and on a disk."""
    own = getattr(getattr(function, "func", function), "__name__", "function")
    name = re.sub(r"\W", "", own, flags=re.ASCII) or "function"
    while taken.setdefault(name + SUFFIX, function) is not function:
        name += "-again"
    return name + SUFFIX


def pack(name: str, function: Callable[..., Any]) -> tuple[bytes, str]:
    """Its pickle, and a digest that any edit changes."""
    try:
        return pickled(function), pickle_digest(function)
    except CannotTravel as cause:
        raise InputError(
            f"{name.removesuffix(SUFFIX)} cannot be copied to another process ({cause}); create "
            'that object inside the function, or save the code in a file and name it "file.py:name"'
        ) from None


def is_pickle(source: str | None) -> bool:
    return source is not None and source.endswith(SUFFIX) and ":" not in source


def unpack(source: str) -> Any:
    try:
        return unpickled(Path(source).read_bytes())
    except CannotTravel as cause:
        reason = f"cannot load {Path(source).stem} in its process: {cause}"
        raise InputError(reason) from cause.__cause__
