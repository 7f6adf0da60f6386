"""Runs trio from plain code, even where another event loop is running."""

import sys
from collections.abc import Awaitable, Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import TypeVar

import trio

_T = TypeVar("_T")


def run_in_trio(main: Callable[[], Awaitable[_T]]) -> _T:
    return _run_in_thread(main) if _loop_is_running() else trio.run(main)


def _loop_is_running() -> bool:
    probes: list[Callable[[], object]] = [trio.lowlevel.current_trio_token]
    if "asyncio" in sys.modules:
        probes.append(sys.modules["asyncio"].get_running_loop)
    for probe in probes:
        with suppress(RuntimeError):
            probe()
            return True
    return False


def _run_in_thread(main: Callable[[], Awaitable[_T]]) -> _T:
    """Jupyter's and asyncio's loops own the signals of their thread, so trio gets its own."""
    stopper: Future[Callable[[], None]] = Future()

    async def stoppable() -> _T:
        token = trio.lowlevel.current_trio_token()
        with trio.CancelScope() as scope:
            stopper.set_result(lambda: token.run_sync_soon(scope.cancel))
            return await main()
        raise KeyboardInterrupt

    with ThreadPoolExecutor(1) as thread:
        outcome = thread.submit(trio.run, stoppable)
        try:
            return outcome.result()
        except KeyboardInterrupt:
            with suppress(trio.RunFinishedError):
                stopper.result()()
            raise
