"""A process that pays for the imports once, and forks a copy of itself for each call.

It runs no user's code and has one thread, so each copy starts with fresh module state. It reads
the folders of calls from its standard input, and several copies may be at work at once. It ends
when it has been idle for a while or its code has changed. If its caller ends, it takes all the
copies along.

The forkserver of `multiprocessing` would not do: it imports the caller's script again, serves no
daemon such as a Dask worker, and cannot be replaced when its code is stale.
"""

import gc
import importlib
import json
import os
import select
import shutil
import signal
import sys
import time
import traceback
from contextlib import suppress
from pathlib import Path
from typing import NoReturn

from clique_actors.usercode._child import serve
from clique_actors.usercode._environment import Watch
from clique_actors.usercode._folder import IMPORTS, STARTED, STATUS, STREAMS, post, posted

_POLL_SECONDS = 0.2


class _Template:
    def __init__(self, born: float) -> None:
        self.copies: dict[int, Path] = {}  # by process id
        self.is_stale = False
        self._watch = Watch(born)
        self._is_new = True

    def start(self, folder: Path) -> None:
        self.is_stale = self.is_stale or not (self._is_new or self._watch.is_current())
        self._is_new = False
        if self.is_stale:
            post(folder / STARTED, None)
            return
        gc.freeze()  # A collection in the copy would otherwise copy every page that it visits.
        if not (process := os.fork()):
            self._become_copy(folder)
        self.copies[process] = folder
        with suppress(OSError):  # Both sides do this, since either may run first.
            os.setpgid(process, process)
        post(folder / STARTED, process)

    def _become_copy(self, folder: Path) -> NoReturn:
        status = 1
        try:
            os.setpgid(0, 0)  # so that it can be killed with all that it starts
            signal.set_wakeup_fd(-1)
            signal.signal(signal.SIGCHLD, signal.SIG_DFL)
            os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
            for number, name in enumerate(STREAMS, start=1):
                os.dup2(os.open(folder / name, os.O_WRONLY | os.O_APPEND), number)
            serve(folder, self._watch.environment)
            status = 0
        except BaseException:
            traceback.print_exc()
        finally:
            os._exit(status)

    def reap(self) -> None:
        while self.copies and (ended := os.waitpid(-1, os.WNOHANG))[0]:
            process, status = ended
            folder = self.copies.pop(process)
            _kill(process)
            imports = posted(folder / IMPORTS, [])
            with suppress(OSError):
                post(folder / STATUS, os.waitstatus_to_exitcode(status))
            for name in imports:
                with suppress(Exception):
                    importlib.import_module(name)
            self._watch.note_imports(imports)

    def abandon(self) -> None:
        for process, folder in self.copies.items():
            _kill(process)
            shutil.rmtree(folder, ignore_errors=True)


def _kill(group: int) -> None:
    with suppress(OSError):
        os.killpg(group, signal.SIGKILL)


def main(module: str, caller: int, born: float, idle_seconds: float) -> None:
    importlib.import_module(module)
    template, unread, last_busy = _Template(born), b"", time.monotonic()
    # A byte arrives on this pipe whenever a copy ends.
    endings, alarm = os.pipe()
    os.set_blocking(alarm, False)
    signal.set_wakeup_fd(alarm)
    signal.signal(signal.SIGCHLD, lambda *_: None)
    try:
        while os.getppid() == caller:
            ready, _, _ = select.select([0, endings], [], [], _POLL_SECONDS)
            if endings in ready:
                os.read(endings, 2**12)
            if 0 in ready:
                if not (arrived := os.read(0, 2**16)):
                    return
                *lines, unread = (unread + arrived).split(b"\n")
                for line in lines:
                    with suppress(FileNotFoundError):  # the caller has given up on it
                        template.start(Path(json.loads(line)))
            template.reap()
            if template.copies or ready:
                last_busy = time.monotonic()
            elif template.is_stale or time.monotonic() > last_busy + idle_seconds:
                return
    finally:
        template.abandon()


if __name__ == "__main__":
    main(*json.loads(sys.argv[1]))
