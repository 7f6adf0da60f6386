"""Ends a run at its first `MemoryError`, while there is still room to do that."""

import mmap
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from clique_actors.errors import lacks_memory
from clique_actors.fabric._rounds.ceiling import lift_ceiling

_RESERVE_BYTES = 64 * 2**20

_reserves: list[mmap.mmap] = []


def release_reserve() -> None:
    while _reserves:
        _reserves.pop().close()
    lift_ceiling()


@contextmanager
def with_reserve() -> Iterator[None]:
    """The reserve is address space that is never touched, so it costs no real memory."""
    if not _reserves:
        with suppress(OSError):
            _reserves.append(mmap.mmap(-1, _RESERVE_BYTES))
    try:
        yield
    except BaseException as error:
        if not lacks_memory(error):
            raise
        release_reserve()
        if isinstance(error, MemoryError):
            raise
        raise MemoryError from error
