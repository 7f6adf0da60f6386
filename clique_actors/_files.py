"""Opening users' files, however they were saved."""

import codecs
import gzip
import os
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from io import BufferedIOBase
from pathlib import Path

from clique_actors._errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


@contextmanager
def open_bytes(path: Path) -> Iterator[BufferedIOBase]:
    """Open a file, unpacking it if its content is gzip."""
    try:
        with path.open("rb") as raw:
            if raw.peek(2).startswith(b"\x1f\x8b"):
                with gzip.GzipFile(fileobj=raw) as unpacked:
                    yield unpacked
            else:
                yield raw
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"{path}: the gzip data is damaged or cut short ({error})") from None
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror or error}") from None


def read_text(path: Path, most_bytes: int) -> tuple[str, list[str]]:
    """The text, with "\\n" ending its lines, and a note if its encoding had to be guessed."""
    data = bytearray()
    with open_bytes(path) as stream:
        while block := stream.read(2**20):
            data += block
            if len(data) > most_bytes:
                raise InputError(f"{path}: the content is past the limit of {most_bytes:,} bytes")
    text, notes = _decode(path, data)
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file (it holds NUL bytes)")
    return text.replace("\r\n", "\n").replace("\r", "\n"), notes


def _decode(path: Path, data: bytearray) -> tuple[str, list[str]]:
    marked = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    try:
        return data.decode(marked or "utf-8"), []
    except UnicodeDecodeError as error:
        if marked:
            raise InputError(f"{path}, byte {error.start}: not valid {marked} text") from None
    # Latin-1 stands in for the five bytes that Windows-1252 leaves undefined, so that
    # different labels stay different.
    table = {
        byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 160)
    }
    return data.decode("latin-1").translate(table), ["not UTF-8, so read as Windows-1252"]


def replace_atomically(path: Path, content: bytes) -> None:
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        partial.write_bytes(content)
        partial.replace(path)
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror}") from None


def spreadsheet_safe(cell: str) -> str:
    return "'" + cell if re.match(r"[=+@\t\r]|-(?![\d.]+$)", cell) else cell
