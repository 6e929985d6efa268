"""The finished rows of a batch, as lines of JSON that are only ever added to. See docs/performance.md."""

import json
import os
import zlib
from pathlib import Path
from typing import Any

from tankroute.data.core.errors import InputError, count
from tankroute.data.core.files import check_writable, write_text

FORMAT = "tankroute-checkpoint"
FORMAT_VERSION = 1


def read_checkpoint(path: Path) -> tuple[list[dict[str, Any]], list[str]]:
    """Return the entries that are whole, and a warning about the others. A file that does not exist has none."""
    check_writable(path)
    entries = []
    damaged = []
    try:
        if not path.exists() or not path.stat().st_size:
            return [], []
        with path.open("rb") as stream:
            _check_header(stream.readline(1000), path)
            for number, line in enumerate(stream, 2):
                checksum, _, content = line.strip().partition(b" ")
                if checksum == b"%08x" % zlib.crc32(content) and content:
                    entries.append(json.loads(content))
                elif checksum:
                    damaged.append(number)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from error
    if not damaged:
        return entries, []
    note = f"{path.name}: {count(len(damaged), 'line')} cut short or damaged, from line {damaged[0]}."
    return entries, [f"{note} Their rows are routed again."]


def _check_header(line: bytes, path: Path) -> None:
    try:
        header = json.loads(line)
        ours, newer = header["format"] == FORMAT, header["version"] > FORMAT_VERSION
    except (ValueError, KeyError, TypeError):
        ours = newer = False
    if not ours:
        raise InputError(f"{path}, line 1: this is not a checkpoint of tankroute. Give --checkpoint another file.")
    if newer:
        raise InputError(f"{path}: saved in checkpoint format {header['version']} by a newer tankroute. Upgrade.")


def add_to_checkpoint(entry: dict[str, Any], path: Path) -> None:
    """Add one entry. It starts on a new line, in case the last was cut short."""
    content = json.dumps(entry, allow_nan=False, separators=(",", ":")).encode()
    try:
        if not path.exists() or not path.stat().st_size:
            write_text(json.dumps({"format": FORMAT, "version": FORMAT_VERSION}), path)
        with path.open("ab") as stream:
            stream.write(b"\n%08x %b" % (zlib.crc32(content), content))
            stream.flush()
            os.fsync(stream.fileno())
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}.") from error
