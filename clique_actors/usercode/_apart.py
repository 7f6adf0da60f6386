"""Calls a function in a process apart, which can be timed out, and can crash alone."""

import codecs
import math
import os
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import TypeVar

import attrs

from clique_actors.errors import CliqueError, InputError
from clique_actors.fabric import Whereabouts
from clique_actors.usercode import _templates
from clique_actors.usercode._child import Order
from clique_actors.usercode._folder import NEWS, ORDER, OUTCOME, STEPS, STREAMS, post, posted
from clique_actors.usercode._pickling import unpickled

_T = TypeVar("_T")

# The process stops itself at its time limit, and says where it was. It is killed this much later.
_GRACE_SECONDS = 2
_LONGEST_PAUSE_SECONDS = 0.02


class ProcessEnded(CliqueError):
    """The process of a call ended without an answer, or had to be ended."""

    @classmethod
    def by(cls, status: int, last_words: str = "") -> "ProcessEnded":
        ending = f"by signal {-status}" if status < 0 else f"with status {status}"
        return cls(": ".join(filter(None, [f"the process ended {ending}", last_words])))


@attrs.frozen(kw_only=True)
class Supervision:
    """How a caller follows its calls. It is asked and told in the thread that makes the call."""

    should_stop: Callable[[], bool] = lambda: False
    on_print: Callable[[str, str], object] | None = None  # with the name of a stream, and text
    on_news: Callable[[int, Whereabouts | None], object] | None = None  # with the finished steps
    most_printed: float = math.inf  # bytes per call
    # With this, a call works in an empty folder that it fills, and not in this process's folder.
    furnish: Callable[[Path], object] | None = None


def print_here(stream: str, text: str) -> None:
    getattr(sys, stream).write(text)


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def import_path() -> list[str]:
    """Where a pickle's modules are found: a notebook's folder is on no other process's path."""
    return list(map(os.path.abspath, sys.path))


def call_apart(
    call: "partial[_T]",
    seconds: float | None,
    supervision: Supervision,
    *,
    hash_seed: int | None = None,
    path: list[str] | None = None,
    keeps_libraries: bool = False,
) -> _T:
    """Returns what `call` returns, and raises its `CliqueError`s. It is of a function of ours.

    That function must run users' code under `supervised(seconds)`. It finds modules on `path`, by
    default where this process does. With `keeps_libraries`, later calls find its libraries
    imported. `KeyboardInterrupt` means that the supervision has asked to stop.
    """
    with ExitStack() as stack:
        try:
            scratch = tempfile.TemporaryDirectory(prefix="clique-run-", ignore_cleanup_errors=True)
            folder = Path(stack.enter_context(scratch))
            variables = _templates.variables_for(hash_seed)
            if furnish := supervision.furnish:
                (folder / "work").mkdir()
                furnish(folder / "work")
            home = str(folder / "work") if furnish else os.getcwd()
            found_on = import_path() if path is None else path
            order = Order(call, home, variables, found_on, _templates.CAN_FORK, keeps_libraries)
            post(folder / ORDER, order)
            (folder / STEPS).touch()
            streams = [_Stream(folder / name, stack) for name in STREAMS]
        except OSError as error:
            cause = f"{error.strerror or error}; TMPDIR names another"
            raise InputError(f"cannot use the temporary folder: {cause}") from error
        process = _templates.start(folder, call.func.__module__, variables)
        stack.callback(process.kill)
        status = _follow(process, folder, streams, seconds, supervision)
        if not (folder / OUTCOME).exists():
            raise ProcessEnded.by(status, streams[1].last_line())
        value, failure = unpickled((folder / OUTCOME).read_bytes())
    if failure:
        raise failure
    return value  # type: ignore[no-any-return]


class _Stream:
    """What the process prints on one of its streams."""

    def __init__(self, path: Path, stack: ExitStack) -> None:
        path.touch()
        self.name = path.name
        self._file = stack.enter_context(path.open("rb"))
        self._decoder = codecs.getincrementaldecoder("utf-8")("replace")

    def size(self) -> int:
        return os.fstat(self._file.fileno()).st_size

    def new_text(self) -> str:
        return self._decoder.decode(self._file.read(max(0, self.size() - self._file.tell())))

    def last_line(self) -> str:
        self._file.seek(max(0, self.size() - 500))
        return "".join(self._file.read().decode(errors="replace").strip().splitlines()[-1:])


def _follow(
    process: _templates.Process,
    folder: Path,
    streams: list[_Stream],
    seconds: float | None,
    supervision: Supervision,
) -> int:
    """Until the process ends. Returns its exit status."""
    steps, since, pause = 0, time.monotonic(), _LONGEST_PAUSE_SECONDS / 8
    while True:
        status = process.status()
        _pass_on_prints(streams, supervision)
        if status is not None:
            return status
        if supervision.should_stop():
            raise KeyboardInterrupt
        finished = (folder / STEPS).stat().st_size
        if finished > steps or not process.has_started():
            steps, since = finished, time.monotonic()
            (folder / NEWS).unlink(missing_ok=True)
        place = posted(folder / NEWS)
        if supervision.on_news:
            supervision.on_news(steps, place)
        if seconds is not None and time.monotonic() > since + seconds + _GRACE_SECONDS:
            raise (place or Whereabouts()).past(seconds)
        time.sleep(pause)
        pause = min(1.2 * pause, _LONGEST_PAUSE_SECONDS)


def _pass_on_prints(streams: list[_Stream], supervision: Supervision) -> None:
    if sum(stream.size() for stream in streams) > supervision.most_printed:
        raise ProcessEnded(f"it printed more than the limit of {supervision.most_printed:,} bytes")
    for stream in streams:
        if supervision.on_print and (text := stream.new_text()):
            supervision.on_print(stream.name, text)
