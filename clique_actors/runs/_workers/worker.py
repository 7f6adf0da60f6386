"""The program of a worker that `launched` has started."""

import io
import os
import sys
import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial
from multiprocessing.connection import Client
from typing import Any

from clique_actors.errors import CliqueError, WorkerError, lacks_memory
from clique_actors.fabric import Carried, Observer, SpanMove, run_in_trio, whereabouts
from clique_actors.runs._engine import OwnNodes
from clique_actors.runs._workers.mpi import Ranks
from clique_actors.runs._workers.share import Share

_PROGRESS_SECONDS = 0.2


class _Line:
    """To the process that started the workers."""

    def __init__(self, address: str) -> None:
        self.connection = Client(address)
        self._lock = threading.Lock()

    def tell(self, *message: object) -> None:
        with self._lock, suppress(OSError):
            self.connection.send(message)

    def leave_when_closed(self, reporter: OwnNodes | None = None) -> None:
        """It closes at the end of the run, and however the other process ends."""
        with suppress(OSError):
            while not self.connection.poll(_PROGRESS_SECONDS):
                if reporter:
                    self.tell("progress", reporter.progress())
                self.tell("whereabouts", whereabouts(threading.main_thread().ident or 0))
        os._exit(0)


class _Forwarder(Observer):
    def __init__(self, line: _Line) -> None:
        self._tell = partial(line.tell, "observed")

    def logged(self, event: Mapping[str, Any]) -> None:
        self._tell("logged", (event,))

    def settled(self, ended: int, spans: list[SpanMove], returns: dict[int, Any]) -> None:
        self._tell("settled", (ended, spans, returns))

    def round_ended(
        self, round: int, carried: Carried, messages: int, span_names: Sequence[str]
    ) -> None:
        self._tell("round_ended", (round, carried, messages, span_names))


class _Printer(io.TextIOBase):
    """Forwards whole lines, so that those of different workers do not mix."""

    def __init__(self, line: _Line, stream: str) -> None:
        self._tell = partial(line.tell, "print", stream)
        self._begun = ""

    def write(self, text: str) -> int:
        whole, newline, self._begun = (self._begun + text).rpartition("\n")
        if newline:
            self._tell(whole + newline)
        return len(text)

    def flush(self) -> None:
        if self._begun:
            self._tell(self._begun)
            self._begun = ""


def _fetch_share(line: _Line) -> tuple[Share, bool]:
    ranks = Ranks()
    line.tell("ready", ranks.rank, ranks.size)
    packed, is_observed = line.connection.recv()
    share = Share.unpack(packed, ranks)
    reporter = None if ranks.rank else share.nodes
    threading.Thread(target=line.leave_when_closed, args=(reporter,), daemon=True).start()
    return share, is_observed


def _work(line: _Line, share: Share, *, is_observed: bool) -> None:
    run = partial(share.run, _Forwarder(line), is_observed=is_observed)
    ending = run_in_trio(run, share.nodes.clock)
    sys.stdout.flush()
    sys.stderr.flush()
    line.tell("finished", ending if ending.outputs else None)


def _portable(error: BaseException) -> BaseException:
    if lacks_memory(error):
        return MemoryError()
    if isinstance(error, CliqueError | KeyboardInterrupt):
        return error
    return WorkerError(f"a worker failed: {type(error).__name__}: {error}")


def main(address: str) -> None:
    line = _Line(address)
    sys.stdout, sys.stderr = _Printer(line, "stdout"), _Printer(line, "stderr")
    share, is_observed = None, False
    try:
        share, is_observed = _fetch_share(line)
        _work(line, share, is_observed=is_observed)
    except BaseException as error:
        observed_rounds = share.nodes.clock.ended if share and is_observed else 0
        line.tell("failed", _portable(error), observed_rounds)
    # If it left now, the others would be killed, and their deaths might be heard of first.
    line.leave_when_closed()


if __name__ == "__main__":
    main(sys.argv[1])
