"""Reads a trace as a stream. Nothing in a trace is ever imported or run."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from io import BufferedIOBase
from pathlib import Path
from tempfile import SpooledTemporaryFile

import orjson

from clique_actors.errors import InputError, ProtocolError, brief
from clique_actors.files import open_bytes, refuse_gzip_bomb
from clique_actors.graphs import BadWeight
from clique_actors.tracing._limits import LineSize
from clique_actors.tracing._lines import FORMAT, VERSION, Header, Line, Round
from clique_actors.tracing._marks import MarksIn
from clique_actors.tracing._values import check_depth, check_shape, make_sure_of_room

MAX_PASSED_OVER = 100_000  # blank or unknown lines in a row
# The writer's level of gzip cannot pack anything better than 230 to 1.
MAX_GZIP_RATIO = 250

_PART = 2**22

# What readers of these lines rely on. Lines of other types are passed over.
_SHAPES: Mapping[str, Mapping[str, type]] = {
    "span": {"round": int, "action": str, "name": str},
    "event": {"round": int, "node": int, "span": str},
    "return": {"round": int, "nodes": list, "values": list},
    "result": {"rounds": int, "messages": int, "spans": list, "checks": list},
}
_ERROR_SHAPE = {"kind": str, "message": str, "node": int, "round": int}


class Trace:
    """An open trace. Iterating gives the lines after the header, once, up to the result.

    A large round or `return` comes in parts, of which all but the last have `more`.
    """

    def __init__(self, path: Path, stream: BufferedIOBase) -> None:
        self.path = path
        self.result: Line | None = None  # stays None if the trace is cut off
        self.last_round = 0  # the latest that is known to have ended
        self.last_return = 0  # the rounds that had ended when the latest node returned
        self._stream = stream
        self._marks = MarksIn()
        self._number = 0
        self._bytes_read = 0
        self.header = self._read_header()
        self._lines = self._read_lines()

    def __iter__(self) -> Iterator[Line | Round]:
        return self._lines

    def joined(self) -> Iterator[Line | Round]:
        """The same, with parts joined. What is cut off before its last part is left out."""
        rounds: list[Round] = []
        returned: Line = {"nodes": [], "values": []}
        for line in self:
            if isinstance(line, Round):
                rounds.append(line)
                if not line.more:
                    yield Round.join(rounds)
                    rounds = []
            elif line["type"] == "return":
                returned = {key: items + line[key] for key, items in returned.items()}
                if not line.get("more"):
                    yield line | returned
                    returned = {"nodes": [], "values": []}
            else:
                yield line

    @property
    def error(self) -> Line | None:
        """What ended the run early, once all lines are read."""
        return None if self.result is None else self.result.get("error")

    @property
    def is_whole(self) -> bool:
        """Whether the run reached its own end, good or bad, once all lines are read."""
        return self.result is not None and (self.error or {}).get("kind") != "interrupted"

    def ended_with(self, error: ProtocolError) -> bool:
        recorded = self.error or {}
        return all(recorded.get(key) == getattr(error, key) for key in ("kind", "node", "round"))

    def _read_header(self) -> Header:
        text = self._next_text()
        if FORMAT.encode() not in text:
            raise InputError(f"{self.path}: not a trace: the first line is no {FORMAT} header")
        with self._explained():
            line = json.loads(text)
            if line["type"] != "header" or line["format"] != FORMAT:
                raise ValueError(f"no {FORMAT} header")
            if line["version"] in range(1, VERSION + 1):
                return Header.unpack(line)
        raise InputError(
            f"{self.path}: the trace has format version {brief(line['version'])}, but this "
            f"release reads up to version {VERSION}; upgrade clique-actors"
        )

    def _read_lines(self) -> Iterator[Line | Round]:
        last_known = self._number
        while text := self._next_text():
            if self._number - last_known > MAX_PASSED_OVER:
                raise self._damaged(f"past the limit of {MAX_PASSED_OVER:,} lines with no record")
            if text.isspace():
                continue
            with self._explained():
                try:
                    # Only round lines are large, and only others hold integers past 64 bits.
                    is_round = text.startswith(b'{"type":"round"')
                    make_sure_of_room(24 * len(text) * is_round)
                    line = orjson.loads(text) if is_round else json.loads(text)
                except ValueError:
                    if text.endswith(b"\n"):
                        raise
                    return  # the writer was stopped in the middle of this line
                if self.result is not None:
                    raise ValueError("it follows the result")
                checked = self._checked(line)
            if checked is not None or line["type"] == "layout":
                last_known = self._number
            if checked is not None:
                yield checked

    def _checked(self, line: Line) -> Line | Round | None:
        kind = line["type"]
        if kind == "round":
            round = Round.unpack(line, self.header.level, self._marks)
            self.last_round = max(self.last_round, round.round - round.more)
            return round
        if kind == "layout":
            self._marks.add(line)
        if kind not in _SHAPES:
            return None
        check_shape(line, _SHAPES[kind])
        check_depth(line)
        if kind == "span" and "caption" in line:
            check_shape(line, {"caption": str})
        if kind == "return":
            if len(line["nodes"]) != len(line["values"]):
                raise ValueError("nodes and values differ in length")
            if any(type(node) is not int for node in line["nodes"]):
                raise TypeError("nodes holds something other than ids")
            self.last_return = line["round"]
        if kind == "result":
            for span in line["spans"]:
                check_shape(span, {"name": str, "rounds": int, "messages": int})
            if line.get("error") is not None:
                check_shape(line["error"], _ERROR_SHAPE)
            self.result = line
        self.last_round = max(self.last_round, line["rounds" if kind == "result" else "round"])
        return None if kind == "result" else line

    def _next_text(self) -> bytes:
        self._number += 1
        try:
            part = self._next_part()
            is_whole = len(part) < _PART or part.endswith(b"\n")
            if is_whole or (self._number == 1 and FORMAT.encode() not in part):
                return part
            return self._long_text(part)
        except EOFError:  # gzip data without its end: the writer was killed
            return b""

    def _next_part(self) -> bytes:
        part = self._stream.readline(_PART)
        self._bytes_read += len(part)
        refuse_gzip_bomb(self.path, self._bytes_read, MAX_GZIP_RATIO)
        return part

    def _long_text(self, part: bytes) -> bytes:
        """It waits on disk until it is known to be within the limits."""
        size = LineSize()
        with SpooledTemporaryFile(32 * _PART) as text:
            while part:
                size = size.plus(part)
                if excess := size.excess():
                    raise self._damaged(f"it is past the limit of {excess}")
                text.write(part)
                part = b"" if part.endswith(b"\n") else self._next_part()
            text.seek(0)
            return text.read()

    def _damaged(self, cause: object) -> InputError:
        return InputError(f"{self.path}, line {self._number}: damaged record: {cause}")

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except KeyError as error:
            raise self._damaged(f"{error} is missing") from None
        except BadWeight as error:
            raise self._damaged(error.reason) from None
        except RecursionError:
            raise self._damaged("the nesting is too deep") from None
        except (TypeError, ValueError, OverflowError) as error:
            raise self._damaged(str(error.args[0] if error.args else error)[:200]) from None


@contextmanager
def open_trace(path: Path) -> Iterator[Trace]:
    with open_bytes(path) as stream:
        yield Trace(path, stream)
