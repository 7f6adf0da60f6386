"""What every reader is given."""

import re
from collections.abc import Callable, Container, Iterator, Sequence
from itertools import chain
from typing import NamedTuple

from clique_actors.errors import InputError, brief, plural
from clique_actors.files import TextFile
from clique_actors.graphs._graph import WARNING
from clique_actors.graphs._limits import MAX_LINES, MAX_PIECE, check_size

NO_WEIGHTS = "no weights found, so every edge weighs 1"
DIRECTED = "ignored the directions"
COMMENT_SIGNS = ("#", "%", "//")

_HEAD = 2**20


class Choices(NamedTuple):
    """What the user has settled about a file."""

    weight: str | None = None
    header: bool | None = None
    source: str | None = None
    target: str | None = None
    delimiter: str | None = None


class Flaw(NamedTuple):
    """A cell of a sheet whose text is not its true value. It matters only if the cell is used."""

    line: int
    column: int
    cause: str


class Source:
    """A file, the user's choices for it, and the notes on how it is being read."""

    def __init__(self, file: TextFile, choices: Choices, flaws: Sequence[Flaw] = ()) -> None:
        self.file, self.choices, self._flaws = file, choices, flaws
        # Given the edges' ends, it returns the other nodes that a table beside the edges lists.
        self.more_nodes: Callable[[list[str]], list[str]] | None = None
        self.path = str(file.path)
        self.weight, self.header, self.first_end, self.second_end, self.delimiter = choices
        self.names_an_end = choices.source is not None or choices.target is not None
        self.names_a_column = self.names_an_end or choices.weight is not None
        self.title = ""  # of the format
        self.notes = list(file.notes)
        self.head = ""  # enough of the start to recognise the format
        for block in file.blocks():
            self.head += block
            if len(self.head) >= _HEAD:
                break

    def uncommented_head(self) -> Iterator[str]:
        """The first lines that are neither blank nor comments."""
        lines = (line[0] for line in re.finditer(".+", self.head))
        return (
            line for line in lines if line.strip() and not line.lstrip().startswith(COMMENT_SIGNS)
        )

    def whole_lines(self) -> Iterator[str]:
        """The text in blocks, each of which ends with a line."""
        rest, line = "", 1
        for block in self.file.blocks():
            whole, newline, started = block.rpartition("\n")
            if newline:
                yield f"{rest}{whole}\n"
                rest, line = "", line + block.count("\n")
            rest += started
            self.check_piece(line, len(rest), "the line")
        if rest:
            yield rest + "\n"

    def lines(self) -> Iterator[tuple[int, str]]:
        if self.file.lines > MAX_LINES:
            raise self.error(None, f"{self.file.lines:,} lines is past the limit of {MAX_LINES:,}")
        blocks = (block[:-1].split("\n") for block in self.whole_lines())
        return enumerate(chain.from_iterable(blocks), start=1)

    def words(self, comment: str) -> Iterator[tuple[int, list[str]]]:
        """The words of each line that is neither blank nor starts with a comment sign."""
        for number, line in self.lines():
            if (words := line.split()) and words[0][0] not in comment:
                yield number, words

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def warn(self, text: str) -> None:
        self.note(WARNING + text)

    def all_notes(self) -> list[str]:
        return [f"read as {self.title}", *self.notes]

    def place(self, line: int) -> str:
        return f"{self.path}, line {line}"

    def error(self, line: int | None, cause: str) -> InputError:
        return InputError(f"{self.path if line is None else self.place(line)}: {cause}")

    def unexpected(self, line: int, wanted: str, words: list[str]) -> InputError:
        return self.error(line, f"expected {wanted}, found {brief(' '.join(words))}")

    def count(self, line: int, what: str, text: str) -> int:
        if not (text.isascii() and text.isdigit() and len(text) < 100):
            raise self.error(line, f"{what} must be a whole number, not {brief(text)}")
        return int(text)

    def size(self, line: int, nodes: str, edges: str = "0") -> tuple[int, int]:
        """Declared counts, held to the limits before anything is made of them."""
        n = self.count(line, "the number of nodes", nodes)
        m = self.count(line, "the number of edges", edges)
        check_size(self.place(line), nodes=n, edges=m)
        return n, m

    def expect(self, line: int, declared: int, found: int, noun: str = "edge") -> None:
        if declared != found:
            cause = "the file is cut short: it" if found < declared else "the file"
            raise self.error(line, f"{cause} declares {plural(declared, noun)}, but has {found:,}")

    def check_piece(self, line: int | None, characters: int, what: str) -> None:
        if characters > MAX_PIECE:
            raise self.error(line, f"{what} is past the limit of {MAX_PIECE:,} characters")

    def refuse_flaws(self, columns: Container[int | None] | None = None, below: int = 0) -> None:
        for line, column, cause in self._flaws:
            if line > below and (columns is None or column in columns):
                raise self.error(line, cause)

    def refuse_weight_choice(self) -> None:
        if self.weight is not None:
            raise self.error(None, "this format has no weight column to choose; omit --weight")
