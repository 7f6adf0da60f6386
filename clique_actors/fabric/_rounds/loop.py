"""Gives each run a trio loop of its own, since trio's clock must count that run's rounds."""

import contextvars
import sys
import threading
from collections.abc import Awaitable, Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from typing import Any, Generic, NoReturn, TypeVar

import trio

from clique_actors.fabric._rounds.brake import Brake, cancelled_by_brakes
from clique_actors.fabric._rounds.clock import Clock
from clique_actors.fabric._rounds.memory import with_reserve

_T = TypeVar("_T")


def run_in_trio(main: Callable[[], Awaitable[_T]], clock: Clock) -> _T:
    """From plain code, even where another event loop is running."""
    if _running_loop() is None:
        with with_reserve():
            return trio.run(_stoppable, main, clock=clock)
    apart = _Apart(lambda: run_in_trio(main, clock))
    try:
        return apart.outcome.result()
    finally:
        apart.stop()
        wait([apart.outcome])


async def await_in_thread(work: Callable[[], _T]) -> _T:
    """From trio or asyncio, whose other tasks go on meanwhile. Cancelling stops the work."""
    loop, apart = _running_loop(), _Apart(work)
    if isinstance(loop, trio.lowlevel.TrioToken):
        await _wait_under_trio(apart, loop)
    else:
        await _wait_under_asyncio(apart)
    return apart.outcome.result()


async def _stoppable(main: Callable[[], Awaitable[_T]]) -> _T:
    token = trio.lowlevel.current_trio_token()

    def cancel() -> None:
        with suppress(trio.RunFinishedError):
            token.run_sync_soon(scope.cancel)

    with trio.CancelScope() as scope, cancelled_by_brakes(cancel):
        return await main()
    raise KeyboardInterrupt


def _running_loop() -> object:
    probes: list[Callable[[], object]] = [trio.lowlevel.current_task]
    if "asyncio" in sys.modules:
        probes.append(sys.modules["asyncio"].get_running_loop)
    for probe in probes:
        with suppress(RuntimeError):
            found = probe()
            return trio.lowlevel.current_trio_token() if probe is probes[0] else found
    return None


class _Apart(Generic[_T]):
    """Work in a thread. Jupyter's and asyncio's loops own the signals of theirs."""

    def __init__(self, work: Callable[[], _T]) -> None:
        self.outcome: Future[_T] = Future()
        self.outcome.set_running_or_notify_cancel()
        self._brake = Brake()
        context = contextvars.copy_context()
        threading.Thread(target=context.run, args=(self._run, work), name="clique").start()

    def stop(self) -> None:
        self._brake.pull()

    def _run(self, work: Callable[[], _T]) -> None:
        try:
            with self._brake.fitted():
                result = work()
        except BaseException as error:
            self.outcome.set_exception(error)
        else:
            self.outcome.set_result(result)


async def _wait_under_trio(apart: _Apart[Any], token: trio.lowlevel.TrioToken) -> None:
    task = trio.lowlevel.current_task()
    cancellations: list[Callable[[], NoReturn]] = []

    def abort(raise_cancel: Callable[[], NoReturn]) -> trio.lowlevel.Abort:
        cancellations.append(raise_cancel)
        apart.stop()
        return trio.lowlevel.Abort.FAILED  # the run must first close its trace

    apart.outcome.add_done_callback(lambda _: token.run_sync_soon(trio.lowlevel.reschedule, task))
    await trio.lowlevel.wait_task_rescheduled(abort)
    for raise_cancel in cancellations:
        raise_cancel()


async def _wait_under_asyncio(apart: _Apart[Any]) -> None:
    import asyncio

    loop, done = asyncio.get_running_loop(), asyncio.Event()
    apart.outcome.add_done_callback(lambda _: loop.call_soon_threadsafe(done.set))
    try:
        await done.wait()
    except asyncio.CancelledError:
        apart.stop()
        await done.wait()
        raise
