"""A node's waits for mail and for the end of a round.

They are shielded from Ctrl-C, which would otherwise leave a task half entered in the mailboxes.
"""

from typing import NoReturn

import trio
from outcome import Value
from trio.lowlevel import current_task, enable_ki_protection, wait_task_rescheduled

from clique_actors.fabric._diagnosis.blame import stop_here
from clique_actors.fabric._diagnosis.diagnosis import Diagnosis, Stopped
from clique_actors.fabric._node.mailboxes import Collector, Mailbox
from clique_actors.fabric._node.state import NodeState
from clique_actors.fabric._wire.inbox import Inbox

_MOST_IDLE_WAITS = 100_000
_MOST_STOPS = 100


@enable_ki_protection
async def wait_for_mail(state: NodeState, box: Mailbox, until: int | None) -> Inbox:
    """Wait for mail in `box`, or for the end of round `until`."""
    stage = state.stage
    is_bare = box is state.box
    if is_bare:
        state.unawaited = None
    if stage.over or state.has_crashed:
        await _leave(state)
    if until is not None and until <= stage.clock.ended:
        inbox = await _nothing_at_once(state, until)
    else:
        await stage.mailboxes.wait(box, until)
        if stage.over:
            raise Stopped
        inbox = stage.no_mail if box.latest is None else box.latest
    if is_bare and box.kept:
        inbox = Inbox.of([*box.kept, *inbox], stage.model)
        box.kept.clear()
    return inbox


def can_sleep_through(state: NodeState, last: int) -> bool:
    """Whether nothing stands in the way that only `wait_for_mail` knows how to handle."""
    box, stage = state.box, state.stage
    is_busy = box.kept or box.collector or state.unawaited
    return not (is_busy or stage.over or state.has_crashed) and last > stage.clock.ended


@enable_ki_protection
async def sleep_through(state: NodeState, last: int, after: int) -> list[tuple[int, Inbox]]:
    """`mail_until`, with a collector that takes the mail while the task sleeps."""
    box, stage = state.box, state.stage
    if after >= last - 1:  # only the last round counts, and mail seldom comes before it
        while stage.clock.ended < last:
            await stage.mailboxes.wait(box, last)
            if stage.over or state.has_crashed:
                raise Stopped
        return [(last, box.latest)] if box.latest is not None and after < last else []
    box.collector = collector = state.collector = state.collector or Collector()
    collector.after, mail = after, collector.inboxes
    try:
        await stage.mailboxes.wait(collector, last)
    finally:
        box.collector, collector.inboxes = None, []
    if stage.over:
        raise Stopped
    return mail


async def _nothing_at_once(state: NodeState, until: int) -> Inbox:
    await trio.lowlevel.checkpoint_if_cancelled()
    ended, (round, times) = state.stage.clock.ended, state.idle_waits
    state.idle_waits = (ended, times + 1 if round == ended else 1)
    if state.idle_waits[1] > _MOST_IDLE_WAITS:
        reason = f"keeps waiting for round {until}, which has ended, so no round can pass"
        stop_here(state, Diagnosis("deadlock", reason, "stop waiting once node.round >= until"))
    return state.stage.no_mail


async def _leave(state: NodeState) -> NoReturn:
    """Its run is over, yet this node waits again: it has caught what should unwind it."""
    state.times_stopped += 1
    # If it catches everything in a loop, the only way out is to leave it suspended.
    if state.times_stopped == _MOST_STOPS:
        if current_task() is state.task:
            state.task = None
        await trio.lowlevel.permanently_detach_coroutine_object(Value(None))
    elif state.times_stopped > _MOST_STOPS:
        await wait_task_rescheduled(lambda _: trio.lowlevel.Abort.SUCCEEDED)
    raise Stopped
