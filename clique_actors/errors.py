"""The errors that users see."""

from __future__ import annotations

import difflib
import errno
import inspect
import linecache
import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import wraps
from types import TracebackType
from typing import Any

from clique_actors.authorship import Author, author_of

__all__ = ["CliqueError", "InputError", "ProtocolError", "WorkerError"]

_MAP_FAILURES = ("failed to map segment", "Cannot allocate memory", "can't start new thread")


class CliqueError(Exception):
    """Base of every error that this package raises on purpose."""


class InputError(CliqueError, ValueError):
    """A graph, scenario, trace or argument cannot be used."""


class WorkerError(CliqueError):
    """One of the processes that share a run has died, or could not start."""


class ProtocolError(CliqueError):
    """A run ended early: a node broke a limit, raised an exception or got stuck.

    `round` is the round that could not end, counted from 1. `details` holds what else is
    known of this `kind`, such as `amount`, `limit`, `to` and `senders`.
    """

    def __init__(
        self,
        reason: str,
        kind: str = "exception",
        node: int = 0,
        round: int = 0,
        span: str = "",
        file: str = "",
        line: int = 0,
        hint: str = "",
        details: Mapping[str, object] | None = None,
    ) -> None:
        super().__init__(reason)
        self.reason = reason
        self.kind = kind
        self.node = node
        self.round = round
        self.span = span
        self.file = file
        self.line = line
        self.hint = hint
        self.details = dict(details or {})

    def __str__(self) -> str:
        span = f", span {self.span}" if self.span else ""
        linecache.checkcache(self.file)  # the file may have been edited since an earlier error
        source = linecache.getline(self.file, self.line).strip()
        lines = [
            f"node {self.node}, round {self.round}{span}: {self.reason}",
            f"  at {self.file}:{self.line}" + (f": {source}" if source else ""),
        ]
        if self.hint:
            lines.append(f"  hint: {self.hint}")
        return "\n".join(lines)


class UnfitModel(ProtocolError, InputError):
    """A protocol cannot run under these settings. `round` is 0 if that was known beforehand."""

    def __str__(self) -> str:
        # The line that failed is ours, and of no use to the user.
        place = f"node {self.node}, round {self.round}: " if self.round else ""
        return f"{place}{self.reason}; {self.hint}"


class TimeLimitError(ProtocolError):
    """`round` is 0 if the time ran out outside the rounds, and `file` is empty if in no user's."""

    def __str__(self) -> str:
        if self.round:
            return super().__str__()
        _, *lines = super().__str__().split("\n")
        return "\n".join([self.reason, *(lines if self.file else lines[1:])])


def in_one_line(error: BaseException) -> str:
    """For a table's cell."""
    if not isinstance(error, ProtocolError) or not (error.round or error.kind == "time_limit"):
        return str(error)
    place = [f"node {error.node}, round {error.round}"] if error.round else []
    if error.file:
        place.append(f"{os.path.basename(error.file)}:{error.line}")
    return f"{', '.join(place)}: {error.reason}" if place else error.reason


def unknown(what: str, given: object, choices: Iterable[str]) -> str:
    """Say that `given` is not among `choices`, and name the nearest."""
    names = list(choices)
    nearest = [name for name in names if name.lower() == str(given).lower()]
    nearest = nearest or difflib.get_close_matches(str(given)[:200], names, n=1)
    guess = f"; did you mean {nearest[0]!r}?" if nearest else "."
    return f"unknown {what} {brief(given)}{guess} Choices: {', '.join(names) or 'none'}"


def without_addresses(text: str) -> str:
    """Objects print with their place in memory, which differs from run to run."""
    return re.sub(r" at 0x[0-9a-fA-F]+", "", text)


def brief(value: object, most: int = 60) -> str:
    """`repr`, cut to a length that suits a one-line message."""
    if isinstance(value, int) and value.bit_length() > 3 * most:
        return f"<an integer of {value.bit_length()} bits>"
    text = without_addresses(repr(value))
    return text if len(text) <= most else text[: most - 1] + "…"


def printable(text: str) -> str:
    """Control characters, with which a user's text could command a terminal, are spelled out."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def lacks_memory(error: BaseException) -> bool:
    """A library that loads late, and trio's loop, report it as errors of their own."""
    return any(map(_is_lack_of_memory, _linked(error, lambda link: [link.__cause__])))


def _is_lack_of_memory(error: BaseException) -> bool:
    if isinstance(error, ImportError | RuntimeError):
        return any(sign in str(error) for sign in _MAP_FAILURES)
    return isinstance(error, MemoryError) or (
        isinstance(error, OSError) and error.errno == errno.ENOMEM
    )


def _linked(
    error: BaseException, behind: Callable[[BaseException], list[BaseException | None]]
) -> Iterator[BaseException]:
    """The error, those in its group and those `behind` it. Each comes once, even in a circle."""
    seen, waiting = set(), list[BaseException | None]([error])
    while waiting:
        if (link := waiting.pop()) is not None and id(link) not in seen:
            seen.add(id(link))
            yield link
            waiting += behind(link)
            waiting += link.exceptions if isinstance(link, BaseExceptionGroup) else ()


def with_short_tracebacks(function: Callable[..., Any]) -> Callable[..., Any]:
    """The same function, whose `CliqueError`s show the user's frames only."""

    @wraps(function)
    def call(*args: Any, **kwargs: Any) -> Any:
        earlier = sys.exception()
        try:
            return function(*args, **kwargs)
        except CliqueError as error:
            _shorten_chain(error, earlier)
            raise  # a bare `raise` does not put this frame back

    @wraps(function)
    async def call_async(*args: Any, **kwargs: Any) -> Any:
        earlier = sys.exception()
        try:
            return await function(*args, **kwargs)
        except CliqueError as error:
            _shorten_chain(error, earlier)
            raise

    return call_async if inspect.iscoroutinefunction(function) else call


def _shorten_chain(error: BaseException, earlier: BaseException | None) -> None:
    """`earlier` is what the caller was handling already, which is not ours to change."""
    if os.environ.get("CLIQUE_FULL_TRACEBACKS"):
        return

    def behind(link: BaseException) -> list[BaseException | None]:
        return [own for own in (link.__cause__, link.__context__) if own is not earlier]

    for link in _linked(error, behind):
        link.with_traceback(_users_part(link.__traceback__))


def _users_part(entry: TracebackType | None) -> TracebackType | None:
    entries = []
    while entry:
        entries.append(entry)
        entry = entry.tb_next
    kept = None
    for entry in reversed(entries):
        if author_of(entry.tb_frame.f_code.co_filename) in (Author.USER, Author.LIBRARY):
            kept = TracebackType(kept, entry.tb_frame, entry.tb_lasti, entry.tb_lineno)
    return kept
