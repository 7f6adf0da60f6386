"""Stops a thread's work from another thread: at a time limit, or at a notebook's interrupt.

Cancelling a trio scope stops a run whose nodes reach an `await`. A node in `while True: pass`
never does, and Python delivers Ctrl-C to the main thread alone. So the brake also raises a
`KeyboardInterrupt` in the thread, through Python's C interface. Such an exception lands wherever
the thread happens to be, and trio's loop would not survive that. It is therefore raised only
while the thread is outside the emulator, and again and again until the work has ended.

A thread that is inside one long call of C code, such as `time.sleep`, notices nothing until that
call returns. Only a process boundary helps there.
"""

import ctypes
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from inspect import CO_COROUTINE
from types import FrameType

from clique_actors.authorship import Author, author_of
from clique_actors.errors import TimeLimitError
from clique_actors.fabric._diagnosis.whereabouts import Whereabouts, whereabouts

_PAUSE_SECONDS = 0.02
_PATIENCE_SECONDS = 2

# A thread that is started for a part of the work inherits these.
_brakes: ContextVar[tuple["Brake", ...]] = ContextVar("brakes", default=())


class Brake:
    """One piece of work, which may move on to another thread."""

    def __init__(self) -> None:
        self.stopped_at: Whereabouts | None = None
        self._pulled = threading.Event()
        self._lock = threading.Lock()
        self._thread: int | None = None  # None while there is no work
        self._cancel: Callable[[], None] | None = None

    def pull(self) -> None:
        """From any thread, even before the work starts."""
        self._pulled.set()

    @contextmanager
    def fitted(
        self, seconds: float | None = None, on_stuck: Callable[[], None] | None = None
    ) -> Iterator[None]:
        """Around the work. It pulls itself after `seconds`, and calls `on_stuck` if in vain."""
        self._thread = threading.get_ident()
        token = _brakes.set((*_brakes.get(), self))
        watcher = threading.Thread(target=self._watch, args=(seconds, on_stuck), daemon=True)
        watcher.start()
        try:
            yield
        finally:
            with self._lock:
                self._thread = None
            self._pulled.set()
            watcher.join()
            _brakes.reset(token)

    def _watch(self, seconds: float | None, on_stuck: Callable[[], None] | None) -> None:
        self._pulled.wait(seconds and min(seconds, threading.TIMEOUT_MAX))
        give_up_at = time.monotonic() + _PATIENCE_SECONDS
        while self._try_to_stop():
            if on_stuck and time.monotonic() > give_up_at:
                on_stuck()
            time.sleep(_PAUSE_SECONDS)

    def _try_to_stop(self) -> bool:
        """False once the work has ended."""
        with self._lock:
            if self._thread is None:
                return False
            self.stopped_at = self.stopped_at or whereabouts(self._thread)
            if self._cancel:
                self._cancel()
            _interrupt_if_safe(self._thread)
            return True


def _interrupt_if_safe(thread: int) -> None:
    arguments = ctypes.c_ulong(thread), ctypes.py_object(KeyboardInterrupt)
    frame = sys._current_frames().get(thread)
    # The thread may have moved on while its stack was read.
    if frame and _is_safe_to_interrupt(frame) and sys._current_frames().get(thread) is frame:
        ctypes.pythonapi.PyThreadState_SetAsyncExc(*arguments)


def _is_safe_to_interrupt(innermost: FrameType) -> bool:
    """Only code that the emulator has called, and of trio's callees only a task."""
    frames = [frame for frame, _ in traceback.walk_stack(innermost)]
    authors = (author_of(frame.f_code.co_filename) for frame in frames)
    others = [author for author in authors if author is not Author.PYTHON]
    if Author.EMULATOR not in others or others[0] is Author.EMULATOR:
        return False
    for frame in frames:
        if str(frame.f_globals.get("__name__")).startswith("trio."):
            return False
        if frame.f_code.co_flags & CO_COROUTINE:
            break
    return True


@contextmanager
def cancelled_by_brakes(cancel: Callable[[], None]) -> Iterator[None]:
    """Meanwhile the work is in this thread, and `cancel` asks it to stop."""
    earlier = [(brake, brake._thread, brake._cancel) for brake in _brakes.get()]
    for brake, _, _ in earlier:
        brake._thread, brake._cancel = threading.get_ident(), cancel
    try:
        yield
    finally:
        for brake, *was in earlier:
            brake._thread, brake._cancel = was  # type: ignore[assignment]


@contextmanager
def time_limit(
    seconds: float | None, on_stuck: Callable[[TimeLimitError], None] | None = None
) -> Iterator[None]:
    """Raises `TimeLimitError`, which names the node and the line that were running."""
    if seconds is None:
        yield
        return
    brake = Brake()
    notes: list[str] = []

    def error() -> TimeLimitError:
        return (brake.stopped_at or Whereabouts()).past(seconds)

    try:
        with brake.fitted(seconds, on_stuck and (lambda: on_stuck(error()))):
            yield
    except KeyboardInterrupt as interrupt:
        if brake.stopped_at is None:
            raise
        notes = getattr(interrupt, "__notes__", [])
    if brake.stopped_at is not None:
        late = error()
        for note in notes:
            late.add_note(note)
        raise late
