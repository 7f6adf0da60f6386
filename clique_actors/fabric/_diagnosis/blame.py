"""Finding the user's line behind a node's failure, and reporting the failure there."""

from __future__ import annotations

import traceback
from sys import _getframe
from typing import TYPE_CHECKING, Any, NoReturn

from trio.lowlevel import current_task

from clique_actors.fabric._diagnosis.diagnosis import (
    Diagnosis,
    Site,
    Stopped,
    forgotten_await,
    users_site,
)
from clique_actors.fabric._diagnosis.tasks import current_span, family_of, span_of, stack_of

if TYPE_CHECKING:
    from clique_actors.fabric._node.actor import Actor
    from clique_actors.fabric._rounds.ledger import Span

_span = current_span.get


def waits_of(actor: Actor) -> list[tuple[Site, str]]:
    """The user's line and the span of each task, while all are blocked."""
    home = actor._stage.protocol_site
    return [(users_site(stack_of(t), home), span_of(t).name) for t in family_of(actor._task)]


def site_behind(actor: Actor, innermost: list[Site]) -> Site:
    """The user's line behind a call from this round, with its task's stack if that helps."""
    files = {site.file for site in innermost}
    stacks = list(map(stack_of, family_of(actor._task)))
    callers = (stack for stack in stacks if any(site.file in files for site in stack))
    stack = next(callers, stacks[-1] if stacks else [])
    return users_site([*stack, *innermost], actor._stage.protocol_site)


def stop_here(actor: Actor, diagnosis: Diagnosis) -> NoReturn:
    stack = []
    for frame, line in traceback.walk_stack(_getframe()):
        stack.append(Site(frame.f_code.co_filename, line))
        if frame is current_task().coro.cr_frame:
            break
    _fail(actor, diagnosis, _span(), stack[::-1])
    raise Stopped


def stop_for_forgotten_await(actor: Actor) -> NoReturn:
    note_forgotten_await(actor)
    raise Stopped


def note_forgotten_await(actor: Actor) -> None:
    if actor._unawaited is not None:
        wait, call, code, instruction, span = actor._unawaited
        actor._unawaited = None
        wait.close()
        _fail(actor, forgotten_await(call), span, [Site.of_instruction(code, instruction)])


def note_dropped_coroutine(actor: Actor, name: str, site: Site) -> None:
    _fail(actor, forgotten_await(name), _span(), [site])


def note_exception(actor: Actor, exception: BaseException) -> None:
    # A forgotten `await` is the likely cause of whatever was raised after it.
    note_forgotten_await(actor)
    frames = traceback.walk_tb(exception.__traceback__)
    stack = [Site(frame.f_code.co_filename, line) for frame, line in frames]
    text = str(exception)
    hint = "an `await` is missing before a call" if "coroutine" in text else ""
    if "await" in text and "NoneType" in text:
        hint = "`send`, `send_many` and `broadcast` never wait: call them without `await`"
    diagnosis = Diagnosis(
        "exception", type(exception).__name__ + (f": {text}" if text else ""), hint
    )
    raised, span = actor._raised_in or (None, _span())
    _fail(actor, diagnosis, span if raised is exception else _span(), stack, exception)


def _fail(
    actor: Actor, diagnosis: Diagnosis, span: Span, stack: list[Site], cause: Any = None
) -> None:
    if actor._is_down:
        return
    site = users_site(stack, actor._stage.protocol_site)
    error = diagnosis.at(actor.id, actor.round + 1, span.name, site)
    error.__cause__ = cause
    actor._stage.fail(error)
