"""trio's clock inside a run, on which one unit of time is one round."""

import math

import trio
from trio.lowlevel import in_trio_task
from trio.testing import active_thread_count, wait_all_tasks_blocked, wait_all_threads_completed

# trio's time is a double, which tells single rounds apart only up to here. So it stands still from
# then on, and a later deadline never fires, but ends the run when its round comes.
LAST_EXACT_ROUND = 2**53 - 1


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
        return float(min(self.ended, LAST_EXACT_ROUND) if in_trio_task() else self._fired)

    def deadline_to_sleep_time(self, deadline: float) -> float:
        """trio asks this when all tasks are blocked, with the earliest deadline of any."""
        self._deadline, self._fired = deadline, min(self.ended, LAST_EXACT_ROUND)
        return 0 if deadline <= self._fired else math.inf

    def next_deadline(self) -> int | None:
        """Once all tasks are blocked: the round at whose end the next sleep or timeout is over."""
        return None if self._deadline == math.inf else math.ceil(self._deadline)

    def has_inexact_deadline(self) -> bool:
        """Once all tasks are blocked: whether one is due that trio cannot have counted right."""
        return LAST_EXACT_ROUND < self._deadline <= self.ended


async def all_blocked() -> None:
    """Work in a thread is local computation, so the round waits for it too."""
    await wait_all_tasks_blocked()
    while active_thread_count():
        await wait_all_threads_completed()
        await wait_all_tasks_blocked()
