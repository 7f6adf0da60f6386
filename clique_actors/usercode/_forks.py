"""Within the process of a call: pieces of work that must not see what the others leave behind."""

import gc
import importlib
import os
import pickle
import signal
import sys
import traceback
from collections import deque
from collections.abc import Callable, Generator, Iterable
from contextlib import suppress
from typing import Any, BinaryIO, TypeVar

from clique_actors.usercode._apart import ProcessEnded
from clique_actors.usercode._child import flush_streams, outcome_of, report_by_timer
from clique_actors.usercode._sources import is_library_file

_T = TypeVar("_T")


def in_forks(calls: Iterable[Callable[[], _T]], at_once: int) -> Generator[_T, None, None]:
    """Makes each call in a fork of this process, and gives what they return, in order.

    The forks say where they are at work. Only this process's caller holds them to a time limit.
    """
    running: deque[tuple[int, BinaryIO]] = deque()
    try:
        for call in calls:
            if len(running) == at_once:
                yield _answer_of(*running.popleft())
            running.append(_fork(call))
        while running:
            yield _answer_of(*running.popleft())
    finally:
        for process, answer in running:
            os.kill(process, signal.SIGKILL)
            os.waitpid(process, 0)
            answer.close()


def _fork(call: Callable[[], object]) -> tuple[int, BinaryIO]:
    flush_streams()
    gc.freeze()  # A collection in the fork would otherwise copy every page that it visits.
    reading, writing = os.pipe()
    if process := os.fork():
        os.close(writing)
        return process, open(reading, "rb")
    status = 1
    try:
        known = len(sys.modules)
        report_by_timer()
        outcome = outcome_of(call)
        signal.setitimer(signal.ITIMER_REAL, 0)
        flush_streams()
        with open(writing, "wb") as answer:
            pickle.dump((*outcome, _libraries_after(known)), answer)
        status = 0
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(status)


def _libraries_after(known: int) -> list[str]:
    late = list(sys.modules.items())[known:] if len(sys.modules) > known else []
    return [name for name, module in late if is_library_file(getattr(module, "__file__", "") or "")]


def _answer_of(process: int, answer: BinaryIO) -> Any:
    with answer:
        content = answer.read()
    status = os.waitstatus_to_exitcode(os.waitpid(process, 0)[1])
    if status or not content:
        raise ProcessEnded.by(status)
    value, failure, libraries = pickle.loads(content)
    if failure:
        raise failure
    # What a fork has imported as it ran, each further one would import again.
    for name in libraries:
        with suppress(Exception):
            importlib.import_module(name)
    return value
