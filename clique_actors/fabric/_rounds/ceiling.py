"""Turns a run that outgrows the machine into a `MemoryError`, before Linux kills the process.

Linux promises more memory than it has, and one NumPy call can take the rest sooner than a watcher
could step in. So while a run is in progress, the process's limit on address space is kept at what
it has now plus what is still free. A thread adjusts that as other processes take or release memory.
Other systems have no `/proc`, and there nothing is done.
"""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_SPARED_BYTES = 256 * 2**20  # for the system, and for ending the run in good order
_LEAST_ROOM_BYTES = 128 * 2**20  # so that a small run works even on a full machine
_PAUSE_SECONDS = 0.2
_PROC, _CGROUPS = Path("/proc"), Path("/sys/fs/cgroup")
# For both versions of control groups: the folder, the limit, the use, and the cache within that.
_GROUP_FILES = {
    "": ("", "memory.max", "memory.current", "file"),
    "memory": ("memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_cache"),
}

_lock = threading.RLock()
_runs = 0
_ceiling: "_Ceiling | None" = None


@contextmanager
def memory_ceiling() -> Iterator[None]:
    """Counted, because runs in other tasks or threads may start and end in any order."""
    global _runs, _ceiling
    with _lock:
        _runs += 1
        if _ceiling is None and sys.platform == "linux":
            with suppress(OSError, ValueError, KeyError, RuntimeError):
                _ceiling = _Ceiling()
    try:
        yield
    finally:
        with _lock:
            _runs -= 1
            if not _runs:
                lift_ceiling()


def lift_ceiling() -> None:
    global _ceiling
    with _lock:
        if _ceiling is not None:
            _ceiling.lift()
        _ceiling = None


class _Ceiling:
    def __init__(self) -> None:
        self._usual = self._ours = _limit()
        self._is_lifted = threading.Event()
        self._thread = threading.Thread(target=self._follow, daemon=True)
        room = max(free_bytes() - _SPARED_BYTES, _LEAST_ROOM_BYTES)
        self._thread.start()  # first, since its stack takes address space too
        self._set(_address_space() + room)

    def _follow(self) -> None:
        with suppress(OSError, ValueError, KeyError, MemoryError):
            while not self._is_lifted.wait(_PAUSE_SECONDS):
                room, size = free_bytes() - _SPARED_BYTES, _address_space()
                # Once room is short, the limit no longer rises with the process.
                self._set(max(size + room, min(self._ours, size + _LEAST_ROOM_BYTES)))

    def _set(self, limit: float) -> None:
        if _limit() == self._ours:  # or else the caller has set one of its own meanwhile
            self._ours = min(limit, self._usual)
            _set_limit(self._ours)

    def lift(self) -> None:
        self._is_lifted.set()
        self._thread.join()
        self._set(self._usual)


def _limit() -> float:
    import resource

    soft, _ = resource.getrlimit(resource.RLIMIT_AS)
    return float("inf") if soft == resource.RLIM_INFINITY else soft


def _set_limit(limit: float) -> None:
    import resource

    soft = resource.RLIM_INFINITY if limit == float("inf") else int(limit)
    resource.setrlimit(resource.RLIMIT_AS, (soft, resource.getrlimit(resource.RLIMIT_AS)[1]))


def _address_space() -> int:
    return 1024 * _figures(_PROC / "self/status")["VmSize"]


def free_bytes() -> int:
    """On the machine, and within the limits of a container or a cluster's job."""
    machine = _figures(_PROC / "meminfo")
    return min([1024 * (machine["MemAvailable"] + machine["SwapFree"]), *_free_in_groups()])


def _free_in_groups() -> Iterator[int]:
    for line in (_PROC / "self/cgroup").read_text().splitlines():
        _, controller, path = line.split(":", 2)
        if controller not in _GROUP_FILES:
            continue
        home, limit, use, cache = _GROUP_FILES[controller]
        for group in (Path(path), *Path(path).parents):
            folder = _CGROUPS / home / str(group).lstrip("/")
            with suppress(OSError, ValueError, KeyError):  # a group need not have a limit
                unused = int((folder / limit).read_text()) - int((folder / use).read_text())
                yield unused + _figures(folder / "memory.stat")[cache]


def _figures(path: Path) -> dict[str, int]:
    rows = (line.replace(":", " ").split() for line in path.read_text().splitlines())
    return {row[0]: int(row[1]) for row in rows if len(row) > 1 and row[1].isdecimal()}
