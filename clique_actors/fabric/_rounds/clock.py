"""trio's clock inside a run, on which one unit of time is one round."""

import math

import trio
from trio.lowlevel import in_trio_task
from trio.testing import active_thread_count, wait_all_tasks_blocked, wait_all_threads_completed


class Clock(trio.abc.Clock):
    """Tasks see a round end at once. trio's loop sees it only when they have read their mail."""

    __slots__ = ("_deadline", "_fired", "ended")

    def __init__(self) -> None:
        self.ended = 0
        self._fired = 0  # deadlines up to this round may fire
        self._deadline = math.inf

    def start_clock(self) -> None:
        pass

    def current_time(self) -> float:
        return float(self.ended if in_trio_task() else self._fired)

    def deadline_to_sleep_time(self, deadline: float) -> float:
        """trio asks this when all tasks are blocked, with the earliest deadline of any."""
        self._deadline, self._fired = deadline, self.ended
        return 0 if deadline <= self.ended else math.inf

    def next_deadline(self) -> int | None:
        """Once all tasks are blocked: the round at whose end the next sleep or timeout is over."""
        return None if self._deadline == math.inf else math.ceil(self._deadline)


async def all_blocked() -> None:
    """Work in a thread is local computation, so the round waits for it too."""
    await wait_all_tasks_blocked()
    while active_thread_count():
        await wait_all_threads_completed()
        await wait_all_tasks_blocked()
