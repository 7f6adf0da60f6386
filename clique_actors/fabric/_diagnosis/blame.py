"""Finding the user's line behind a node's failure, and reporting the failure there."""

from __future__ import annotations

import re
import traceback
from sys import _getframe
from typing import Any, NoReturn

from trio.lowlevel import current_task

from clique_actors.fabric._diagnosis.diagnosis import (
    Diagnosis,
    Site,
    Stopped,
    forgotten_await,
    users_site,
)
from clique_actors.fabric._diagnosis.tasks import (
    current_span,
    deadline_of,
    family_of,
    span_of,
    stack_of,
)
from clique_actors.fabric._node.state import NodeState
from clique_actors.fabric._rounds.ledger import Span

_span = current_span.get

_ENDS_OF_ITERATION = (StopIteration, StopAsyncIteration)
_WRAPPED_END = re.compile(r"(coroutine|(async )?generator) raised Stop")
_COROUTINE_AS_VALUE = re.compile(r"""['"]coroutine['"]|coroutine object|(not|got) coroutine""")


def waits_of(state: NodeState) -> list[tuple[Site, str]]:
    """The user's line and the span of each task, while all are blocked."""
    home = state.stage.protocol_site
    return [(users_site(stack_of(t), home), span_of(t).name) for t in family_of(state.task)]


def site_behind(state: NodeState, innermost: list[Site]) -> Site:
    """The user's line behind a call from this round, with its task's stack if that helps."""
    files = {site.file for site in innermost}
    stacks = list(map(stack_of, family_of(state.task)))
    callers = (stack for stack in stacks if any(site.file in files for site in stack))
    stack = next(callers, stacks[-1] if stacks else [])
    return users_site([*stack, *innermost], state.stage.protocol_site)


def stack_here() -> list[Site]:
    """That of the running task, from the outermost call."""
    stack = []
    for frame, line in traceback.walk_stack(_getframe()):
        stack.append(Site(frame.f_code.co_filename, line))
        if frame is current_task().coro.cr_frame:
            break
    return stack[::-1]


def stop_here(state: NodeState, diagnosis: Diagnosis) -> NoReturn:
    _fail(state, diagnosis, _span(), stack_here())
    raise Stopped


def stop_for_forgotten_await(state: NodeState) -> NoReturn:
    note_forgotten_await(state)
    raise Stopped


def note_forgotten_await(state: NodeState) -> None:
    if state.unawaited is not None:
        wait, call, code, instruction, span = state.unawaited
        state.unawaited = None
        wait.close()
        _fail(state, forgotten_await(call), span, [Site.of_instruction(code, instruction)])


def note_dropped_coroutine(state: NodeState, name: str, site: Site) -> None:
    _fail(state, forgotten_await(name), _span(), [site])


def note_inexact_deadline(state: NodeState) -> None:
    """For each of its tasks that waits for a time which trio cannot count to."""
    diagnosis = Diagnosis(
        "clock",
        "has a sleep or a timeout of trio that ends in round 2**53 or later, where trio's clock "
        "no longer counts single rounds",
        "wait with `node.receive(until=...)`, which counts exactly",
    )
    for task in family_of(state.task):
        if deadline_of(task) <= state.stage.clock.ended:
            _fail(state, diagnosis, span_of(task), stack_of(task))


def note_exception(state: NodeState, exception: BaseException) -> None:
    # A forgotten `await` is the likely cause of whatever was raised after it.
    note_forgotten_await(state)
    stack = _stack_of_raise(exception)
    # Python wraps one that leaves a coroutine or a generator, and only the inner has the line.
    if isinstance(exception.__cause__, _ENDS_OF_ITERATION) and _WRAPPED_END.match(str(exception)):
        exception = exception.__cause__
        stack += _stack_of_raise(exception)
    text = str(exception)
    reason = type(exception).__name__ + (f": {text}" if text else "")
    raised, span = state.raised_in or (None, _span())
    diagnosis = Diagnosis("exception", reason, _hint_for(exception, text))
    _fail(state, diagnosis, span if raised is exception else _span(), stack, exception)


def _stack_of_raise(exception: BaseException) -> list[Site]:
    frames = traceback.walk_tb(exception.__traceback__)
    return [Site(frame.f_code.co_filename, line) for frame, line in frames]


def _hint_for(exception: BaseException, text: str) -> str:
    if isinstance(exception, _ENDS_OF_ITERATION):
        return "`next` has met the end of its iterator; give it a default"
    if "await" in text and "NoneType" in text:
        return "`send`, `send_many` and `broadcast` never wait: call them without `await`"
    return "an `await` is missing before a call" if _COROUTINE_AS_VALUE.search(text) else ""


def _fail(
    state: NodeState, diagnosis: Diagnosis, span: Span, stack: list[Site], cause: Any = None
) -> None:
    if state.has_crashed:
        return
    site = users_site(stack, state.stage.protocol_site)
    error = diagnosis.at(state.id, state.stage.clock.ended + 1, span.name, site)
    error.__cause__ = cause
    state.stage.fail(error)
