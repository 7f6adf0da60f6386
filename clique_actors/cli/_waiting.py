"""What a command does about users' code that takes long."""

import faulthandler
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, TextIO

from clique_actors.cli._terminal import progress_bar, tell

if TYPE_CHECKING:
    from clique_actors.fabric import Whereabouts
    from clique_actors.usercode import Supervision

_LONG_SECONDS = 2
_TOLD_SECONDS = 5  # without a terminal, one note takes the place of the progress line
_LAST_RESORT_SECONDS = 5


class LongRound:
    """Follows one run's whereabouts, and speaks once a round, or the loading, has taken long."""

    def __init__(self) -> None:
        self._round: int | None = None
        self._since = time.monotonic()

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._since

    def describe(self, place: "Whereabouts | None") -> str:
        round = place.round if place and place.site.file else None
        if round is None or round != self._round:
            self._round, self._since = round, time.monotonic()
        if round is None or self.seconds < _LONG_SECONDS:
            return ""
        return f"{place}, for {self.seconds:.0f} s" if round else f"still {place}"


class Follower:
    """Shows how a check's cases are getting on. They are made in several threads."""

    def __init__(self, show: Callable[..., None], prints: TextIO) -> None:
        self._show = show
        self._done = self._total = 0
        self._prints = prints
        self._has_told = False

    def expect(self, total: int) -> None:
        self._total = total
        self._show(self._done, total)

    def advance(self) -> None:
        self._done += 1
        self._show(self._done, self._total)

    def supervision(self, case: str) -> "Supervision":
        from clique_actors.usercode import Supervision

        long_round = LongRound()

        def on_news(steps: int, place: "Whereabouts | None") -> None:
            if not (remark := long_round.describe(place)):
                return
            self._show(self._done, self._total, f"{case}: {remark}")
            if long_round.seconds > _TOLD_SECONDS and not (self._has_told or sys.stderr.isatty()):
                self._has_told = True
                tell(f"{case}: {remark}; --time-limit would stop it")

        return Supervision(on_print=self._print, on_news=on_news)

    def _print(self, stream: str, text: str) -> None:
        (self._prints if stream == "stdout" else sys.stderr).write(text)


@contextmanager
def following(unit: str, prints: TextIO) -> Iterator[Follower]:
    """What users' code prints on its standard output goes to `prints`."""
    with progress_bar(unit) as show:
        yield Follower(show, prints)


@contextmanager
def ending_after(seconds: float | None) -> Iterator[None]:
    """A time limit that holds even where the user's code cannot be interrupted."""
    from clique_actors.fabric import time_limit

    def give_up(error: Exception) -> None:
        tell(str(error), label="error")
        sys.stdout.flush()
        os._exit(1)

    if seconds is None:
        yield
        return
    # One long call of C code can keep all other threads from running, but not this timer.
    with suppress(OSError, ValueError, RuntimeError):
        faulthandler.dump_traceback_later(seconds + _LAST_RESORT_SECONDS, exit=True, file=2)
    try:
        with time_limit(seconds, give_up):
            yield
    finally:
        faulthandler.cancel_dump_traceback_later()
