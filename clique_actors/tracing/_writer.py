"""Writes a trace as the run goes."""

import gzip
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import reduce
from io import BufferedIOBase
from pathlib import Path

from clique_actors.errors import InputError
from clique_actors.fabric import NO_TRAFFIC
from clique_actors.tracing._limits import LineSize
from clique_actors.tracing._lines import Header, Line, Round
from clique_actors.tracing._marks import MarksOut
from clique_actors.tracing._placement import Ending, move_into_place, open_new
from clique_actors.tracing._values import check_depth, dumps


class TraceWriter:
    """It writes no line that the reader would refuse. `path` is where the trace is now."""

    def __init__(self, path: Path, header: Header) -> None:
        self._level, self._n = header.level, header.graph.n
        self._wanted = path
        self._marks = MarksOut()
        self._files = ExitStack()
        first_line = self._first_line(header)
        with self._explained():
            self.path, file = open_new(path)
            self._stream: BufferedIOBase = self._files.enter_context(file)
            if path.name.lower().endswith(".gz"):
                # No name and no time in the gzip header: the same run gives the same bytes.
                packed = gzip.GzipFile("", "wb", compresslevel=1, fileobj=file, mtime=0)
                self._stream = self._files.enter_context(packed)
            self._stream.writelines(first_line)
            self._stream.flush()

    def _first_line(self, header: Header) -> list[bytes]:
        try:
            line = header.pack()
            check_depth([line["params"], line["inputs"]])
        except (RecursionError, ValueError) as error:
            if isinstance(error, InputError):
                raise
            raise self._refusal("an input or a parameter is nested too deeply") from None
        if excess := _excess(pieces := dumps(line)):
            raise self._refusal(f"the graph and the inputs are past the limit of {excess}")
        return pieces

    def write(self, line: Line | Round) -> None:
        with self._explained():
            if isinstance(line, Round):
                self._write_round(line)
                self._stream.flush()  # so that a killed run loses nothing before this round
                return
            if line["type"] == "span":
                self._marks.note_span(line["name"])
            self._write_within_limits(line)

    def _write_round(self, round: Round) -> None:
        if round.round >= 2**63:
            raise self._refusal("the run passes the last round that a trace can number, 2**63 - 1")
        has_messages = self._level == "messages"
        for traffic in (round.wire, round.offered) if has_messages else ():
            for layout in self._marks.new_lines(traffic or NO_TRAFFIC):
                self._stream.writelines(dumps(layout))
        for part in round.parts(self._n) if has_messages else [round]:
            self._stream.writelines(dumps(part.pack(self._level, self._marks)))

    def _write_within_limits(self, line: Line) -> None:
        if not (excess := _excess(pieces := dumps(line))):
            self._stream.writelines(pieces)
        elif line["type"] == "return" and (half := len(line["nodes"]) // 2):
            first, second = (
                line | {key: line[key][some] for key in ("nodes", "values")}
                for some in (slice(half), slice(half, None))
            )
            self._write_within_limits(first | {"more": True})
            self._write_within_limits(second)
        elif line["type"] == "result" and line.get("outputs"):
            self._write_within_limits(line | {"outputs": None})  # the returns have them
        else:
            raise self._refusal(f"one {line['type']} record is past the limit of {excess}")

    def finish(self, result: Line | None, ending: Ending) -> None:
        if result is not None:
            self.write({"type": "result", **result})
        with self._explained():
            self._files.close()
            self.path = move_into_place(self.path, self._wanted, ending)

    def close(self) -> None:
        with self._explained():
            self._files.close()

    def _refusal(self, cause: object) -> InputError:
        return InputError(f"{self._wanted}: cannot write the trace: {cause}")

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise self._refusal(error.strerror) from None


def _excess(pieces: list[bytes]) -> str | None:
    return reduce(LineSize.plus, pieces, LineSize()).excess()
