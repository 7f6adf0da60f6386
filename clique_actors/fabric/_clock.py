"""Who waits for what. Nothing here costs time in proportion to the sleepers."""

import heapq

import trio


class Clock:
    """Counts the rounds, and tells the conductor when the last running node has stopped."""

    __slots__ = ("_alarm_rounds", "_alarms", "_conductor", "_sleepers", "due", "ended", "running")

    def __init__(self, running: int) -> None:
        self.ended = 0
        self.running = running
        self.due: list[int] = []  # wait for the next round, with or without mail
        self._sleepers: dict[int, int | None] = {}  # wait for mail, or their alarm
        self._alarms: dict[int, set[int]] = {}
        self._alarm_rounds: list[int] = []  # a heap, with stale entries
        self._conductor: trio.lowlevel.Task | None = None

    async def all_stopped(self) -> None:
        def abort(_: object) -> trio.lowlevel.Abort:
            self._conductor = None
            return trio.lowlevel.Abort.SUCCEEDED

        if self.running:
            self._conductor = trio.lowlevel.current_task()
            await trio.lowlevel.wait_task_rescheduled(abort)
        else:
            await trio.lowlevel.checkpoint()

    def wake_conductor(self) -> None:
        if self._conductor is not None:
            trio.lowlevel.reschedule(self._conductor)
            self._conductor = None

    def sleep(self, node: int, until: int | None) -> None:
        self._sleepers[node] = until
        if until is None:
            return
        if until in self._alarms:
            self._alarms[until].add(node)
            return
        self._alarms[until] = {node}
        heapq.heappush(self._alarm_rounds, until)
        if len(self._alarm_rounds) > 2 * len(self._alarms) + 64:
            self._alarm_rounds = sorted(self._alarms)

    def next_alarm(self) -> int | None:
        while self._alarm_rounds and self._alarm_rounds[0] not in self._alarms:
            heapq.heappop(self._alarm_rounds)
        return self._alarm_rounds[0] if self._alarm_rounds else None

    def advance(self, round: int, with_mail: dict[int, tuple[int, int]] | None) -> list[int]:
        """End `round` and return who wakes, ascending. `with_mail` is None if all have mail."""
        self.ended = round
        woken, self.due = self.due, []
        sleepers = self._sleepers
        if sleepers:
            roused = set(
                sleepers if with_mail is None else filter(sleepers.__contains__, with_mail)
            )
            roused.update(self._alarms.pop(round, ()))
            for node in roused:
                until = sleepers.pop(node)
                if until is not None and until != round:
                    self._alarms[until].remove(node)
                    if not self._alarms[until]:
                        del self._alarms[until]
            woken += roused
        woken.sort()
        self.running = len(woken)
        return woken
