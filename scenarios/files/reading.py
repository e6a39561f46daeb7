"""Reading users' files as bytes and as text, however they were packed or encoded."""

import bz2
import codecs
import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from scenarios import limits
from scenarios.errors import InputError, nearest_name
from scenarios.findings import Findings

MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
PIECE_BYTES = 1 << 22
PARQUET, ZIP, OLD_EXCEL = BINARY_TABLES = (b"PAR1", b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # how they begin
CODE_PAGES = [*(f"cp125{digit}" for digit in range(9)), "cp874", "cp932", "gb18030", "cp949", "cp950"]


def read_bytes(path: Path) -> bytes:
    """A file's content, unpacked if it is gzip or bzip2."""
    return _read(path, table=False)


def read_table_bytes(path: Path) -> bytes:
    """The same for a table, which is refused before it is held in memory if it has too many rows."""
    return _read(path, table=True)


def read_member(archive: zipfile.ZipFile, name: str, where: object) -> bytes:
    """A table in a zip archive, likewise."""
    with unpacking(where), archive.open(name) as stream:
        return _within_limits(stream, where, table=True)


def _read(path: Path, *, table: bool) -> bytes:
    try:
        limits.FILE_BYTES.check(path.stat().st_size, path)
        with path.open("rb") as file:
            if not file.seekable():
                return file.read()
            head = file.peek(10)
            if head.startswith(b"\x1f\x8b") or (head.startswith(b"BZh") and head[4:10] == b"1AY&SY"):
                with unpacking(path), (bz2.open if head.startswith(b"BZh") else gzip.open)(file) as stream:
                    return _within_limits(stream, path, table=table)
            return _within_limits(file, path, table=table)
    except FileNotFoundError as error:
        beside = [file.name for file in path.parent.glob("*")]
        meant = nearest_name(path.name, beside)
        remedy = f"Correct the path; {meant} lies in that folder" if meant else "Correct the path"
        raise InputError(path, "there is no such file", remedy) from error
    except (OSError, ValueError) as error:
        cause = error.strerror if isinstance(error, OSError) else error
        raise InputError(path, f"cannot be read ({cause})", "Name a file that you may read") from error


def _within_limits(stream: IO[bytes] | io.BufferedIOBase, where: object, *, table: bool) -> bytes:
    """A stream's content. It is measured a piece at a time first, so that too much is never held."""
    size = line_feeds = returns = 0
    while piece := stream.read(PIECE_BYTES):
        table = table and (size > 0 or not piece.startswith(BINARY_TABLES))
        size += len(piece)
        limits.FILE_BYTES.check(size, where)
        if table:
            line_feeds = line_feeds + piece.count(b"\n")
            returns = returns + piece.count(b"\r")
            limits.ROWS.check((line_feeds or returns) - 1, where)
    limits.check_rows((line_feeds or returns) - 1, where)
    stream.seek(0)
    with enough_memory(where):
        return stream.read(size)


@contextmanager
def enough_memory(where: object) -> Iterator[None]:
    """Turn a lack of memory into advice."""
    try:
        yield
    except MemoryError:
        raise InputError(where, "there is not enough memory to read it", limits.FILE_BYTES.remedy) from None


@contextmanager
def unpacking(where: object) -> Iterator[None]:
    """Turn the errors of a damaged archive into advice."""
    try:
        yield
    except (OSError, EOFError, zlib.error, zipfile.BadZipFile, RuntimeError) as error:
        raise InputError(where, f"it cannot be unpacked ({error})", "Download or save it again") from error


def open_zip(data: bytes, where: object) -> zipfile.ZipFile:
    """A zip archive whose unpacked size is within the limit."""
    with unpacking(where):
        archive = zipfile.ZipFile(io.BytesIO(data))
    limits.FILE_BYTES.check(sum(member.file_size for member in archive.infolist()), where)
    return archive


def read_text(path: Path, findings: Findings | None = None) -> str:
    """A text file's content, however it was packed or encoded."""
    return to_utf8(read_bytes(path), path, findings or Findings(path.parent)).decode()


def to_utf8(data: bytes, where: object, findings: Findings) -> bytes:
    """Text as UTF-8, with no byte-order mark and with Unix line ends."""
    encoding = _encoding(data, where, findings)
    try:
        data = data if encoding is None else data.decode(encoding).encode()
    except UnicodeError as error:
        raise InputError(where, f"it is not {encoding} text", "Save it again as UTF-8") from error
    while data.startswith(codecs.BOM_UTF8):
        data = data.removeprefix(codecs.BOM_UTF8)
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    data = data.rstrip(b"\x1a\x00")
    if b"\x00" in data:  # fixed-width exports pad their cells with it
        if b"\x00" in data[: data.find(b"\n")] or re.search(rb"[\x01-\x08]", data[:4096]):
            raise InputError(where, "it is not a text file", "Check the name, or save it again as UTF-8 text")
        data = data.replace(b"\x00", b"")
    return data


def _encoding(data: bytes, where: object, findings: Findings) -> str | None:
    """`None` where the data is sound UTF-8 already."""
    for mark, encoding in MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    for zeros, other, encoding in (
        (head[1::2], head[::2], "utf-16-le"),
        (head[::2], head[1::2], "utf-16-be"),
    ):
        if zeros.count(0) > len(zeros) / 2 and other.count(0) < len(other) / 8:
            return encoding
    try:
        if not data.isascii():
            data.decode()
    except UnicodeDecodeError as error:
        if findings.encoding is None and _mostly_utf8(data):
            line = data.count(b"\n", 0, error.start) + 1
            cause = "it is UTF-8, but this line has a character in another encoding"
            raise InputError(f"{where}, line {line}", cause, "Type that character again") from error
        return findings.encoding or _code_page(data, where, findings)
    return None


def _mostly_utf8(data: bytes) -> bool:
    text = data.decode(errors="replace")
    faulty = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - faulty > 2 * faulty


def _code_page(data: bytes, where: object, findings: Findings) -> str:
    from charset_normalizer import from_bytes

    sample = b"\n".join([line for line in data.splitlines() if not line.isascii()][:500])
    best = from_bytes(sample, cp_isolation=CODE_PAGES).best()
    # The Latin code pages cannot be told apart from a few names, so the commonest stands for them all.
    western = sample.decode("cp1252", "replace")
    runs = any(not any(map(str.isascii, western[at : at + 4])) for at in range(len(western) - 3))
    encoding = best.encoding if best is not None and (runs or "\ufffd" in western) else "cp1252"
    findings.warn(
        f"{findings.short(where)} is not UTF-8, and was read as {encoding}. If names look wrong, "
        'save it as UTF-8, or set the code page of tables, as in encoding = "cp1250".'
    )
    return encoding
