"""The saved network: a zip of JSON and numpy arrays, without pickle. See docs/network-file.md."""

import json
import math
import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tankroute.data.core.errors import InputError
from tankroute.data.core.files import MAX_TEXT_BYTES, atomic, first_bytes
from tankroute.data.network.tables import (
    CLASSES,
    POPULATION_SOURCES,
    RAIL_CLASSES,
    SCHEMA,
    ZONES,
    NetworkTables,
    is_class,
)

FORMAT = "tankroute-network"
FORMAT_VERSION = 4
MOST_BYTES = 2**36  # unpacked; about 250 million links
_SINCE_VERSION = {"homes": 3, "cells": 3, "landmarks": 4, "heights": 4}  # an older file has these tables empty
_HEADER = "tankroute.json"
_NOT_PACKED = ("points", "nodes.lat", "nodes.lon", "links.length_km")
_FIELDS = ("tag_sets", "restrictions", "source", "row_word", "credit", "left_out", "warnings", "built_with", "assumed")


def is_network_file(path: Path) -> bool:
    """Tell a saved network, whole or damaged, by its first bytes."""
    start = first_bytes(path)
    name = start[30 : 30 + len(_HEADER)]  # where a zip file names its first member
    return b"PK\x03\x04".startswith(start[:4]) and _HEADER.encode().startswith(name)


def write_network(network: NetworkTables, path: Path) -> None:
    """Save a network. The same network always gives the same bytes."""
    arrays: dict[str, Any] = {"points": network.points}
    texts = {}
    for table, columns in SCHEMA.items():
        for name in columns:
            column = getattr(network, table)[name]
            if not pd.api.types.is_numeric_dtype(column):
                column = column.astype("category")
                texts[f"{table}.{name}"] = column.cat.categories.tolist()
                column = column.cat.codes.astype("int32")
            arrays[f"{table}.{name}"] = column.to_numpy()
    header = {"format": FORMAT, "version": FORMAT_VERSION, **{name: getattr(network, name) for name in _FIELDS}}

    with atomic(path) as temporary, zipfile.ZipFile(temporary, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in ((_HEADER, header), ("texts.json", texts)):
            with archive.open(name, "w") as stream:
                stream.write(json.dumps(content, allow_nan=False).encode())
        for name, array in arrays.items():
            # Measured values hardly shrink, and packing them takes most of the time.
            archive.compression = zipfile.ZIP_STORED if name in _NOT_PACKED else zipfile.ZIP_DEFLATED
            with archive.open(f"{name}.npy", "w", force_zip64=True) as stream:
                np.lib.format.write_array(stream, array, allow_pickle=False)
    network.orders.beside(path)


def read_network(path: Path) -> NetworkTables:
    """Open a saved network, checking that it is whole."""
    try:
        with zipfile.ZipFile(path) as archive:
            sizes = {member.filename: member.file_size for member in archive.infolist()}
            if sum(sizes.values()) > MOST_BYTES or max(sizes[_HEADER], sizes.get("texts.json", 0)) > MAX_TEXT_BYTES:
                raise InputError(
                    f"{path}: unpacks to more than {MOST_BYTES // 2**30} GiB, or {MAX_TEXT_BYTES // 2**30} GiB of "
                    "text, the limits."
                )
            header = json.loads(archive.read(_HEADER))
            if header["version"] > FORMAT_VERSION:
                raise InputError(
                    f"{path}: saved in network format {header['version']} by a newer tankroute; "
                    f"this one reads up to {FORMAT_VERSION}. Upgrade tankroute."
                )
            if header["version"] == 1:
                header["row_word"] = "line"
            texts = json.loads(archive.read("texts.json"))

            def column(name: str) -> Any:
                array = _read_array(archive, f"{name}.npy")
                return pd.Categorical.from_codes(array, texts[name]) if name in texts else array

            network = NetworkTables(
                points=column("points"),
                **{
                    table: pd.DataFrame({name: column(f"{table}.{name}") for name in columns})
                    for table, columns in SCHEMA.items()
                    if header["version"] >= _SINCE_VERSION.get(table, 1)
                },
                **{name: header[name] for name in _FIELDS},
            )
        _check(network)
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, KeyError, TypeError, ValueError) as error:
        raise InputError(f"{path}: the network file is damaged or cut short ({error}). Build it again.") from error
    network.orders.beside(path)
    if header["version"] < 4 and network.links["way"].any():
        _ask_for_rebuild(network, header["version"])
    return network


def _ask_for_rebuild(network: NetworkTables, version: int) -> None:
    """Tell what an older network from a map lacks."""
    faults = ""
    if version == 1:
        network.left_out.pop("narrow-gauge links (saved, but not routed on)", None)
        faults = ", which lacks ferries, track counts and a few rarer bans, and keeps track marked disused=yes"
    network.warnings.append(
        f"The network was built in format {version}{faults}. Build it again from the map to add the people around "
        "each link, schools and hospitals, level crossings, road surfaces and, with --terrain, gradients."
    )


def _read_array(archive: zipfile.ZipFile, name: str) -> Any:
    """Read one array, first making sure that a damaged header does not claim more memory than the member holds."""
    with archive.open(name) as stream:
        np.lib.format.read_magic(stream)
        shape, _, kind = np.lib.format.read_array_header_1_0(stream)
        if math.prod(shape) * kind.itemsize > archive.getinfo(name).file_size:
            raise ValueError(f"{name} is shorter than it says")
        stream.seek(0)
        return np.lib.format.read_array(stream, allow_pickle=False)


def _check(network: NetworkTables) -> None:
    """Raise ValueError if an index or a length lies outside its range."""
    links = network.links
    hubs = np.where(is_class(links, *RAIL_CLASSES), len(network.stations), len(network.junctions))
    bounds = {
        "source": (0, len(network.nodes)),
        "target": (0, len(network.nodes)),
        "points": (2, np.inf),
        "length_km": (0, np.inf),
        "road_class": (0, len(CLASSES)),
        "tags": (0, len(network.tag_sets)),
        "zone": (-1, len(ZONES)),
        "population_source": (-1, len(POPULATION_SOURCES)),
        "source_site": (-1, hubs),
        "target_site": (-1, hubs),
    }
    for name, (low, beyond) in bounds.items():
        if not ((links[name] >= low) & (links[name] < beyond)).all():
            raise ValueError(f"links.{name} is out of range")
    if network.points.shape != (network.offsets()[-1], 2):
        raise ValueError("the links and their points do not match")
    if not np.isfinite(network.landmarks[["lat", "lon", "radius_m"]].to_numpy(dtype=float)).all():
        raise ValueError("a landmark has no position")
    if len(network.heights) not in (0, len(network.points)):
        raise ValueError("the points and their heights do not match")
