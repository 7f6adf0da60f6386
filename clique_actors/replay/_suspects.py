"""Notices what a user's code takes from outside the model, which would differ in another run."""

import builtins
import datetime
import os
import pickle
import random
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import FrameType
from typing import Any

import numpy as np

from clique_actors.authorship import Author, author_of

RANDOM = "uses a global random generator{}; draw from node.rng, which the run's seed decides"
ENTROPY = "takes random bits from the system{}; draw from node.rng, which the run's seed decides"
CLOCK = "reads the clock{}; a node's only time is node.round"
HASH = (
    "depends on the hash of a text{}, which differs from process to process; use hashlib, and sort "
    "a set of strings before you go through it"
)

_CLOCKS = ("time", "monotonic", "perf_counter", "process_time", "thread_time", "clock_gettime")
_CALENDARS = ("localtime", "gmtime", "ctime", "strftime")
_DATES = ("now", "utcnow", "today")


@contextmanager
def watching_for_suspects() -> Iterator[dict[str, str]]:
    """Gives those of the sentences above that apply, each with its first place filled in.

    This changes the interpreter, and is for a process that ends afterwards.
    """
    found: dict[str, str] = {}
    real_hash, numpys = hash, _numpys_global_state()

    def note(suspect: str, frame: FrameType | None) -> None:
        caller = _users_frame(frame)
        # A library may read the clock for its log, which harms nothing.
        if caller and (caller is frame or suspect is not CLOCK):
            place = f" at {Path(caller.f_code.co_filename).name}:{caller.f_lineno}"
            found.setdefault(suspect, suspect.format(place))

    def on_event(frame: FrameType, event: str, function: Any) -> None:
        if event == "c_call" and (suspect := _suspect_in(function)):
            note(suspect, frame)

    def watched_hash(value: object) -> int:
        if _holds_text(value):
            note(HASH, sys._getframe(1))
        return real_hash(value)

    builtins.hash = watched_hash
    sys.setprofile(on_event)
    try:
        yield found
    finally:
        sys.setprofile(None)
        if _numpys_global_state() != numpys:
            found.setdefault(RANDOM, RANDOM.format(", that of numpy.random"))


def _suspect_in(function: Any) -> str | None:
    owner, name = getattr(function, "__self__", None), getattr(function, "__name__", "")
    if owner is random.random.__self__:  # type: ignore[attr-defined]
        return RANDOM
    if function is os.urandom:
        return ENTROPY
    is_time = owner is time and name.removesuffix("_ns") in (*_CLOCKS, *_CALENDARS)
    is_date = name in _DATES and isinstance(owner, type) and issubclass(owner, datetime.date)
    return CLOCK if is_time or is_date else None


def _holds_text(value: object) -> bool:
    if isinstance(value, tuple | frozenset):
        return any(map(_holds_text, value))
    return isinstance(value, str | bytes)


def _numpys_global_state() -> bytes:
    return pickle.dumps(np.random.get_state())  # noqa: NPY002


def note_written_files(files: set[str]) -> None:
    """From now on, `files` gets the name of each file that a user's code opens for writing."""

    def on_event(event: str, arguments: tuple[Any, ...]) -> None:
        is_write = event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)
        is_write = is_write or (event == "sqlite3.connect" and arguments[0] != ":memory:")
        if is_write and not isinstance(arguments[0], int) and _users_frame(sys._getframe(1)):
            files.add(os.path.basename(os.fsdecode(arguments[0])))

    sys.addaudithook(on_event)


def _users_frame(frame: FrameType | None) -> FrameType | None:
    """The one that has made this call, itself or through libraries, but not by an import."""
    while frame and not (file := frame.f_code.co_filename).startswith("<frozen importlib"):
        if (author := author_of(file)) not in (Author.PYTHON, Author.LIBRARY):
            return frame if author is Author.USER else None
        frame = frame.f_back
    return None
