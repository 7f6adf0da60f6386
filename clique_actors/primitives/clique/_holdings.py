"""The records that a node holds between rounds. No model limits them, but papers bound them."""

from collections.abc import Callable, Iterator, Sized
from contextlib import contextmanager


class Holdings:
    """Before each turn, it reports what is kept, what has just arrived, and what is about to go.

    A record that is in two of these counts twice.
    """

    def __init__(self, report: Callable[[int], None] | None = None) -> None:
        self._report = report
        self._kept = self._arrived = 0

    @contextmanager
    def keeping(self, count: int) -> Iterator[None]:
        self._kept += count
        try:
            yield
        finally:
            self._kept -= count

    def before_turn(self, outgoing: Sized) -> None:
        if self._report:
            self._report(self._kept + self._arrived + len(outgoing))

    def after_turn(self, arrived: Sized) -> None:
        self._arrived = len(arrived)
