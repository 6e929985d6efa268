"""Opening users' files, and writing ours atomically."""

import codecs
import gzip
import os
import re
import secrets
import unicodedata
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from tankroute.data.core.errors import InputError

PathLike = str | os.PathLike[str]
Paths = PathLike | Sequence[PathLike] | None
MAX_TEXT_BYTES = 2**30

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def each_path(given: Paths) -> list[Path]:
    """Return a list of paths, whether the user gave none, one or several."""
    if isinstance(given, str | os.PathLike):
        return [Path(given)]
    return [Path(path) for path in given or []]


def first_bytes(path: Path, size: int = 512) -> bytes:
    """Return the start of a file, refusing one that is absent, unreadable or empty."""
    try:
        # Inputs are read more than once, which a pipe does not allow.
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: is a folder or a pipe; name an ordinary file.")
        with path.open("rb") as stream:
            start = stream.read(size)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from error
    if not start:
        raise InputError(f"{path}: the file is empty.")
    return start


def _read_bytes(path: Path, most_bytes: int) -> bytes:
    """Return the content of a plain or gzipped file."""
    opener = gzip.open if first_bytes(path).startswith(b"\x1f\x8b") else open
    too_large = InputError(f"{path}: holds more than {most_bytes // 2**20} MiB of text, the limit.")
    try:
        if path.stat().st_size > most_bytes:
            raise too_large
        with opener(path, "rb") as stream:
            raw = stream.read(most_bytes + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path}: the file is damaged or cut short: {error}.") from error
    if len(raw) > most_bytes:
        raise too_large
    return raw


def read_text(path: Path, most_bytes: int = MAX_TEXT_BYTES) -> tuple[str, list[str]]:
    """Return the text of a plain or gzipped file, and a warning if its encoding had to be assumed."""
    raw = _read_bytes(path, most_bytes)
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path}: this is an old workbook or an archive. Save a table as CSV or xlsx.")

    warnings = []
    encoding = _marked_encoding(raw)
    try:
        text = raw.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        text = raw.decode("cp1252", errors="replace")
        partly_utf8 = not raw.decode("utf-8", errors="ignore").isascii()
        if encoding or partly_utf8 or "\ufffd" in text:
            raise InputError(f"{path}, line {line}: the text cannot be decoded. Save it as UTF-8.") from error
        warnings.append(
            f"{path.name}, line {line}: not UTF-8, so read as Windows-1252. If names look wrong, save as UTF-8."
        )
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file.")
    text = unicodedata.normalize("NFC", text)
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n"), warnings


def _marked_encoding(raw: bytes) -> str | None:
    """Return the encoding that a byte order mark, the zero bytes of UTF-16 or an XML declaration shows, if any."""
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    start = raw[:400]
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if start[offset::2].count(0) > len(start) / 4:
            return encoding
    return declared_encoding(raw)


def declared_encoding(start: bytes) -> str | None:
    """Return the encoding that an XML file names in its first line, if it is one of text that Python knows."""
    declared = re.match(rb"<\?xml[^>]{0,100}encoding=[\"']([\w.-]+)", start)
    try:
        name = codecs.lookup(declared[1].decode()).name if declared else None
        return name if name and b"<?".decode(name) == "<?" else None
    except (LookupError, UnicodeError):
        return None


def check_writable(path: Path) -> None:
    """Refuse an output path before long work is spent on it."""
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: is a folder or a device; name an ordinary file.")
        if not path.parent.is_dir():
            raise InputError(f"{path}: the folder {path.parent} does not exist.")
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}.") from error


def refuse_overwriting(output: Path, *inputs: object) -> None:
    """Refuse an output that is one of the input files."""
    for given in inputs:
        if isinstance(given, str | os.PathLike) and Path(given).resolve() == output.resolve():
            raise InputError(f"{output}: is also an input or another output; choose another output.")


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a temporary path that takes the place of `path` only once it is completely written."""
    check_writable(path)
    target = path.resolve()
    temporary = target.with_name(f".tankroute-{secrets.token_hex(6)}{path.suffix}")
    try:
        try:
            yield temporary
            with temporary.open("r+b") as stream:
                os.fsync(stream.fileno())
            temporary.replace(target)
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}.") from error


def write_text(text: str, path: Path) -> None:
    """Write UTF-8 text atomically."""
    with atomic(path) as temporary:
        temporary.write_text(text, encoding="utf-8")
