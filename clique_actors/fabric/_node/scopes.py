"""What `node.span` and `node.together` return."""

from __future__ import annotations

import traceback
from sys import _getframe
from typing import TYPE_CHECKING

import trio
from trio.lowlevel import current_task

from clique_actors.errors import plural
from clique_actors.fabric._diagnosis.blame import stop_here
from clique_actors.fabric._diagnosis.diagnosis import Diagnosis, Site, users_site
from clique_actors.fabric._diagnosis.lockstep import Step
from clique_actors.fabric._diagnosis.tasks import current_span, find_leaf, first_leaf

if TYPE_CHECKING:
    from clique_actors.fabric._node.actor import Actor

_span = current_span.get


class SpanScope:
    __slots__ = ("_actor", "_caption", "_name", "_outer", "_own")

    def __init__(self, actor: Actor, name: str, caption: str) -> None:
        self._actor = actor
        self._name = name
        self._caption = caption

    def __enter__(self) -> None:
        actor, outer = self._actor, _span()
        span = outer.children.get(self._name)
        # Mostly a lower node has entered it already in this round, and the ledger knows.
        if span and span.entered and span.first_entry[0] <= actor._id:
            span.entered += 1
        else:
            span = actor._stage.ledger.enter(outer, self._name, actor._id, self._caption)
        self._outer, self._own = outer, span
        current_span.set(span)

    def __exit__(self, kind: object, exception: BaseException | None, trace: object) -> None:
        actor = self._actor
        if exception and not find_leaf(exception, (trio.Cancelled,)):
            leaf = first_leaf(exception)
            if not (actor._raised_in and actor._raised_in[0] is leaf):
                actor._raised_in = (leaf, self._own)
        if self._own.left:
            self._own.left += 1
        else:
            actor._stage.ledger.leave(self._own)
        current_span.set(self._outer)


class PrimitiveScope:
    """A primitive reads all of its node's bare mail, so nothing else may be using that."""

    __slots__ = ("_actor", "_outer", "_step")

    def __init__(self, actor: Actor, step: Step) -> None:
        self._actor = actor
        self._step = step

    def __enter__(self) -> None:
        actor, task, name = self._actor, current_task(), self._step[0]
        self._outer = actor._in_primitive
        if self._outer is not None and self._outer is not task:
            reason = f"entered {name} while another of its tasks is in a primitive"
            stop_here(actor, Diagnosis("lockstep", reason, "await them one after the other"))
        if actor._box.kept:
            reason = f"entered {name} with {plural(len(actor._box.kept), 'unread message')}"
            stop_here(actor, Diagnosis("lockstep", reason, "first read them with `node.receive`"))
        actor._in_primitive = task
        outer, own = _getframe(2), _getframe(1)
        stage, calls = actor._stage, (outer.f_code, outer.f_lasti, own.f_code, own.f_lasti)
        entry = (actor._id, next(stage.ticks), _span(), calls)
        stage.entries[self._step].append(entry)

    def __exit__(self, kind: object, exception: BaseException | None, trace: object) -> None:
        actor = self._actor
        actor._in_primitive = self._outer
        if exception is None or self._outer or actor._is_down:
            return
        if find_leaf(exception, (trio.Cancelled,)):
            # This is only noted, since an exception in another task is the better report.
            reason = f"left {self._step[0]} halfway, because its task was cancelled"
            diagnosis = Diagnosis(
                "lockstep", reason, "put no timeout or cancel scope around a primitive"
            )
            stack = [Site(f.f_code.co_filename, at) for f, at in traceback.walk_stack(_getframe())]
            site = users_site(stack[::-1], actor._stage.protocol_site)
            actor._stage.abandoned[actor._id] = diagnosis.at(
                actor._id, actor.round, _span().name, site
            )
