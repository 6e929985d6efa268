"""Builds a finished network from any source that a user can name.

Each reader is imported only when its kind of source is met, so that opening a saved network stays quick.
"""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from tankroute.data.core.errors import InputError, count, listing
from tankroute.data.core.files import PathLike, first_bytes
from tankroute.data.core.parameters import Parameters
from tankroute.data.network.network_file import is_network_file, read_network
from tankroute.data.network.tables import FROM_FILE, NetworkTables
from tankroute.data.population.sources import PopulationFile

if TYPE_CHECKING:
    from tankroute.data.osm.collect import OsmMap
    from tankroute.data.population.estimate import Buildings

Progress = Callable[[str], None]
EXAMPLE = "jutland"
_OSM_NAME = re.compile(
    r"\.(pbf|(osm|xml)(\.gz|\.bz2)?)$|(?<!\.csv)(?<!\.tsv)(?<!\.txt)(?<!json)\.(gz|bz2)$", re.IGNORECASE
)


@dataclass
class BuildOptions:
    """The options of `tankroute build` that say how to read the source, and what to add to it."""

    population: PopulationFile | None = None
    nodes: PathLike | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    layer: str | None = None
    crs: str | None = None
    terrain: Sequence[Path] = ()

    def refuse_all_but(self, source: str, *allowed: str) -> None:
        """Refuse the options that this kind of source would ignore."""
        for flag, value, kinds in (
            ("--nodes", self.nodes, "a link table"),
            ("--column", self.columns, "a link table or a GIS file"),
            ("--layer", self.layer, "a GIS file"),
            ("--crs", self.crs, "a GIS file"),
        ):
            if value and flag not in allowed:
                raise InputError(f"{source}: {flag} applies to {kinds} only.")


def open_network(source: Any, options: BuildOptions, parameters: Parameters, progress: Progress) -> NetworkTables:
    """Open a saved network, or build one from the example, a map, a graph, a GIS file or a link table."""
    if hasattr(source, "is_directed"):
        from tankroute.data.osm.osmnx_graph import from_graph

        options.refuse_all_but("The graph")
        return _from_map(from_graph(source, "The osmnx graph"), None, options, parameters, progress)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"A network is built from a file or an osmnx graph, not from a {type(source).__name__}.")
    path = Path(source)
    if source == EXAMPLE or (str(source).lower() == EXAMPLE and not path.is_file()):
        options.refuse_all_but(EXAMPLE)
        return _example(options, parameters)
    if is_network_file(path):
        options.refuse_all_but(str(path))
        if options.population is not None:
            raise InputError(f"{path}: a saved network has its population already. Build again from the source.")
        if options.terrain:
            raise InputError(f"{path}: terrain is added when a network is built. Build again from the source.")
        return read_network(path)
    if _is_raster(path):
        raise InputError(f"{path}: a raster is no network. Give it as --population.")
    start = first_bytes(path)
    if _is_graphml(path, start):
        from tankroute.data.osm.osmnx_graph import read_graphml

        options.refuse_all_but(str(path))
        progress(f"Reading {path.name}")
        return _from_map(read_graphml(path), None, options, parameters, progress)
    if _is_extract(path, start):
        from tankroute.data.osm.extract import Extract

        options.refuse_all_but(str(path))
        extract = Extract(path, progress)
        return _from_map(extract.read(), extract.buildings, options, parameters, progress)

    from tankroute.data.formats.shapes import gis_format

    progress(f"Reading {path.name}")
    if gis_format(path):
        return _from_gis(path, options, parameters, progress)
    return _from_table(path, options, parameters, progress)


def is_element_table(source: Any, columns: Mapping[str, str]) -> bool:
    """Tell a table of screening elements from the sources of a network: it is a table that has no `from` and `to`."""
    from tankroute.data.formats.shapes import gis_format
    from tankroute.data.formats.table import has_header

    if not isinstance(source, str | os.PathLike) or (str(source).lower() == EXAMPLE and not Path(source).is_file()):
        return False
    path, start = Path(source), first_bytes(Path(source))
    if (
        _is_raster(path)
        or is_network_file(path)
        or _is_graphml(path, start)
        or _is_extract(path, start)
        or gis_format(path)
    ):
        return False
    return has_header(path, ["id", "switches"], columns) or not has_header(path, ["from", "to"], columns)


def _is_raster(path: Path) -> bool:
    return path.suffix.lower() in (".tif", ".tiff")


def _is_graphml(path: Path, start: bytes) -> bool:
    return b"<graphml" in start or path.name.lower().removesuffix(".gz").endswith(".graphml")


def _is_extract(path: Path, start: bytes) -> bool:
    return bool(_OSM_NAME.search(path.name)) or b"OSMHeader" in start[:40] or b"<osm" in start


def download_network(place: str, options: BuildOptions, parameters: Parameters, progress: Progress) -> NetworkTables:
    """Build a network from a download of the named place."""
    from tankroute.data.osm.download import Download

    options.refuse_all_but(place)
    download = Download(place, progress)
    return _from_map(download.read(), download.buildings, options, parameters, progress)


def _example(options: BuildOptions, parameters: Parameters) -> NetworkTables:
    folder = Path(__file__).parents[1] / EXAMPLE
    options = replace(options, nodes=folder / "nodes.csv")
    network = _from_table(folder / "links.csv", options, parameters, lambda _: None)
    network.source = EXAMPLE
    network.credit = "Schematic network. Town positions and populations: GeoNames, CC BY 4.0"
    network.warnings.append(
        "jutland is a schematic network with the motorways of about 1997. Do not plan real trips on it."
    )
    return network


def _from_table(path: Path, options: BuildOptions, parameters: Parameters, progress: Progress) -> NetworkTables:
    from tankroute.data.build.junctions import add_junctions
    from tankroute.data.build.link_table import read_link_table

    options.refuse_all_but(str(path), "--nodes", "--column")
    network = read_link_table(path, None if options.nodes is None else Path(options.nodes), options.columns)
    add_junctions(network, np.empty((0, 2)), parameters)
    return _finish(network, lambda: None, options, parameters, progress)


def _from_gis(path: Path, options: BuildOptions, parameters: Parameters, progress: Progress) -> NetworkTables:
    from tankroute.data.build.gis_network import gis_network
    from tankroute.data.build.junctions import add_junctions
    from tankroute.data.build.tracks import add_track_counts
    from tankroute.data.formats.shapes import read_features
    from tankroute.data.osm import osmnx_graph

    options.refuse_all_but(str(path), "--column", "--layer", "--crs")
    features = read_features(path, "LineString", options.layer, options.crs)
    if osmnx_graph.are_edges(features) and not options.columns:
        return _from_map(osmnx_graph.from_edges(features, path.name), None, options, parameters, progress)
    network = gis_network(path, features, options.columns, parameters)
    add_junctions(network, np.empty((0, 2)), parameters)
    if network.links["way"].any():
        add_track_counts(network, parameters)
    return _finish(network, lambda: None, options, parameters, progress)


def _from_map(
    osm_map: "OsmMap",
    read_buildings: "Callable[[], Buildings] | None",
    options: BuildOptions,
    parameters: Parameters,
    progress: Progress,
) -> NetworkTables:
    from tankroute.data.build.junctions import add_junctions
    from tankroute.data.build.stations import add_stations
    from tankroute.data.build.tracks import add_track_counts

    progress("Finding links, junctions and stations")
    network = osm_map.network(parameters)
    add_junctions(network, osm_map.signals(), parameters)
    add_track_counts(network, parameters)
    add_stations(network, osm_map.other_tracks(), parameters)

    def buildings() -> "Buildings | None":
        if read_buildings is None:
            return None
        read = read_buildings()
        read.measure()
        if read.unusable:
            network.left_out["buildings without a closed outline"] = read.unusable
        return read

    return _finish(network, buildings, options, parameters, progress)


def _finish(
    network: NetworkTables,
    buildings: "Callable[[], Buildings | None]",
    options: BuildOptions,
    parameters: Parameters,
    progress: Progress,
) -> NetworkTables:
    """Add the population and the terrain, and record the parameters that the network was built with."""
    from tankroute.data.population.zones import add_zones

    progress("Finding the population along each link")
    census = None
    if options.population is not None:
        census, warnings = options.population.read(network.land_points(), parameters)
        network.warnings += warnings
    add_zones(network, census, cache(buildings), parameters)
    source = network.links["population_source"]
    if options.population and (source > FROM_FILE).any() and not (source == FROM_FILE).any():
        network.warnings.append(
            f"{Path(options.population.file).name} covers none of the {count(len(source), 'link')}: it has no "
            "figures there, or only zeros. Check its area, its projection and the order of lat and lon."
        )
    if options.terrain:
        from tankroute.data.terrain.profiles import add_heights

        progress("Finding the height of each road")
        add_heights(network, options.terrain, parameters)
    network.built_with = parameters.used()
    changed = [f"{name} = {value:g}" for name, value in parameters.overridden.items() if name in network.built_with]
    if changed:
        network.warnings.append(f"The network is built with the user's {listing(changed, 10)}.")
    network.assumed = parameters.assumed()
    return network
