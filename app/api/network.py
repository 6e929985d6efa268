"""Building, saving and opening networks."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias, Unpack

import numpy as np
import pandas as pd

from tankroute.api.arguments.keywords import takes
from tankroute.api.arguments.options import Goods, GraphOptions
from tankroute.api.arguments.request import Request, assumed_in, parameters_for
from tankroute.data.build.builder import BuildOptions, download_network, open_network
from tankroute.data.core.errors import InputError, listing, one_of
from tankroute.data.core.files import PathLike, Paths, check_writable, each_path, refuse_overwriting
from tankroute.data.core.parameters import Overrides, Parameters
from tankroute.data.formats.export import geodataframe
from tankroute.data.inputs.goods_table import GoodsTable
from tankroute.data.inputs.overrides import with_overrides
from tankroute.data.network.contents import count_network, link_rows
from tankroute.data.network.network_file import FORMAT_VERSION, write_network
from tankroute.data.network.tables import NetworkTables, population_warnings
from tankroute.data.population.sources import population_file
from tankroute.data.terrain.files import tiles_in
from tankroute.results.base import Result
from tankroute.routing.graph.layer import MODES
from tankroute.routing.graph.layers import Layers
from tankroute.routing.trips.graph_export import legal_graph
from tankroute.views.text import network as network_text

if TYPE_CHECKING:
    import geopandas
    import igraph
    import networkx
    from matplotlib.figure import Figure

    from tankroute.views.report.content import Report

Source: TypeAlias = "PathLike | networkx.Graph"


class _LegalGraph(NamedTuple):
    """The arcs that a load may use, in columns that any graph library can take."""

    nodes: dict[str, list[Any]]
    edges: list[tuple[int, int]]  # pairs of positions in the columns of `nodes`
    edge_columns: dict[str, list[Any]]
    attributes: dict[str, Any]


class Network(Result):
    """Roads, junctions, railways, stations and tunnels, for any load. Get one from `build` or `load`."""

    def __init__(self, tables: NetworkTables, unsaved_warnings: Sequence[str] = ()) -> None:
        self._tables = tables
        self._layers = Layers(tables)
        self._unsaved_warnings = list(unsaved_warnings)

    def __repr__(self) -> str:
        return f"<tankroute.Network {self._tables.source!r}, {len(self._tables.links):,} links>"

    def _described(self) -> str:
        return f"{self._tables.source}, {len(self._tables.links):,} links"

    @property
    def warnings(self) -> list[str]:  # type: ignore[override]
        """What was estimated, defaulted or lost in the build."""
        links = self._tables.links
        sources, km = links["population_source"].to_numpy(), links["length_km"].to_numpy()
        return self._tables.warnings + self._unsaved_warnings + population_warnings(sources, km, "the network")

    def save(self, path: PathLike) -> None:
        """Write the network to a file, atomically."""
        write_network(self._tables, Path(path))

    def to_dict(self) -> dict[str, Any]:
        """Return what `build --json` prints."""
        return {
            "source": self._tables.source,
            "format_version": FORMAT_VERSION,
            **asdict(count_network(self._tables)),
            "credit": self._tables.credit,
            "warnings": self.warnings,
            "assumed": list(self._tables.assumed),
        }

    def summary(self) -> str:
        """Return the counts as a table."""
        return network_text.summary(self._tables.source, count_network(self._tables), self._tables.credit)

    def to_frame(self) -> pd.DataFrame:
        """Return one row for each link, with the facts that hold for any load."""
        return link_rows(self._tables)

    def plot(self) -> "Figure":
        """Draw the whole network."""
        from tankroute.views.plots.tables import of_network

        return of_network(self._tables)

    def _report(self) -> "Report":
        from tankroute.views.report.tables import network_report

        return network_report(self._tables.source, count_network(self._tables), self._tables.credit)

    def to_geodataframe(self) -> "geopandas.GeoDataFrame":
        """Return `to_frame()` with each link's line."""
        return geodataframe(self.to_frame(), np.split(self._tables.points, self._tables.offsets()[1:-1]))

    @takes(GraphOptions)
    def to_networkx(self, goods: Goods = "none", **options: Unpack[GraphOptions]) -> "networkx.MultiDiGraph":
        """Return the arcs that the load may use, weighted by time, length and risk per passage.

        Junctions and stations are in the weights, so a path's sum is the route's figure. Destination-only
        roads are left out, and a graph of nodes cannot hold turn restrictions or the directions of switches.

        Parameters
        ----------
        goods
            As for `route`.
        **options

        Returns
        -------
        networkx.MultiDiGraph
            Its attributes include `warnings` and `assumed`.

        Examples
        --------
        >>> graph = tankroute.load("jutland").to_networkx("ammonia")
        >>> graph.graph["mode"], graph.is_directed()
        ('road', True)
        """
        import networkx

        legal = self._legal_graph(goods, Request(options))
        graph = networkx.MultiDiGraph(**legal.attributes)
        ids = legal.nodes["id"]
        for node, x, y in zip(ids, legal.nodes["x"], legal.nodes["y"], strict=True):
            graph.add_node(node, x=x, y=y)
        for (tail, head), *values in zip(legal.edges, *legal.edge_columns.values(), strict=True):
            graph.add_edge(ids[tail], ids[head], **dict(zip(legal.edge_columns, values, strict=True)))
        return graph

    @takes(GraphOptions)
    def to_igraph(self, goods: Goods = "none", **options: Unpack[GraphOptions]) -> "igraph.Graph":
        """Return the graph of `to_networkx` for igraph.

        Returns
        -------
        igraph.Graph
            A vertex's `name` is its node id as text.

        Examples
        --------
        >>> graph = tankroute.load("jutland").to_igraph("ammonia", mode="rail")
        >>> graph["mode"], graph.is_directed()
        ('rail', True)
        """
        import igraph

        legal = self._legal_graph(goods, Request(options))
        names = [str(node) for node in legal.nodes["id"]]
        return igraph.Graph(
            n=len(names),
            edges=legal.edges,
            directed=True,
            graph_attrs=legal.attributes,
            vertex_attrs=legal.nodes | {"name": names},
            edge_attrs=legal.edge_columns,
        )

    def _legal_graph(self, goods: Goods, request: Request) -> _LegalGraph:
        trip = request.trip("", "", goods, GoodsTable(request.options["goods_table"]))
        network = _overridden(self, request.options["overrides"])
        layers = layers_of(network)
        layer = layers.of(one_of("mode", request.options["mode"], MODES))
        if not len(layer):
            raise InputError(f"{layers.tables.source} has no {layer.noun}s.")
        router, router_warnings = request.router(layers.tables)
        graph = _LegalGraph(*legal_graph(router, layer, trip))
        attributes = graph.attributes
        attributes["warnings"] = network.warnings + trip.load.warnings + router_warnings + attributes["warnings"]
        attributes["assumed"] = assumed_in(layers.tables, router.parameters)
        return graph


def layers_of(network: Network, overrides: Paths = None) -> Layers:
    """Return what is inside a network, with any overrides applied. It is not for users, and so no attribute."""
    return _overridden(network, overrides)._layers  # noqa: SLF001


def _overridden(network: Network, overrides: Paths) -> Network:
    """Return the network itself if there are no overrides, so that what it has cached is used again."""
    if not each_path(overrides):
        return network
    return Network(_with_all_overrides(layers_of(network).tables, overrides))


def _with_all_overrides(tables: NetworkTables, overrides: Paths) -> NetworkTables:
    for path in each_path(overrides):
        tables = with_overrides(tables, path)
    return tables


def build(
    source: "Source | None" = None,
    output: PathLike | None = None,
    *,
    place: str | None = None,
    population: PathLike | None = None,
    population_crs: str | None = None,
    population_unit: str = "per-cell",
    terrain: Paths = None,
    nodes: PathLike | None = None,
    columns: Mapping[str, str] | None = None,
    layer: str | None = None,
    crs: str | None = None,
    overrides: Paths = None,
    parameters: Overrides = None,
    progress: Callable[[str], None] | None = None,
) -> Network:
    """Build a network.

    Parameters
    ----------
    source
        An OpenStreetMap extract, a link table, a GeoJSON, GeoPackage or Shapefile, an osmnx graph or its GraphML,
        "jutland", or a saved network.
    output
        Where to save the network, if anywhere.
    place
        A name to download through osmnx, in place of `source`.
    population
        A GeoTIFF, or a table of cells or points. Without it the population is estimated from the map.
    population_crs
        Its projection, such as "EPSG:3035", if the file does not tell.
    population_unit
        "per-cell" or "per-km2".
    terrain
        Heights in metres, for the roads' gradients: a GeoTIFF, an SRTM tile or a folder of them; or several.
    nodes
        For a link table, a table of `id, lat, lon`.
    columns
        For a link table and its nodes, or a GIS file, other headers as ``{ours: theirs}``.
    layer, crs
        For a GIS file, the layer if several hold lines, and the projection if the file does not tell.
    overrides
        A table that corrects tags, closes roads or gives traffic counts; or several, applied in order.
    parameters
        A TOML file or a mapping that overrides model parameters.
    progress
        Called with a line of text at each stage of long work.

    Returns
    -------
    Network
        The network, for any load and any number of routes.

    Raises
    ------
    InputError
        If a file or an argument cannot be used. Nothing is written then.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("links.csv").write_text("from,to,length_km\\nA,B,12\\nB,C,8\\n")
    >>> network = tankroute.build("links.csv", "mine.tankroute")
    >>> network.to_dict()["road_km"]
    20.0
    """
    if (source is None) == (place is None):
        raise InputError("Give either a source file or --place.")
    if output is not None:
        check_writable(Path(output))
        tiles = [tile for given in each_path(terrain) for tile in tiles_in(given)]
        refuse_overwriting(Path(output), source, population, nodes, *tiles, *each_path(overrides), parameters)
    options = BuildOptions(
        population=population_file(population, population_crs, population_unit),
        nodes=nodes,
        columns=columns or {},
        layer=layer,
        crs=crs,
        terrain=each_path(terrain),
    )
    numbers = Parameters(parameters)
    report = progress or (lambda _: None)
    if source is None:
        tables = download_network(str(place), options, numbers, report)
    else:
        tables = open_network(source, options, numbers, report)
        parameters_for(tables, parameters)  # refuses one that differs from what a saved network was built with
    warnings = []
    if not_kept := [name for name in numbers.overridden if not name.startswith("build.")]:
        warnings.append(f"Not kept in the network, so give them to each route: {listing(not_kept)}.")
    network = Network(_with_all_overrides(tables, overrides), warnings)
    if output is not None:
        report(f"Writing {output}")
        network.save(output)
    return network


def load(source: Source) -> Network:
    """Open a saved network, or "jutland". Any other source is built with the defaults.

    Returns
    -------
    Network
        The network. Opening it once saves time when it serves many routes.

    Examples
    --------
    >>> network = tankroute.load("jutland")
    >>> network.to_dict()["rail_km"] > 0
    True
    """
    return build(source)
