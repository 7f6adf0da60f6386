"""Starts the process of a call: as a copy of a warm template where that is safe, or else anew."""

import atexit
import json
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Protocol

from clique_actors.usercode._folder import STARTED, STATUS, STREAMS, posted

# Windows cannot fork, and the system libraries of macOS may crash in a copy.
CAN_FORK = sys.platform not in ("win32", "darwin")
_IDLE_SECONDS = 30  # for which a template waits for another call
# One call is one core's work, and the other cores have calls of their own.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# Python and its libraries read these as they start. Each copy is given all others afresh.
_READ_AT_START = ("PYTHON", "LD_", "DYLD_", "LANG", "LC_", "TZ", "NPY_", "OPENBLAS_", "NETWORKX_")


class Process(Protocol):
    def has_started(self) -> bool: ...

    def status(self) -> int | None:
        """None while it runs."""

    def kill(self) -> None: ...


def start(folder: Path, module: str, variables: dict[str, str]) -> Process:
    """Starts the call that `folder` holds, which is of a function in `module`."""
    return _Copy(folder, module, variables) if CAN_FORK else _Anew(folder, variables)


def expect_call(function: Callable[..., object], hash_seed: int | None) -> None:
    """Lets the template for it start now, while this process has other work."""
    if CAN_FORK:
        with _lock:
            _template_for(function.__module__, variables_for(hash_seed), is_shared=True)


def variables_for(hash_seed: int | None) -> dict[str, str]:
    # The call may have another working folder, so relative paths would lead elsewhere.
    paths = [
        os.path.abspath(own) for own in os.environ.get("PYTHONPATH", "").split(os.pathsep) if own
    ]
    home = Path(__file__).parents[2]
    if not home.name.endswith("-packages"):  # a clone, which need not be installed
        paths.append(str(home))
    seed = {} if hash_seed is None else {"PYTHONHASHSEED": str(hash_seed)}
    return os.environ | {"PYTHONPATH": os.pathsep.join(paths)} | _ONE_THREAD | seed


class _Anew:
    def __init__(self, folder: Path, variables: dict[str, str]) -> None:
        program = f"import sys, {__package__}._child as child; child.main(*sys.argv[1:])"
        with (folder / STREAMS[0]).open("ab") as out, (folder / STREAMS[1]).open("ab") as errors:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", program, folder, str(os.getpid())],
                env=variables,
                stdin=subprocess.DEVNULL,
                stdout=out,
                stderr=errors,
            )
        self._folder = folder

    def has_started(self) -> bool:
        return (self._folder / STARTED).exists()

    def status(self) -> int | None:
        return self._process.poll()

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()


class _Template:
    """This side of a `_template` process."""

    def __init__(self, module: str, variables: dict[str, str]) -> None:
        self.errors = tempfile.TemporaryFile()  # noqa: SIM115
        arguments = json.dumps([module, os.getpid(), time.time(), _IDLE_SECONDS])
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", f"{__package__}._template", arguments],
            bufsize=0,
            env=variables,
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=self.errors,
            process_group=0,  # whatever kills the caller's group, it lives to end the copies
        )
        self.is_open = True  # to further calls
        self.users = 0

    def order(self, folder: Path) -> None:
        assert self.process.stdin
        self.users += 1
        with suppress(BrokenPipeError):
            self.process.stdin.write(f"{json.dumps(str(folder))}\n".encode())

    def close(self) -> None:
        with self.errors, self.process:
            if not self.users:
                self.process.kill()


class _Copy:
    """A call in a template. If that ends or has gone stale, the call gets one of its own."""

    def __init__(self, folder: Path, module: str, variables: dict[str, str]) -> None:
        self._folder, self._module, self._variables = folder, module, variables
        self._is_second_try = False
        self._order(is_shared=True)

    def _order(self, *, is_shared: bool) -> None:
        with _lock:
            self._template = _template_for(self._module, self._variables, is_shared=is_shared)
            self._template.order(self._folder)

    def has_started(self) -> bool:
        return posted(self._folder / STARTED) is not None

    def status(self) -> int | None:
        ending = self._template.process.poll()
        status: int | None = posted(self._folder / STATUS)
        is_refused = posted(self._folder / STARTED, 0) is None
        if status is not None or (ending is None and not is_refused):
            return status
        self._template.is_open = False
        if self._is_second_try:
            self._template.errors.seek(0)
            with (self._folder / STREAMS[1]).open("ab") as errors:
                errors.write(self._template.errors.read())
            return ending
        # This call may be what ended the template, and so must not share the next.
        self._is_second_try = True
        self.kill()
        (self._folder / STARTED).unlink(missing_ok=True)
        self._order(is_shared=False)
        return None

    def kill(self) -> None:
        if (process := posted(self._folder / STARTED)) and not (self._folder / STATUS).exists():
            with suppress(OSError):
                os.killpg(process, signal.SIGKILL)
        with _lock:
            self._template.users -= 1
            _close_finished()


def _inheritance(variables: dict[str, str]) -> object:
    """What a template that started now would have, and could not change for a copy."""
    if sys.platform == "win32":
        return None
    import resource

    names = (name for name in dir(resource) if name.startswith("RLIMIT_"))
    limits = [resource.getrlimit(getattr(resource, name)) for name in names]
    cores = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else None
    at_start = {name: text for name, text in variables.items() if name.startswith(_READ_AT_START)}
    return at_start, limits, cores


_lock = threading.Lock()
_templates: dict[_Template, object] = {}  # each with what a call must match to use it


def _template_for(module: str, variables: dict[str, str], *, is_shared: bool) -> _Template:
    _close_finished()
    key = (module, _inheritance(variables))
    fitting = (own for own, its in _templates.items() if is_shared and own.is_open and its == key)
    template = next(fitting, None) or _Template(module, variables)
    template.is_open, _templates[template] = is_shared, key
    return template


def _close_finished() -> None:
    for template in list(_templates):
        if not template.users and (not template.is_open or template.process.poll() is not None):
            del _templates[template]
            template.close()


@atexit.register
def _close_all() -> None:
    while _templates:
        _templates.popitem()[0].close()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_templates.clear)  # They answer to the parent alone.
