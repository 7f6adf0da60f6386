"""Workers that this process starts on its own machine, through `mpiexec`.

This process is no rank, so it outlives any of them. It keeps the graph, the trace and the judge,
and each worker reports to it over a local socket.
"""

import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import sysconfig
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from multiprocessing.connection import Connection, wait
from pathlib import Path
from tempfile import TemporaryDirectory, gettempdir
from typing import Any, NamedTuple

import trio

from clique_actors.errors import InputError, WorkerError
from clique_actors.fabric import Clock, Observer, Whereabouts, found_by
from clique_actors.runs._engine import Counts
from clique_actors.runs._plan import Plan
from clique_actors.runs._workers.mpi import HOW_TO_INSTALL, common_hash_seed
from clique_actors.runs._workers.share import Ending, pack_share

_PATIENCE_SECONDS = 2
_POLL_SECONDS = 0.05
_GIST_END = 300  # characters
# A socket's whole path has room for about 100 bytes.
_LONGEST_FOLDER = 70
# Within a cluster's allocation, `mpiexec` would otherwise spread the ranks over its machines.
_ON_THIS_MACHINE = {"HYDRA_LAUNCHER": "fork", "HYDRA_RMK": "user"}
_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


class _Failure(NamedTuple):
    """It may overtake the first worker's news of the rounds before it, which the trace needs."""

    error: BaseException
    rounds: int
    deadline: float

    def is_due(self, observed_rounds: int) -> bool:
        return observed_rounds >= self.rounds or time.monotonic() > self.deadline


class Launched:
    def __init__(self, plan: Plan, workers: int) -> None:
        self._plan = plan
        self._workers = workers
        self._progress = (0, 0)
        self._places: dict[Connection, Whereabouts] = {}
        self._ending: Ending | None = None
        self._unfinished = workers
        self._observed_rounds = 0
        self._failure: _Failure | None = None
        self.clock = Clock()
        self.outputs: dict[int, Any] = {}

    def progress(self) -> tuple[int, int]:
        return self._progress

    def counts(self) -> Counts | None:
        return self._ending.counts if self._ending else None

    async def run(self, observer: Observer) -> None:
        with found_by(self._whereabouts), _launch(self._workers) as launch:
            while self._unfinished:
                for line, message in launch.news():
                    self._heed(line, message, observer)
                if self._failure and self._failure.is_due(self._observed_rounds):
                    raise self._failure.error
                await trio.lowlevel.checkpoint()
        assert self._ending is not None
        self.outputs = self._ending.unpacked_outputs()

    def _whereabouts(self, _: object) -> Whereabouts:
        """Those of the worker that the others wait for."""
        places = self._places.values()
        return max(places, key=lambda own: (own.is_running, own.round), default=Whereabouts())

    def _heed(self, line: Connection, message: tuple[Any, ...], observer: Observer) -> None:
        match message:
            case ("ready", rank, size):
                if size != self._workers:
                    raise InputError(f"mpiexec and mpi4py use different MPIs; {HOW_TO_INSTALL}")
                share = pack_share(self._plan, rank, size)
                with suppress(OSError):  # if the worker has died, that is the next news
                    line.send((share, type(observer) is not Observer))
            case ("print", stream, text):
                getattr(sys, stream).write(text)
            case ("progress", progress):
                self._progress = progress
            case ("whereabouts", place):
                self._places = self._places | {line: place}  # another thread reads it
            case ("observed", method, arguments):
                getattr(observer, method)(*arguments)
                if method == "round_ended":
                    self._observed_rounds = arguments[0]
            case ("finished", ending):
                self._unfinished -= 1
                self._ending = ending or self._ending
            case ("failed", error, rounds) if not self._failure:
                self._failure = _Failure(error, rounds, time.monotonic() + _PATIENCE_SECONDS)


class _Launch:
    def __init__(self, process: subprocess.Popen[bytes], door: socket.socket, log: Path) -> None:
        self._process = process
        self._door = door
        self._log = log
        self._lines: list[Connection] = []
        self._give_up_at: float | None = None

    def news(self) -> Iterator[tuple[Connection, tuple[Any, ...]]]:
        """After a worker's death, it still hands over what the others have sent."""
        has_ended = self._process.poll() is not None
        ready = wait([self._door, *self._lines], _POLL_SECONDS)
        for source in ready:
            if not isinstance(source, Connection):
                self._lines.append(Connection(self._door.accept()[0].detach()))
                continue
            try:
                message = source.recv()
            except (EOFError, OSError):
                self._lines.remove(source)
                source.close()
                self._give_up_at = self._give_up_at or time.monotonic() + _PATIENCE_SECONDS
            else:
                yield source, message
        if self._give_up_at and (not self._lines or time.monotonic() > self._give_up_at):
            raise WorkerError("a worker died; it may have been killed for lack of memory")
        if has_ended and not ready:
            said = _gist(self._log.read_text(errors="replace"))
            raise WorkerError(f"the workers could not start: {said or 'no reason given'}")

    def stop(self) -> None:
        """A worker leaves when its line closes. `mpiexec` ends those that are too busy to."""
        self._door.close()
        for line in self._lines:
            line.close()
        for harsher in (signal.SIGTERM, signal.SIGKILL):
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(_PATIENCE_SECONDS)
                return
            self._process.send_signal(harsher)
        self._process.wait()


def _gist(log: str) -> str:
    """Its words in one line. Launchers start with the cause, and Python ends with it."""
    text = " ".join(word for word in log.split() if not re.fullmatch(r"[-=*_]{3,}", word))
    return text if len(text) <= 2 * _GIST_END else f"{text[:_GIST_END]} … {text[-_GIST_END:]}"


@contextmanager
def _launch(workers: int) -> Iterator[_Launch]:
    launcher = _find_launcher()
    with ExitStack() as stack:
        within = None if len(os.fsencode(gettempdir())) <= _LONGEST_FOLDER else "/tmp"
        folder = Path(stack.enter_context(TemporaryDirectory(prefix="clique-", dir=within)))
        door = stack.enter_context(socket.socket(socket.AF_UNIX))
        door.bind(address := str(folder / "door"))
        door.listen(workers)
        worker = [sys.executable, "-P", "-m", f"{__package__}.worker", address]
        process = subprocess.Popen(
            [launcher, "-n", str(workers), *worker],
            stdin=subprocess.DEVNULL,
            stdout=stack.enter_context((folder / "log").open("wb")),
            stderr=subprocess.STDOUT,
            env=_environment(),
            start_new_session=True,  # Ctrl-C is for this process to handle
        )
        launch = _Launch(process, door, folder / "log")
        stack.callback(launch.stop)
        yield launch


def _find_launcher() -> str:
    if sys.platform == "win32":
        raise InputError("on Windows, start the workers yourself: mpiexec -n 2 clique run …")
    found = shutil.which("mpiexec", path=sysconfig.get_path("scripts")) or shutil.which("mpiexec")
    if not found:
        raise InputError(f"several workers need the program mpiexec; {HOW_TO_INSTALL}")
    return found


def _environment() -> dict[str, str]:
    """The workers find modules where this process does, and join no launcher of its."""
    own = {key: value for key, value in os.environ.items() if not key.startswith("PMI")}
    path = {"PYTHONPATH": os.pathsep.join(folder or os.getcwd() for folder in sys.path)}
    return _ONE_THREAD | own | _ON_THIS_MACHINE | path | common_hash_seed()
