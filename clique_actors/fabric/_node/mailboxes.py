"""Which task waits for which mail, and until when. Nothing here costs time for each sleeper.

In a run with few messages per node, most of the time goes to putting tasks to sleep and waking
them, so `wait` does not simply await `wait_task_rescheduled`. That call would make a coroutine, an
abort callback and a request object for every wait, and `reschedule` would need a new `Value` for
every wake. All of these are the same each time that one task waits at one mailbox:

- We run `wait_task_rescheduled` by hand up to its `yield`, and keep the request that it yields.
  Each later wait yields that request again. We never look inside it, so trio may change its form.
  We do rely on trio only reading it, and not using it up.
- We wake with the one outcome `_WAKE`, which can be delivered any number of times. Any other
  outcome comes from trio or from a forced stop, and is unwrapped as usual, so cancelling works.

A task is in `Mailbox.waits` exactly while it is suspended there. Whoever wakes it takes it out of
there and out of the alarms first, since trio forbids waking a task twice.
"""

import heapq
import types
from collections import deque
from collections.abc import Generator, Iterable
from functools import partial
from typing import Any

from outcome import Outcome
from trio.lowlevel import Abort, Task, current_task, reschedule, wait_task_rescheduled

from clique_actors.fabric._wire.inbox import Inbox, Mail, Message


class _Wake(Outcome[None]):
    """An outcome of None that is not used up."""

    __slots__ = ()

    def unwrap(self) -> None:
        return None

    def send(self, gen: Any) -> Any:
        return gen.send(None)

    async def asend(self, agen: Any) -> Any:
        return await agen.asend(None)


_WAKE = _Wake()


class Mailbox:
    """One node's bare mail, or its mail on one channel."""

    __slots__ = ("collector", "kept", "latest", "request", "sleeper", "waits")

    def __init__(self, kept: list[Message] | deque[Message]) -> None:
        self.kept = kept  # not read yet
        self.latest: Inbox | None = None  # for the tasks that the last round woke
        self.waits: dict[Task, int | None] = {}  # each with the round at which it gives up
        self.sleeper: Task | None = None  # the task that waited last
        self.request: object = None  # with which that task asks trio to suspend it
        self.collector: Collector | None = None


class Collector(Mailbox):
    """Takes a node's bare mail for a task that sleeps to a fixed round. It waits here, unwoken."""

    __slots__ = ("after", "inboxes")

    def __init__(self) -> None:
        super().__init__([])
        self.after = 0  # the mail of earlier rounds, and of this one, is dropped
        self.inboxes: list[tuple[int, Inbox]] = []


class Mailboxes:
    """Those of one process's nodes, with the alarms that their tasks have set."""

    def __init__(self, nodes: Iterable[int]) -> None:
        self._filled: list[Mailbox] = []
        self.bare = {node: Mailbox([]) for node in nodes}  # of those that have not returned
        self._on_channels: dict[tuple[int, str], Mailbox] = {}
        self._alarms: dict[int, dict[Task, Mailbox]] = {}
        self._alarm_rounds: list[int] = []  # a heap, with stale entries

    def close(self, node: int) -> None:
        """It has returned. Its task is let go now, which spares the garbage collector a cycle."""
        if box := self.bare.pop(node, None):
            box.sleeper = box.request = None

    def on_channel(self, node: int, name: str) -> Mailbox:
        if (node, name) not in self._on_channels:
            self._on_channels[node, name] = Mailbox(deque())
        return self._on_channels[node, name]

    @types.coroutine
    def wait(self, box: Mailbox, until: int | None) -> Generator[object, Outcome[None], None]:
        """Sleep until `box` gets mail, or round `until` ends."""
        task = current_task()
        box.waits[task] = until
        if until in self._alarms:
            self._alarms[until][task] = box
        elif until is not None:
            self._alarms[until] = {task: box}
            heapq.heappush(self._alarm_rounds, until)
            if len(self._alarm_rounds) > 2 * len(self._alarms) + 64:
                self._alarm_rounds = sorted(self._alarms)
        if box.sleeper is not task:
            waiting = wait_task_rescheduled(partial(self.cancel_wait, box, task))
            box.sleeper, box.request = task, waiting.send(None)
            waiting.close()
        if (outcome := (yield box.request)) is not _WAKE:
            outcome.unwrap()

    def cancel_wait(self, box: Mailbox, task: Task, _: object) -> Abort:
        self._drop_alarm(task, box.waits.pop(task))
        return Abort.SUCCEEDED

    def _drop_alarm(self, task: Task, until: int | None) -> None:
        if until in self._alarms:
            del self._alarms[until][task]
            if not self._alarms[until]:
                del self._alarms[until]

    def forget_task(self, node: int, task: Task) -> None:
        """For a task that is woken by force."""
        boxes = [box for (owner, _), box in self._on_channels.items() if owner == node]
        if bare := self.bare.get(node):
            boxes += filter(None, [bare, bare.collector])
        for box in boxes:
            if task in box.waits:
                self.cancel_wait(box, task, None)

    def next_alarm(self) -> int | None:
        while self._alarm_rounds and self._alarm_rounds[0] not in self._alarms:
            heapq.heappop(self._alarm_rounds)
        return self._alarm_rounds[0] if self._alarm_rounds else None

    def forget_mail(self) -> None:
        """Once all tasks have read it, so that two rounds' mail is not in memory at once."""
        for box in self._filled:
            box.latest = None
        self._filled.clear()

    def deliver(self, round: int, mail: Iterable[tuple[str | None, Mail]]) -> None:
        """End `round`. `mail` is by channel, with None for bare words."""
        ringing = self._alarms.pop(round, {})
        for name, sorted_mail in mail:
            self._hand_out(round, name, sorted_mail)
        for task, box in ringing.items():
            if box.latest is None:
                del box.waits[task]
                reschedule(task, _WAKE)

    def _hand_out(self, round: int, name: str | None, mail: Mail) -> None:
        ranges, bare, alarms, filled = mail.ranges, self.bare, self._alarms, self._filled
        if mail.broadcasts:
            ranges = dict.fromkeys(bare, (0, 0)) | ranges
        for node, (start, stop) in ranges.items():
            if (box := bare.get(node)) is None:
                continue
            if name is not None:
                box = self.on_channel(node, name)
            if (collector := box.collector) is not None:
                if round > collector.after:
                    collector.inboxes.append((round, Inbox(mail, start, stop)))
                if not box.waits:
                    continue
            box.latest = Inbox(mail, start, stop)
            filled.append(box)
            # Every waiting task gets the bare inbox, but a channel's message has one reader.
            if not (waits := box.waits) or name:
                box.kept.extend(box.latest)
            while waits:
                task, until = waits.popitem()
                if until in alarms:
                    self._drop_alarm(task, until)
                reschedule(task, _WAKE)
