"""Takes ways out of libosmium in bulk, through its line format OPL. Asking it for each node is several times slower."""

import io
import re
import tempfile
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import osmium
import pandas as pd

from tankroute.data.core.arrays import Ints
from tankroute.data.network.tables import Tags
from tankroute.data.osm.collect import DEGREES, MISSING

Way = tuple[int, Tags, Ints]  # with a row for each node: id, latitude, longitude
_AT_ONCE = 50_000
_ESCAPE = re.compile("%([0-9a-f]+)%")
_TO_CSV = bytes.maketrans(b",xy", b"\n,,")


class NotInBulkError(Exception):
    """There is no room for the temporary file, or libosmium will not write a position or a text."""


def one_by_one(ways: Iterable[Any]) -> Iterator[Way]:
    """Yield the ways through pyosmium's objects."""
    for way in ways:
        yield way.id, dict(way.tags), np.array([(n.ref, n.y, n.x) for n in way.nodes], dtype=np.int64).reshape(-1, 3)


def in_bulk(ways: Iterator[Any]) -> Iterator[Way]:
    """Yield the ways through a temporary OPL file, or raise `NotInBulkError`."""
    while lines := _as_opl(islice(ways, _AT_ONCE)):
        ids, tags, nodes = zip(*(line.split(b" ") for line in lines), strict=True)
        vertices = _vertices(nodes)
        first = 0
        for way, text, row in zip(ids, tags, nodes, strict=True):
            last = first + row.count(b"n")
            yield int(way[1:]), _tags(text), vertices[first:last]
            first = last


def _as_opl(ways: Iterable[Any]) -> list[bytes]:
    try:
        with tempfile.TemporaryDirectory(prefix="tankroute-", ignore_cleanup_errors=True) as folder:
            path = Path(folder) / "ways"
            with osmium.SimpleWriter(
                osmium.io.File(str(path), "opl,add_metadata=false,locations_on_ways=true")
            ) as writer:
                for way in ways:
                    writer.add_way(way)
            return path.read_bytes().splitlines()
    except (OSError, RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
        raise NotInBulkError from error


def _tags(raw: bytes) -> Tags:
    """Read a field such as "Thighway=primary,name=High%20%Street"."""
    text = raw[1:].decode()
    words = text.replace("=", ",").split(",")
    if "%" in text:
        words = [_ESCAPE.sub(_character, word) if "%" in word else word for word in words]
    return dict(zip(words[::2], words[1::2], strict=False))


def _character(escape: re.Match[str]) -> str:
    return chr(int(escape[1], 16))


def _vertices(rows: Iterable[bytes]) -> Ints:
    """Read lists such as "Nn1x8.5y49.1,n2xy", in which the second node has no position."""
    text = b",".join(rows).translate(_TO_CSV, b"Nn")
    if not text.strip():
        return np.empty((0, 3), dtype=np.int64)
    table = pd.read_csv(
        io.BytesIO(text), names=["id", "lon", "lat"], dtype={"id": np.int64, "lon": float, "lat": float}
    )
    position = np.nan_to_num(np.rint(table[["lat", "lon"]].to_numpy() * DEGREES), nan=MISSING)
    return np.column_stack([table["id"].to_numpy(), position.astype(np.int64)])
