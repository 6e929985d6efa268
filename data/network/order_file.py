"""The orders of vertices that make searches quick, kept beside a saved network. See docs/network-file.md."""

import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path

import numpy as np

from tankroute.data.core.arrays import Ints
from tankroute.data.core.errors import InputError
from tankroute.data.core.files import atomic

FORMAT_VERSION = 1
_VERSION = "tankroute-order.txt"
_MOST_KEPT = 4
_DAMAGED = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, KeyError, ValueError)


class Orders:
    """Each is named by its graph's size and checksum. Any order gives right answers, so a doubtful one is made anew."""

    def __init__(self) -> None:
        self.path: Path | None = None
        self.warnings: list[str] = []
        self._known: dict[str, Ints] = {}

    def beside(self, network: Path) -> None:
        """Keep the orders beside a saved network from now on."""
        self.path = network.absolute().with_name(f"{network.name}.order")
        if self._known:
            self._write(self.path)

    def get(self, name: str, size: int, make: Callable[[], Ints]) -> Ints:
        """Return the order of a graph's `size` vertices."""
        if name not in self._known:
            stored = np.frombuffer((self._read(self.path) or {}).get(name, b"") if self.path else b"", dtype="<i4")
            whole = np.array_equal(np.sort(stored), np.arange(size))
            self._known[name] = stored if whole else make()
            if self.path and not whole:
                self._write(self.path)
        return self._known[name]

    def _read(self, path: Path) -> dict[str, bytes] | None:
        """Return the members, or None if the file is not ours to replace."""
        try:
            with path.open("rb") as file:
                if file.read(30 + len(_VERSION))[30:] != _VERSION.encode():
                    return None
            with zipfile.ZipFile(path) as archive:
                if archive.getinfo(_VERSION).file_size > 9 or int(archive.read(_VERSION)) > FORMAT_VERSION:
                    return None
                members = [
                    each for each in archive.infolist()[1 : 1 + _MOST_KEPT] if each.file_size <= path.stat().st_size
                ]
                return {each.filename: archive.read(each) for each in members if each.file_size % 4 == 0}
        except _DAMAGED:
            return {}

    def _write(self, path: Path) -> None:
        try:
            if (stored := self._read(path)) is None:
                raise InputError(f"{path} is another kind of file, or of a newer tankroute.")
            members = stored | {name: order.astype("<i4").tobytes() for name, order in self._known.items()}
            with atomic(path) as temporary, zipfile.ZipFile(temporary, "w") as archive:
                for name, content in [(_VERSION, b"%d" % FORMAT_VERSION), *list(members.items())[-_MOST_KEPT:]]:
                    archive.writestr(zipfile.ZipInfo(name), content)
        except InputError as error:
            self.warnings.append(f"The network's order is not kept, so the next run has to prepare it again. {error}")
