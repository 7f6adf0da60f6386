"""Process-wide settings that hold while any run is in progress.

The caller's other threads and tasks go on meanwhile, and may change the same settings. So each is
put back only if it still has our value, and the warning filters are never touched.
"""

import gc
import random
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from types import ModuleType
from typing import Any

import numpy as np
from trio._core import _run as trio_loop

from clique_actors.fabric._diagnosis.diagnosis import Site

# Python notices a dropped coroutine, but only warns. Each node's task sets who should hear.
on_dropped_coroutine: ContextVar[Callable[[str, Site], None]] = ContextVar("on_dropped_coroutine")

_DROPPED_HOOK = "_warn_unawaited_coroutine"

# A round holds many short-lived tuples, which the default of 700 would scan again and again.
# Collection stays on, so that the cycles which protocols make are still freed.
_GC_THRESHOLD = 200_000
# The nodes' own objects live long, so with many nodes a scan would be slow and find little.
_GC_THRESHOLD_PER_NODE = 100

_LARGEST_REUSED_BYTES = 31 * 2**20

_lock = threading.Lock()
_runs = 0
_undo = ExitStack()


@contextmanager
def tuned_interpreter(nodes: int) -> Iterator[None]:
    """Counted, because runs in other tasks or threads may start and end in any order."""
    global _runs
    with _lock:
        if not _runs:
            _tune(nodes)
        _runs += 1
    try:
        yield
    finally:
        with _lock:
            _runs -= 1
            if not _runs:
                _undo.close()


class _OldestFirst(random.Random):
    def shuffle(self, batch: Any) -> None:
        batch.reverse()  # trio has sorted the batch by age, and takes tasks from its end


def _tune(nodes: int) -> None:
    # glibc hands a large freed block back to the system, and then each round would fault its
    # arrays in again. Once it has seen a block of this size freed, it keeps smaller ones for reuse.
    with suppress(MemoryError):
        np.empty(_LARGEST_REUSED_BYTES, dtype=np.uint8)

    # trio runs ready tasks in a random order, and has no public way to choose one. This is the
    # hook that it keeps for Hypothesis and pytest-trio. Any order is right for other programs.
    _replace(trio_loop, "_ALLOW_DETERMINISTIC_SCHEDULING", True)
    _replace(trio_loop, "_r", _OldestFirst())

    _raise_gc_threshold(max(_GC_THRESHOLD, _GC_THRESHOLD_PER_NODE * nodes))

    # Python calls this for a dropped coroutine, before any filter has a say.
    warn = getattr(warnings, _DROPPED_HOOK)

    def intercept(coroutine: Any) -> None:
        if report := on_dropped_coroutine.get(None):
            caller = sys._getframe(1)
            report(coroutine.__name__, Site(caller.f_code.co_filename, caller.f_lineno))
        else:
            warn(coroutine)

    _replace(warnings, _DROPPED_HOOK, intercept)


def _raise_gc_threshold(least: int) -> None:
    usual = gc.get_threshold()[0]
    raised = usual and max(usual, least)  # 0 means that collection is off
    gc.set_threshold(raised)

    @_undo.callback
    def put_back() -> None:
        if gc.get_threshold()[0] == raised:
            gc.set_threshold(usual)


def _replace(module: ModuleType, name: str, ours: object) -> None:
    usual = getattr(module, name)
    setattr(module, name, ours)

    @_undo.callback
    def put_back() -> None:
        if getattr(module, name) is ours:
            setattr(module, name, usual)
