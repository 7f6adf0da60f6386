"""Process-wide settings that hold while any run is in progress."""

import gc
import random
import re
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from typing import Any

import numpy as np
from trio._core import _run as trio_loop

from clique_actors.fabric._diagnosis.diagnosis import Site

# Python notices a dropped coroutine, but only warns. Each node's task sets who should hear.
on_dropped_coroutine: ContextVar[Callable[[str, Site], None]] = ContextVar("on_dropped_coroutine")

_NEVER_AWAITED = re.compile(r"coroutine '(?:.*\.)?(.*)' was never awaited")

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
    for name, value in (("_ALLOW_DETERMINISTIC_SCHEDULING", True), ("_r", _OldestFirst())):
        _undo.callback(setattr, trio_loop, name, getattr(trio_loop, name))
        setattr(trio_loop, name, value)

    first, *others = gc.get_threshold()
    _undo.callback(gc.set_threshold, first, *others)
    gc.set_threshold(first and max(first, _GC_THRESHOLD, _GC_THRESHOLD_PER_NODE * nodes), *others)

    _undo.enter_context(warnings.catch_warnings())
    warnings.filterwarnings("always", _NEVER_AWAITED.pattern, RuntimeWarning)
    show = warnings.showwarning

    def intercept(
        message: Warning | str, category: type[Warning], filename: str, lineno: int, *rest: Any
    ) -> None:
        dropped = _NEVER_AWAITED.match(str(message))
        report = on_dropped_coroutine.get(None)
        if dropped and report:
            report(dropped[1], Site(filename, lineno))
        else:
            show(message, category, filename, lineno, *rest)

    warnings.showwarning = intercept  # type: ignore[assignment]
