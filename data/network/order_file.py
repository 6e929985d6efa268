"""Keeps the vertex orders of contraction hierarchies in a file beside a saved network. See docs/network-file.md."""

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
    """The vertex orders of one network's graphs, each named by its graph's size and checksum.

    Any order gives right answers, so one that is missing or damaged is simply made anew.
    """

    def __init__(self) -> None:
        self.path: Path | None = None
        self.warnings: list[str] = []
        # Not a Cache: these are the file's contents, which are listed to be written and go along to other processes.
        self._orders: dict[str, Ints] = {}

    def beside(self, network: Path) -> None:
        """Keep the orders beside a saved network from now on."""
        self.path = network.absolute().with_name(f"{network.name}.order")
        if self._orders:
            self._write(self.path)

    def get(self, name: str, size: int, make: Callable[[], Ints]) -> Ints:
        """Return the order of a graph's `size` vertices: the stored one, or else a new one from `make`."""
        if name not in self._orders:
            members = _read(self.path) if self.path else None
            stored = np.frombuffer((members or {}).get(name, b""), dtype="<i4")
            if np.array_equal(np.sort(stored), np.arange(size)):
                self._orders[name] = stored
            else:
                self._orders[name] = make()
                if self.path:
                    self._write(self.path)
        return self._orders[name]

    def _write(self, path: Path) -> None:
        try:
            stored = _read(path)
            if stored is None:
                raise InputError(f"{path} is another kind of file, or of a newer tankroute.")
            members = stored | {name: order.astype("<i4").tobytes() for name, order in self._orders.items()}
            latest = list(members.items())[-_MOST_KEPT:]
            with atomic(path) as temporary, zipfile.ZipFile(temporary, "w") as archive:
                for name, content in [(_VERSION, b"%d" % FORMAT_VERSION), *latest]:
                    archive.writestr(zipfile.ZipInfo(name), content)
        except InputError as error:
            self.warnings.append(f"The network's order is not kept, so the next run has to prepare it again. {error}")


def _read(path: Path) -> dict[str, bytes] | None:
    """Return the stored orders by name, or None if the file is not ours to replace."""
    try:
        with path.open("rb") as file:
            if file.read(30 + len(_VERSION))[30:] != _VERSION.encode():  # where a zip file names its first member
                return None
        with zipfile.ZipFile(path) as archive:
            if archive.getinfo(_VERSION).file_size > 9 or int(archive.read(_VERSION)) > FORMAT_VERSION:
                return None
            # Orders are not compressed, and take four bytes a vertex.
            return {
                member.filename: archive.read(member)
                for member in archive.infolist()[1 : 1 + _MOST_KEPT]
                if member.file_size <= path.stat().st_size and member.file_size % 4 == 0
            }
    except _DAMAGED:
        return {}
