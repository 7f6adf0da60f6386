"""Where a thread is at work, as another thread sees it: in which node, and at which line."""

import sys
import threading
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from itertools import dropwhile
from pathlib import Path
from typing import NamedTuple

from trio.lowlevel import Task

from clique_actors.authorship import Author, author_of
from clique_actors.errors import TimeLimitError
from clique_actors.fabric._diagnosis.diagnosis import Site, users_site
from clique_actors.fabric._diagnosis.tasks import family_of, span_of, stack_of
from clique_actors.fabric._node.state import NodeState


class Whereabouts(NamedTuple):
    """`round` is 0 outside the rounds, as while a file loads or a judge works."""

    site: Site = Site("", 0)
    node: int = 0
    round: int = 0
    span: str = ""
    is_running: bool = False  # that node, and not the emulator

    def __str__(self) -> str:
        line = f"at {Path(self.site.file).name}:{self.site.line}" if self.site.file else ""
        return f"node {self.node} is {line} in round {self.round:,}" if self.round else line

    def past(self, seconds: float) -> TimeLimitError:
        reason = f"passed the time limit of {seconds:g} s"
        hint = "look for a loop that never ends, or raise it with --time-limit or time_limit="
        place = (self.node, self.round, self.span, *self.site)
        return TimeLimitError(reason, "time_limit", *place, hint, {"limit": seconds})


_finders: dict[int, Callable[[list[Site]], Whereabouts]] = {}  # by thread


@contextmanager
def found_by(finder: Callable[[list[Site]], Whereabouts]) -> Iterator[None]:
    """Meanwhile `finder` tells this thread's whereabouts from its stack."""
    _finders[threading.get_ident()] = finder
    try:
        yield
    finally:
        _finders.pop(threading.get_ident(), None)


def whereabouts(thread: int) -> Whereabouts:
    stack = _stack_of_thread(thread)
    if finder := _finders.get(thread):
        return finder(stack)
    return Whereabouts(users_site(stack, Site("", 0)))


def _stack_of_thread(thread: int) -> list[Site]:
    """From the outside in, without the program that has called us."""
    frame = sys._current_frames().get(thread)
    frames = traceback.walk_stack(frame) if frame else ()
    stack = [Site(frame.f_code.co_filename, line or 0) for frame, line in frames]
    return list(dropwhile(lambda site: author_of(site.file) is not Author.EMULATOR, stack[::-1]))


def among_nodes(states: Mapping[int, NodeState], stack: list[Site]) -> Whereabouts:
    """Those of the node that is running. While none is, those of the first that waits."""
    running = [(state, task) for state in states.values() if (task := _running(state.task))]
    waiting = ((state, task) for state in states.values() for task in family_of(state.task))
    for state, task in running or waiting:
        site = users_site(stack if running else stack_of(task), state.stage.protocol_site)
        round = state.stage.clock.ended + 1
        return Whereabouts(site, state.id, round, span_of(task).name, is_running=bool(running))
    return Whereabouts()


def _running(task: Task | None) -> Task | None:
    """The one that is running, of this task and its descendants."""
    if task is None or getattr(task.coro, "cr_running", False):
        return task
    children = (child for nursery in task.child_nurseries for child in nursery.child_tasks)
    return next(filter(None, map(_running, children)), None)
