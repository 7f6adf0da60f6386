"""The tasks of one node, as errors see them: each with its lines and its span."""

from collections.abc import Iterator
from contextvars import ContextVar
from operator import attrgetter

from trio.lowlevel import Task

from clique_actors.fabric._diagnosis.diagnosis import Site
from clique_actors.fabric._rounds.ledger import Span

# Each task has its own, and starts in the one in which it was started. The default serves a
# coroutine that is closed after its run, outside any task.
_NO_SPAN = Span(0, "", None)
current_span: ContextVar[Span] = ContextVar("current_span", default=_NO_SPAN)


def family_of(task: Task | None) -> Iterator[Task]:
    """The task and its descendants. Children come first, in the order of their lines."""
    if task is not None:
        for nursery in task.child_nurseries:
            for child in sorted(nursery.child_tasks, key=lambda t: (stack_of(t), span_of(t).name)):
                yield from family_of(child)
        yield task


def stack_of(task: Task) -> list[Site]:
    return [Site(frame.f_code.co_filename, line) for frame, line in task.iter_await_frames()]


def span_of(task: Task) -> Span:
    return task.context.get(current_span, _NO_SPAN)


def deadline_of(task: Task) -> float:
    """trio tells this only to the task itself, so we ask what it keeps for that."""
    return float(attrgetter("_cancel_status")(task).effective_deadline())


def first_leaf(error: BaseException) -> BaseException:
    return first_leaf(error.exceptions[0]) if isinstance(error, BaseExceptionGroup) else error


def find_leaf(error: BaseException, kinds: tuple[type[BaseException], ...]) -> BaseException | None:
    """The error itself, or the first in its group, if it is of one of these kinds."""
    if isinstance(error, BaseExceptionGroup):
        return next(filter(None, (find_leaf(inner, kinds) for inner in error.exceptions)), None)
    return error if isinstance(error, kinds) else None
