"""Text files in the encodings that people save them in."""

import codecs
import gzip
import hashlib
import io
import re
import threading
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, cast

from validation.errors import InputError
from validation.files.limits import MAX_BYTES, check_bytes

WINDOWS_CODE_PAGE = "cp1252"
GZIP = b"\x1f\x8b\x08"

_MAX_WHOLE_BYTES = 200_000_000
_BLOCK_BYTES = 1 << 20
# UTF-32 comes first because its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path | str, *, encoding: str | None = None) -> str:
    """A file's text, without a byte-order mark and with every line ending turned into a newline."""
    path = Path(path)
    _check_size(path, _MAX_WHOLE_BYTES)
    return "".join(read_lines(path, encoding_of(path, encoding)))


def text_and_warnings(path: Path, encoding: str | None = None) -> tuple[str, tuple[str, ...]]:
    """A file's text, and a warning if its code page is a guess: it is not Unicode, and none is stated."""
    text, taken = read_text(path, encoding=encoding), encoding_of(path, encoding)
    if encoding or codecs.lookup(taken).name.startswith("utf"):
        return text, ()
    if declared := re.match(r"""<\?xml[^>]*encoding=["']((?!utf)[\w.-]+)""", text, re.IGNORECASE):
        with suppress(InputError):  # a declaration can be wrong
            return read_text(path, encoding=declared[1]), ()
    return text, (f"{path.name} was read as {taken} text; if its names look wrong, save it as UTF-8.",)


def read_lines(path: Path, encoding: str) -> Iterator[str]:
    """The lines of a text file, one at a time."""
    with opened_text(path, encoding) as file:
        for line in file:
            # Joined files carry a mark at each joint, and DOS programs end theirs with Ctrl-Z.
            yield line.lstrip("\ufeff").rstrip("\x1a")


@contextmanager
def opened_text(path: Path, encoding: str) -> Iterator[io.TextIOWrapper]:
    """A text file open for reading, whether or not it is gzipped."""
    try:
        with unpacked(path) as raw, io.TextIOWrapper(raw, encoding) as file:
            yield file
    except UnicodeError as error:
        raise InputError(f"{path}: is cut short or is not {encoding} text; save it as UTF-8") from error


def encoding_of(path: Path, declared: str | None = None) -> str:
    """The encoding that a file marks, else `declared`, else UTF-8 if it fits, else Windows-1252."""
    _check_size(path, MAX_BYTES)
    with unpacked(path) as file:
        start = file.read(4096)
        for mark, encoding in _MARKS:
            if start.startswith(mark):
                return encoding
        if declared:
            try:
                "".encode(declared)
            except LookupError:
                raise InputError(f"{path}: unknown encoding {declared!r}; try cp1252 or utf-8") from None
            return declared
        if b"\0" in start:
            return _unmarked_utf16(start, path)
        for encoding in ("utf-8", WINDOWS_CODE_PAGE):
            if _decodes(file, encoding):
                return encoding
    return "latin-1"


@contextmanager
def opened(path: Path) -> Iterator[BinaryIO]:
    """A regular file open for reading bytes, or an InputError that says why not."""
    try:
        if path.is_dir():
            raise InputError(f"{path}: is a folder, not a file")
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: is a pipe or a device; save its contents as a file")
        file = path.open("rb")
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from error
    with file:
        yield file


@contextmanager
def unpacked(path: Path) -> Iterator[BinaryIO]:
    """As `opened`, but a gzipped file gives the bytes that it holds."""
    with opened(path) as file:
        packed = file.read(len(GZIP)) == GZIP
        file.seek(0)
        try:
            yield cast(BinaryIO, gzip.GzipFile(fileobj=file)) if packed else file
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise InputError(f"{path}: this gzip file is truncated or damaged ({error})") from error


def _check_size(path: Path, limit: int) -> None:
    with unpacked(path) as file:
        check_bytes(path.stat().st_size, str(path), limit)
        if isinstance(file, gzip.GzipFile):
            file.seek(limit)  # the size that gzip records is of its last part alone, and wraps at 4 GB
            if file.read(1):
                raise InputError(f"{path}: is over the limit of {limit / 1e6:,.0f} MB once unpacked")


def _unmarked_utf16(start: bytes, path: Path) -> str:
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) < len(start) / 4 or min(even, odd) > len(start) / 50:
        raise InputError(f"{path}: is not a text file")
    return "utf-16-le" if odd > even else "utf-16-be"


def _decodes(file: BinaryIO, encoding: str) -> bool:
    file.seek(0)
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        while block := file.read(_BLOCK_BYTES):
            decoder.decode(block)
        decoder.decode(b"", final=True)
    except UnicodeError:
        return False
    return True


def sha256(path: Path, abandoned: threading.Event | None = None) -> str:
    """A file's SHA-256, in hexadecimal."""
    digest = hashlib.sha256()
    with opened(path) as file:
        while (block := file.read(1 << 23)) and not (abandoned and abandoned.is_set()):
            digest.update(block)
    return digest.hexdigest()
