"""The saved network: a zip of JSON and numpy arrays, without pickle. See docs/network-file.md."""

import json
import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tankroute.data.errors import InputError
from tankroute.data.files import atomic, first_bytes
from tankroute.data.network import CLASSES, POPULATION_SOURCES, RAIL_CLASSES, SCHEMA, ZONES, Tables, is_class

FORMAT = "tankroute-network"
FORMAT_VERSION = 1
_HEADER = "tankroute.json"
_FIELDS = ("tag_sets", "restrictions", "source", "credit", "left_out", "warnings", "built_with", "assumed")


def is_network_file(path: Path) -> bool:
    """Tell a saved network, whole or damaged, by its first bytes."""
    start = first_bytes(path)
    return start.startswith(b"PK\x03\x04") and start[30:].startswith(_HEADER.encode())


def write_network(network: Tables, path: Path) -> None:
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
            with archive.open(f"{name}.npy", "w", force_zip64=True) as stream:
                np.lib.format.write_array(stream, array, allow_pickle=False)


def read_network(path: Path) -> Tables:
    """Open a saved network, checking that it is whole."""
    try:
        with zipfile.ZipFile(path) as archive:
            header = json.loads(archive.read(_HEADER))
            if header["version"] > FORMAT_VERSION:
                raise InputError(
                    f"{path}: saved in network format {header['version']} by a newer tankroute; "
                    f"this one reads up to {FORMAT_VERSION}. Upgrade tankroute."
                )
            texts = json.loads(archive.read("texts.json"))

            def column(name: str) -> Any:
                with archive.open(f"{name}.npy") as stream:
                    array = np.lib.format.read_array(stream, allow_pickle=False)
                return pd.Categorical.from_codes(array, texts[name]) if name in texts else array

            network = Tables(
                points=column("points"),
                **{
                    table: pd.DataFrame({name: column(f"{table}.{name}") for name in columns})
                    for table, columns in SCHEMA.items()
                },
                **{name: header[name] for name in _FIELDS},
            )
        _check(network)
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, KeyError, TypeError, ValueError) as error:
        raise InputError(f"{path}: the network file is damaged or cut short ({error}). Build it again.") from error
    return network


def _check(network: Tables) -> None:
    links = network.links
    sites = np.where(is_class(links, *RAIL_CLASSES), len(network.stations), len(network.junctions))
    bounds = {
        "source": (0, len(network.nodes)),
        "target": (0, len(network.nodes)),
        "points": (2, np.inf),
        "length_km": (0, np.inf),
        "road_class": (0, len(CLASSES)),
        "tags": (0, len(network.tag_sets)),
        "zone": (-1, len(ZONES)),
        "population_source": (-1, len(POPULATION_SOURCES)),
        "source_site": (-1, sites),
        "target_site": (-1, sites),
    }
    for name, (low, beyond) in bounds.items():
        if not ((links[name] >= low) & (links[name] < beyond)).all():
            raise ValueError(f"links.{name} is out of range")
    if network.points.shape != (network.offsets()[-1], 2):
        raise ValueError("the links and their points do not match")
