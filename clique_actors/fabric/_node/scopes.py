"""What `node.span` and `node.together` return."""

from __future__ import annotations

import traceback
from sys import _getframe

import trio
from trio.lowlevel import current_task

from clique_actors.errors import plural
from clique_actors.fabric._diagnosis.blame import stop_here
from clique_actors.fabric._diagnosis.diagnosis import Diagnosis, Site, users_site
from clique_actors.fabric._diagnosis.lockstep import Step
from clique_actors.fabric._diagnosis.tasks import current_span, find_leaf, first_leaf
from clique_actors.fabric._node.state import NodeState

_span = current_span.get


class SpanScope:
    """One task's stay in a span."""

    __slots__ = ("_caption", "_name", "_outer", "_own", "_state")

    def __init__(self, state: NodeState, name: str, caption: str) -> None:
        self._state = state
        self._name = name
        self._caption = caption

    def __enter__(self) -> None:
        state, self._outer = self._state, _span()
        self._own = state.stage.ledger.enter(self._outer, self._name, state.id, self._caption)
        current_span.set(self._own)

    def __exit__(self, kind: object, exception: BaseException | None, trace: object) -> None:
        state = self._state
        if exception and not find_leaf(exception, (trio.Cancelled,)):
            leaf = first_leaf(exception)
            if not (state.raised_in and state.raised_in[0] is leaf):
                state.raised_in = (leaf, self._own)
        state.stage.ledger.leave(self._own)
        current_span.set(self._outer)


class PrimitiveScope:
    """A primitive reads all of its node's bare mail, so nothing else may be using that."""

    __slots__ = ("_outer", "_state", "_step")

    def __init__(self, state: NodeState, step: Step) -> None:
        self._state = state
        self._step = step

    def __enter__(self) -> None:
        state, task, name = self._state, current_task(), self._step[0]
        self._outer = state.in_primitive
        if self._outer is not None and self._outer is not task:
            reason = f"entered {name} while another of its tasks is in a primitive"
            stop_here(state, Diagnosis("lockstep", reason, "await them one after the other"))
        if state.box.kept:
            reason = f"entered {name} with {plural(len(state.box.kept), 'unread message')}"
            hint = "first read them with `node.receive`"
            stop_here(state, Diagnosis("lockstep", reason, hint))
        state.in_primitive = task
        outer, own = _getframe(2), _getframe(1)
        stage, calls = state.stage, (outer.f_code, outer.f_lasti, own.f_code, own.f_lasti)
        entry = (state.id, next(stage.ticks), _span(), calls)
        stage.entries[self._step].append(entry)

    def __exit__(self, kind: object, exception: BaseException | None, trace: object) -> None:
        state = self._state
        state.in_primitive = self._outer
        if exception is None or self._outer or state.has_crashed:
            return
        if find_leaf(exception, (trio.Cancelled,)):
            # This is only noted, since an exception in another task is the better report.
            reason = f"left {self._step[0]} halfway, because its task was cancelled"
            diagnosis = Diagnosis(
                "lockstep", reason, "put no timeout or cancel scope around a primitive"
            )
            stack = [Site(f.f_code.co_filename, at) for f, at in traceback.walk_stack(_getframe())]
            site = users_site(stack[::-1], state.stage.protocol_site)
            state.stage.abandoned[state.id] = diagnosis.at(
                state.id, state.stage.clock.ended, _span().name, site
            )
