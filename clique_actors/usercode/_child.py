"""The process of one call: it makes the call, and says meanwhile where it is at work."""

import importlib
import os
import shutil
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import structlog  # noqa: F401  It changes no figure, and so must not count as the call's own import.

from clique_actors.errors import CliqueError, lacks_memory
from clique_actors.fabric import time_limit, whereabouts
from clique_actors.usercode._environment import (
    Environment,
    environment,
    identities,
    libraries_among,
)
from clique_actors.usercode._folder import (
    IMPORTS,
    NEWS,
    ORDER,
    OUTCOME,
    STARTED,
    STEPS,
    post,
    posted,
)
from clique_actors.usercode._sources import is_library_file

_NEWS_SECONDS = 0.25


class Order(NamedTuple):
    """A call, and what it inherits from its caller."""

    call: Callable[[], Any]
    working_folder: str
    variables: dict[str, str]
    import_path: list[str]
    can_fork: bool
    keeps_libraries: bool


class _Start(NamedTuple):
    """How this process began, before any user's code ran."""

    folder: Path
    can_fork: bool
    environment: Environment
    modules: frozenset[str]
    time: float


_starts: list[_Start] = []  # empty in a process that makes no such call


def serve(folder: Path, ours: Environment) -> None:
    """`ours` is read beforehand, so that an edit during a long call is not taken for its code."""
    order: Order = posted(folder / ORDER)
    os.chdir(order.working_folder)
    os.environ.clear()
    os.environ.update(order.variables)
    sys.path[:0] = order.import_path
    importlib.invalidate_caches()
    np.random.seed()  # noqa: NPY002  Copies would otherwise share NumPy's global stream.
    _starts.append(_Start(folder, order.can_fork, ours, frozenset(sys.modules), time.time()))
    outcome = outcome_of(order.call)
    flush_streams()
    post(folder / OUTCOME, outcome)
    post(folder / IMPORTS, _worth_keeping(order, ours))


def _worth_keeping(order: Order, ours: Environment) -> list[str]:
    """The modules of this call that its template should import for the next.

    A test's module brings pytest along, whose import takes longer than a small check. But a call
    that records its libraries would miss one that its template already had. And a template must
    have only one thread, so it takes no library from a call that has started another.
    """
    late = _late_modules()
    if order.keeps_libraries and _has_one_thread():
        files = {name: getattr(sys.modules[name], "__file__", None) for name in late}
        return [name for name, file in files.items() if file and is_library_file(file)]
    return [] if _further_libraries() else [own for own in late if own.partition(".")[0] in ours]


def _has_one_thread() -> bool:
    """Counting those of compiled code, which only Linux shows."""
    with suppress(OSError):
        return len(os.listdir("/proc/self/task")) == 1
    return False


def outcome_of(call: Callable[[], Any]) -> tuple[Any, BaseException | None]:
    """What it returns, or else the error that its caller is meant to hear of."""
    try:
        return call(), None
    except Exception as error:
        if lacks_memory(error):
            return None, MemoryError()
        if isinstance(error, CliqueError):
            return None, error
        raise


def flush_streams() -> None:
    for stream in (sys.__stdout__, sys.__stderr__):
        with suppress(OSError, ValueError, AttributeError):
            stream.flush()  # type: ignore[union-attr]


def can_fork() -> bool:
    return bool(_starts) and _starts[0].can_fork


def environment_of_call() -> Environment:
    """The code that this process has used so far."""
    start = _starts[0]
    return start.environment | identities(sorted(_further_libraries()), start.time)


def _late_modules() -> list[str]:
    return [name for name in list(sys.modules) if name not in _starts[0].modules]


def _further_libraries() -> set[str]:
    return libraries_among(_late_modules()) - _starts[0].modules - _starts[0].environment.keys()


def finish_step() -> None:
    """Tells the caller, which then starts the clock of the time limit again."""
    for start in _starts:
        with (start.folder / STEPS).open("ab") as steps:
            steps.write(b".")


@contextmanager
def supervised(seconds: float | None) -> Iterator[None]:
    """Around users' code. If the limit cannot stop it, the caller knows at least where it was."""
    thread, is_done = threading.get_ident(), threading.Event()

    def report() -> None:
        while not is_done.wait(_NEWS_SECONDS):
            _report(thread)

    reporter = threading.Thread(target=report, daemon=True)
    reporter.start()
    try:
        with time_limit(seconds):
            yield
    finally:
        is_done.set()
        reporter.join()  # a process that forks must have one thread


def report_by_timer() -> None:
    """For a fork, in which starting a thread would take a tenth of all the time."""
    signal.signal(signal.SIGALRM, lambda *_: _report(threading.get_ident()))
    signal.setitimer(signal.ITIMER_REAL, _NEWS_SECONDS, _NEWS_SECONDS)


def _report(thread: int) -> None:
    for start in _starts:
        with suppress(OSError):
            post(start.folder / NEWS, whereabouts(thread))


def _die_with(caller: int, folder: Path) -> None:
    """Not by reading standard input: on Windows, that can hang the import of a compiled module."""
    if sys.platform == "win32":
        import _winapi

        handle = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, caller)
        _winapi.WaitForSingleObject(handle, _winapi.INFINITE)
    else:
        while os.getppid() == caller:
            time.sleep(_NEWS_SECONDS)
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(1)


def main(folder: str, caller: str) -> None:
    """Where there is no template."""
    threading.Thread(target=_die_with, args=[int(caller), Path(folder)], daemon=True).start()
    ours = environment()
    post(Path(folder, STARTED), os.getpid())
    serve(Path(folder), ours)
    os._exit(0)  # without waiting for any thread that the user's code has left
