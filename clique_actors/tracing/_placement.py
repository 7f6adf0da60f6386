"""Where a trace is written, so that no run spoils a good trace or another run's."""

import os
import shutil
import uuid
from contextlib import suppress
from io import BufferedWriter
from itertools import count
from pathlib import Path
from typing import Literal, TypeAlias

from clique_actors.errors import InputError
from clique_actors.files import open_like, with_suffix_added
from clique_actors.tracing._reader import open_trace

Ending: TypeAlias = Literal["whole", "failed", "interrupted"]


def open_new(wanted: Path) -> tuple[Path, BufferedWriter]:
    """A file that no other run has: `wanted` if that is free, or else one beside it."""
    wanted.parent.mkdir(parents=True, exist_ok=True)
    if wanted.exists() and not wanted.is_file():  # a pipe, or a device
        return wanted, wanted.open("wb")
    for attempt in count():
        suffix = ("", ".partial")[attempt] if attempt < 2 else f".{attempt}.partial"
        path = with_suffix_added(wanted, suffix) if suffix else wanted
        with suppress(FileExistsError):
            return path, open_like(path, wanted)
    raise AssertionError


def move_into_place(written: Path, wanted: Path, ending: Ending) -> Path:
    """Returns where the trace is now. Only a run that ended well replaces a good trace."""
    if written == wanted:
        return written
    target = Path(os.path.realpath(wanted))
    is_free = not target.exists() or not target.stat().st_size
    if ending == "whole" or is_free or (ending == "failed" and _is_of_a_failed_run(target)):
        _move(written, target)
        return wanted
    if ending == "failed":
        return written.replace(with_suffix_added(wanted, ".failed"))
    return written


def _move(source: Path, target: Path) -> None:
    """A link may lead to another disk, where a copy must be whole before it takes the name."""
    beside = target.with_name(f".{uuid.uuid4().hex}.partial")
    Path(shutil.move(source, beside)).replace(target)


def _is_of_a_failed_run(path: Path) -> bool:
    with suppress(InputError), open_trace(path) as trace:
        for _ in trace:
            pass
        return trace.error is not None
    return False
