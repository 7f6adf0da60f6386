"""Opening users' files, however they were saved, and writing files for them."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import uuid
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, cast

from clique_actors.errors import InputError, brief

# Graphs pack to a third or a thirtieth. Only small files may pack much better than that.
MAX_GZIP_RATIO = 100
_ALWAYS_UNPACKED = 16 * 2**20
_MAX_PIPED_BYTES = 256 * 2**20
_BLOCK = 2**18
_LONGEST_NAME_BYTES = 255
_MOSTLY = 3  # other encodings are valid UTF-8 by chance less often than once in this many bytes

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_ZIP = b"PK\x03\x04"
_PACKED = rb"(?P<gzip>\x1f\x8b)|(?P<bz2>BZh\d1AY)|(?P<xz>\xfd7zXZ)|(?P<zip>PK\x03\x04)"
_BESIDE_THE_DATA = re.compile(r"(?i)(^|/)(__MACOSX/|\.(?!\.?[/\\])|readme|licen[cs]e)|/$")
_NOT_TEXT = {
    rb"\xd0\xcf\x11\xe0": "an old or a locked Excel workbook; save it as .xlsx or CSV",
    _PACKED: "packed twice; unpack it",
    rb"\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a": "packed by zstd, 7-Zip or RAR; unpack it",
    rb"\x93NUMPY": "a NumPy array; save it with numpy.savetxt",
    rb"PAR1\x15|\x80[\x02-\x05]|RD[AX]\d\n|X\n\0": "Parquet, pickled or R data; save it as CSV",
    rb"\s*```": "inside a Markdown fence; remove the lines with ```",
    rb"(?s).{257}ustar[\0 ]": "a tar archive; unpack it",
}


# Latin-1 stands in for the five bytes that Windows-1252 leaves undefined, so that different
# labels stay different.
_WINDOWS = [bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256)]


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return _WINDOWS[error.object[error.start]], error.start + 1


codecs.register_error("clique-windows", _as_windows)


@contextmanager
def open_bytes(path: Path, member: str | None = None) -> Iterator[io.BufferedIOBase]:
    """Open a file, unpacking it if its content is gzip, bz2, xz or zip.

    A zip archive must hold one file, unless `member` names one.
    """
    with _explained(path), path.open("rb") as raw:
        packed = re.match(_PACKED, raw.peek(8))
        if not packed:
            yield raw
            return
        packing = packed.lastgroup
        with _explained(path, packing), _unpacked(path, raw, packing, member) as stream:
            yield stream


@contextmanager
def _explained(path: Path, packing: str | None = None) -> Iterator[None]:
    damages = (EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, NotImplementedError)
    try:
        yield
    except (OSError, *damages) as error:
        if packing:
            what = "zip archive or workbook" if packing == "zip" else f"{packing} data"
            raise InputError(f"{path}: the {what} is damaged or cut short ({error})") from None
        if not isinstance(error, OSError):
            raise
        raise InputError(f"{path}: cannot read it: {error.strerror or error}") from None


def _unpacked(
    path: Path, raw: BinaryIO, packing: str | None, member: str | None
) -> io.BufferedIOBase:
    if packing == "gzip":
        return gzip.GzipFile(fileobj=raw)
    if packing != "zip":
        return bz2.BZ2File(raw) if packing == "bz2" else lzma.LZMAFile(raw)
    archive = _archive(path, raw)
    names = [member] if member else _data_files(archive)
    if "mimetype" in names:
        raise InputError(f"{path}: this is an OpenDocument file; save it as .xlsx or CSV")
    if len(names) != 1:
        listed = ", ".join(map(brief, names[:5])) + ", …" * (len(names) > 5)
        raise InputError(
            f"{path}: the archive holds {len(names):,} files, not one; unpack it ({listed})"
        )
    return cast(io.BufferedIOBase, archive.open(names[0]))


def _archive(path: Path, raw: BinaryIO) -> zipfile.ZipFile:
    if not raw.seekable():
        raise InputError(f"{path}: a zip archive or a workbook cannot be read from a pipe")
    try:
        archive = zipfile.ZipFile(raw)
    except ValueError as error:
        raise zipfile.BadZipFile(error) from None
    for member in archive.infolist():
        # zipfile unpacks the other methods with no bound on memory.
        if member.flag_bits & 1 or member.compress_type not in (
            zipfile.ZIP_STORED,
            zipfile.ZIP_DEFLATED,
        ):
            raise InputError(f"{path}: the archive is locked, or packed in a rare way; unpack it")
    return archive


def _data_files(archive: zipfile.ZipFile) -> list[str]:
    return [name for name in archive.namelist() if not _BESIDE_THE_DATA.search(name)]


def zipped_files(path: Path) -> list[str]:
    """The names in a zip archive, without its readme and the like. Any other file has none."""
    if not os.path.isfile(path):
        return []
    with _explained(path), path.open("rb") as raw, _explained(path, "zip"):
        return _data_files(_archive(path, raw)) if raw.peek(4).startswith(_ZIP) else []


def is_workbook(path: Path) -> bool:
    return "xl/workbook.xml" in zipped_files(path)


def workbook_parts(path: Path, most_bytes: int) -> Iterator[tuple[str, bytes]]:
    """The names and the unpacked parts, if together they are within the limits."""
    with _explained(path, "zip"), zipfile.ZipFile(path) as archive:
        size = sum(member.file_size for member in archive.infolist())
        refuse_gzip_bomb(path, size)
        if size > most_bytes:
            raise InputError(f"{path}: the content is past the limit of {most_bytes:,} bytes")
        for member in archive.infolist():
            with archive.open(member) as part:
                yield member.filename, part.read(member.file_size + 1)


def refuse_gzip_bomb(path: Path, unpacked: int, ratio: int = MAX_GZIP_RATIO) -> None:
    """To be called as a file is read, with the bytes that it has given so far."""
    if unpacked > _ALWAYS_UNPACKED and path.is_file() and unpacked > ratio * path.stat().st_size:
        raise InputError(
            f"{path}: it unpacks to more than {ratio} times its size, which is past the limit; "
            "if you trust it, unpack it first"
        )


class TextFile:
    """A file whose size and encoding were checked in one pass that kept nothing.

    It can then be read any number of times, in blocks, so a refusal costs little memory.
    `content` stands in for the file's own bytes, and `member` names a file in a zip archive.
    """

    def __init__(
        self, path: Path, most_bytes: int, content: bytes | None = None, member: str | None = None
    ) -> None:
        self.path = path
        self._member = member
        self.notes: list[str] = []  # says so if the encoding had to be guessed
        self._most_bytes = most_bytes
        self._piped: list[bytes] | None = None
        if "\0" in str(path):
            raise InputError(f"{str(path)!r}: this is no file name")
        names = (
            [member] if member else [path.name, *(zipped_files(path) if content is None else ())]
        )
        self.suffixes = {suffix.lower() for name in names for suffix in Path(name).suffixes}
        if content is not None:
            self._piped = [content[at : at + _BLOCK] for at in range(0, len(content), _BLOCK)]
        elif not os.path.isfile(path):
            self._most_bytes = min(most_bytes, _MAX_PIPED_BYTES)
            self._piped = list(self._bytes())
        marked = self._marked_encoding(next(self._bytes(), b""))
        self._encoding, self._errors = marked or "utf-8", "strict"
        try:
            self.characters, self.lines = self._measure()
        except UnicodeError as error:
            if marked:
                raise InputError(f"{path}: not valid {marked} text ({error})") from None
            self._fall_back_to_windows()
            self.characters, self.lines = self._measure()

    def blocks(self) -> Iterator[str]:
        """The text, with "\\n" ending its lines."""
        decoder = io.IncrementalNewlineDecoder(
            codecs.getincrementaldecoder(self._encoding)(self._errors), translate=True
        )
        for block in self._bytes():
            # Joined files have byte-order marks inside, and DOS ends a file with Ctrl-Z.
            yield decoder.decode(block).replace("\ufeff", "").replace("\x1a", "")
        yield decoder.decode(b"", final=True)

    def _fall_back_to_windows(self) -> None:
        # A row pasted into a UTF-8 file must not change the labels in the other rows.
        self._errors, invalid, beyond_ascii = "replace", 0, 0
        for text in self.blocks():
            invalid += text.count("\ufffd")
            beyond_ascii += len(text) - len(text.encode("ascii", "ignore"))
        self._errors = "clique-windows"
        if invalid < _MOSTLY * (beyond_ascii - invalid):
            self.notes.append("some bytes are not UTF-8, so read those as Windows-1252")
        else:
            self._encoding = "cp1252"
            self.notes.append("not UTF-8, so read as Windows-1252")

    def _bytes(self) -> Iterator[bytes]:
        if self._piped is not None:
            yield from self._piped
            return
        with open_bytes(self.path, self._member) as stream:
            size, stored = 0, self.path.stat().st_size
            while block := stream.read(_BLOCK):
                size += len(block)
                refuse_gzip_bomb(self.path, size)
                if max(size, stored) > self._most_bytes:
                    limit = f"{self._most_bytes:,} bytes"
                    raise InputError(f"{self.path}: the content is past the limit of {limit}")
                yield block

    def _marked_encoding(self, start: bytes) -> str | None:
        for signature, what in _NOT_TEXT.items():
            if re.match(signature, start):
                raise InputError(f"{self.path}: this is {what}")
        for mark, encoding in _MARKS:
            if start.startswith(mark):
                return encoding
        if unmarked := re.match(rb"(?:[\t-~]\0){2}|(\0[\t-~]){2}", start):
            return "utf-16-be" if unmarked[1] else "utf-16-le"
        declared = re.match(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([\w-]+)""", start)
        # A declaration that is legible as ASCII and names a wide encoding is out of date.
        if not declared or declared[1].lower().startswith((b"utf", b"us-ascii")):
            return None
        try:
            b"<".decode(declared[1].decode())
        except (LookupError, UnicodeError):
            raise InputError(f"{self.path}: unknown encoding {declared[1].decode()}") from None
        return declared[1].decode()

    def _measure(self) -> tuple[int, int]:
        characters, lines, last = 0, 0, "\n"
        for block in filter(None, self.blocks()):
            if "\0" in block:
                raise InputError(f"{self.path}: this is not a text file (it holds NUL bytes)")
            characters, lines, last = characters + len(block), lines + block.count("\n"), block[-1]
        return characters, lines + (last != "\n")


def read_text(path: Path, most_bytes: int) -> tuple[str, list[str]]:
    """The text, with "\\n" ending its lines, and a note if its encoding had to be guessed."""
    file = TextFile(path, most_bytes)
    return "".join(file.blocks()), file.notes


def as_file_name(text: str) -> str:
    """A name from inside a file. Where the locale cannot spell it, the disk has it in UTF-8."""
    try:
        os.fsencode(text)
    except UnicodeEncodeError:
        return os.fsdecode(text.encode(errors="surrogatepass"))
    return text


def as_text(file_name: str) -> str:
    """The reverse, for a name that is to be shown."""
    return file_name.encode(errors="surrogateescape").decode(errors="replace")


def make_room_for(path: Path) -> None:
    """Makes the file's folder, and refuses a name that a folder has."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.is_dir():
            raise InputError(f"{path}: cannot write it: it is a folder")
    except OSError as error:
        raise InputError(f"{path}: cannot make its folder: {error.strerror}") from None


def with_suffix_added(path: Path, suffix: str) -> Path:
    """The name is cut short where it would pass a file system's limit, which is in bytes."""
    name = path.name
    while len(os.fsencode(name + suffix)) > _LONGEST_NAME_BYTES:
        name = name[:-1]
    return path.with_name(name + suffix)


def open_like(path: Path, replaced: Path) -> io.BufferedWriter:
    """A new file that is to replace another, and has its permissions from the start."""
    try:
        status = replaced.stat()
    except OSError:
        return path.open("xb")
    file = open(path, "xb", opener=lambda name, flags: os.open(name, flags, 0o600))  # noqa: SIM115
    if hasattr(os, "fchown"):
        for owner in (status.st_uid, -1):  # only root may give a file away
            with suppress(OSError):
                os.fchown(file.fileno(), owner, status.st_gid)
                break
        with suppress(OSError):  # some file systems have no permissions
            os.fchmod(file.fileno(), status.st_mode & 0o777)
    return file


def replace_atomically(path: Path, content: bytes) -> None:
    """Leaves either the old file or the whole new one. A link keeps pointing at it."""
    target = Path(os.path.realpath(path))
    partial = with_suffix_added(
        target.with_name(f".{target.name}"), f".{uuid.uuid4().hex[:12]}.partial"
    )
    try:
        with open_like(partial, target) as file:
            file.write(content)
        partial.replace(target)
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror}") from None
    finally:
        with suppress(OSError):
            partial.unlink()


def spreadsheet_bytes(text: str) -> bytes:
    """Excel takes a CSV file for UTF-8 only after a byte-order mark, which ASCII can do without."""
    return text.encode("ascii" if text.isascii() else "utf-8-sig", errors="backslashreplace")


def spreadsheet_safe(cell: str) -> str:
    """Puts an apostrophe before what a spreadsheet would take for a formula."""
    is_number = re.fullmatch(r"[+-]([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?", cell)
    return "'" + cell if re.match(r"[\t\r]|\s*[-=+@]", cell) and not is_number else cell
