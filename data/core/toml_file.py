"""Reads, checks and writes the TOML files that users edit."""

import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from tankroute.data.core.errors import InputError, suggest
from tankroute.data.core.files import atomic, read_text

MOST_BYTES = 2**20


def read_toml(path: Path, version: int, most_bytes: int = MOST_BYTES) -> dict[str, Any]:
    """Return a file's content without its `format`, which must be `version` if it is given."""
    try:
        content = tomllib.loads(read_text(path, most_bytes)[0])
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path}: not valid TOML: {error}.") from error
    if (given := content.pop("format", version)) != version:
        raise InputError(f"{path}: format {given!r} is not known; this release reads format {version}.")
    return content


def write_toml(content: dict[str, Any], path: Path, version: int, comment: str) -> None:
    """Write a file atomically, under one line of comment."""
    import tomli_w

    with atomic(path) as temporary:
        temporary.write_text(f"# {comment}\n{tomli_w.dumps({'format': version} | content)}", encoding="utf-8")


def as_table(item: Any, where: str) -> dict[str, Any]:
    """Refuse anything but a table."""
    if not isinstance(item, dict):
        raise InputError(f"{where}: must be a table of keys and values.")
    return item


def with_keys(item: Any, required: Iterable[str], optional: Iterable[str], where: str) -> dict[str, Any]:
    """Return a copy of a table that has all the required keys and no unknown one."""
    known = [*required, *optional]
    for key in as_table(item, where):
        if key not in known:
            raise InputError(f"{where}: there is no key {key!r}.{suggest(key, known)}")
    if missing := [key for key in required if key not in item]:
        raise InputError(f"{where}: {missing[0]} is missing.")
    return dict(item)


def as_number(value: Any, low: float, high: float, where: str) -> float:
    """Refuse anything but a number within the limits."""
    if isinstance(value, bool) or not isinstance(value, int | float) or not low <= value <= high:
        raise InputError(f"{where}: must be a number from {low:g} to {high:g}, not {value!r}.")
    return float(value)
