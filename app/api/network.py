"""Building, saving and opening networks."""

from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, Unpack

import numpy as np
import pandas as pd

from tankroute.api.keywords import takes
from tankroute.api.options import Goods, GraphOptions
from tankroute.api.request import Request, assumed_in, parameters_for
from tankroute.data.build.builder import BuildOptions, download_network, open_network
from tankroute.data.core.errors import InputError, listing, one_of
from tankroute.data.core.files import PathLike, Paths, check_writable, each_path, refuse_overwriting
from tankroute.data.core.parameters import Overrides, Parameters
from tankroute.data.formats.export import geodataframe
from tankroute.data.inputs.goods_table import GoodsTable
from tankroute.data.inputs.overrides import with_overrides
from tankroute.data.network.network_file import FORMAT_VERSION, write_network
from tankroute.data.network.tables import (
    CLASSES,
    POPULATION_SOURCES,
    RAIL_CLASSES,
    ROAD_CLASSES,
    ZONES,
    NetworkTables,
    is_class,
    population_warnings,
)
from tankroute.data.population.sources import population_file
from tankroute.results.base import Result
from tankroute.routing.graph.layer import MODES
from tankroute.routing.graph.layers import Layers
from tankroute.routing.trips.graph_export import legal_graph
from tankroute.views import formatting

if TYPE_CHECKING:
    import geopandas
    import igraph
    import networkx
    from matplotlib.figure import Figure

    from tankroute.views.report.content import Report

Source: TypeAlias = "PathLike | networkx.Graph"
_COUNTS = ["road_km", "rail_km", "tunnel_km", "links", "junctions", "stations", "places"]


class Network(Result):
    """Roads, junctions, railways, stations and tunnels, for any load. Get one from `build` or `load`."""

    def __init__(self, tables: NetworkTables, unsaved_warnings: Sequence[str] = ()) -> None:
        self._tables, self._layers = tables, Layers(tables)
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
        tables = self._tables
        links = tables.links

        def km_by(column: str, names: tuple[str, ...]) -> dict[str, float]:
            return {name: float(links["length_km"][links[column] == code].sum()) for code, name in enumerate(names)}

        return {
            "source": tables.source,
            "format_version": FORMAT_VERSION,
            "nodes": len(tables.nodes),
            "links": len(links),
            **{
                f"{name}_km": float(links["length_km"][is_class(links, *classes)].sum())
                for name, classes in (("road", ROAD_CLASSES), ("rail", RAIL_CLASSES), ("ferry", ["ferry"]))
            },
            "tunnel_km": float(links["length_km"][links["tunnel"] != ""].sum()),
            "junctions": len(tables.junctions),
            "stations": len(tables.stations),
            "places": int((~tables.places["kind"].isin(["station", "other station"])).sum()),
            "zone_km": km_by("zone", ZONES),
            "population_km": km_by("population_source", POPULATION_SOURCES),
            "left_out": dict(sorted(tables.left_out.items(), key=lambda item: item[0].startswith("ways with"))),
            "credit": tables.credit,
            "warnings": self.warnings,
            "assumed": list(tables.assumed),
        }

    def summary(self) -> str:
        """Return the counts as a table."""
        facts = self.to_dict()
        lengths = [*MODES, "tunnel"] + ["ferry"] * bool(facts["ferry_km"])
        rows = [(f"{name.capitalize()}, km", f"{facts[f'{name}_km']:,.1f}") for name in lengths]
        rows += [(name.capitalize(), f"{facts[name]:,}") for name in ("links", "junctions", "stations", "places")]
        rows += [(f"{zone.capitalize()}, km", f"{km:,.1f}") for zone, km in facts["zone_km"].items()]
        parts = [formatting.table((facts["source"], ""), rows)]
        if facts["left_out"]:
            left_out = listing((f"{what} ({number:,})" for what, number in facts["left_out"].items()), 10)
            parts.append(formatting.paragraph(f"Left out (--json lists all): {left_out}."))
        return "\n\n".join(filter(None, [*parts, formatting.paragraph(facts["credit"])]))

    def to_frame(self) -> pd.DataFrame:
        """Return one row for each link, with the facts that hold for any load."""
        tables, links = self._tables, self._tables.links
        own = ("way", "line", "name", "tunnel", "oneway", "length_km", "density")
        return pd.DataFrame(
            {
                "from": pd.Series(tables.node_labels(links["source"].to_numpy()), dtype=object),
                "to": pd.Series(tables.node_labels(links["target"].to_numpy()), dtype=object),
                "road_class": np.array(CLASSES)[links["road_class"]],
                **{name: links[name].to_numpy(copy=True) for name in own},
                "zone": np.array([*ZONES, ""])[links["zone"]],
                "population_source": np.array([*POPULATION_SOURCES, ""])[links["population_source"]],
            }
        )

    def plot(self) -> "Figure":
        """Draw the whole network."""
        from tankroute.views.plots import tables as table_plots

        return table_plots.of_network(self._tables)

    def _report(self) -> "Report":
        from tankroute.views.report import tables as of_tables

        return of_tables.report(
            self._tables.source, "A network for any load.", pd.DataFrame([self.to_dict()])[_COUNTS], self._tables.credit
        )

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
        """
        import networkx

        nodes, edges, attributes, facts = self._legal_graph(goods, Request(options))
        graph = networkx.MultiDiGraph(**facts)
        ids = nodes["id"]
        graph.add_nodes_from((node, {"x": x, "y": y}) for node, x, y in zip(ids, nodes["x"], nodes["y"], strict=True))
        for (u, v), *values in zip(edges, *attributes.values(), strict=True):
            graph.add_edge(ids[u], ids[v], **dict(zip(attributes, values, strict=True)))
        return graph

    @takes(GraphOptions)
    def to_igraph(self, goods: Goods = "none", **options: Unpack[GraphOptions]) -> "igraph.Graph":
        """Return the graph of `to_networkx` for igraph. A vertex's `name` is its node id as text."""
        import igraph

        nodes, edges, attributes, facts = self._legal_graph(goods, Request(options))
        nodes["name"] = [str(node) for node in nodes["id"]]
        return igraph.Graph(
            n=len(nodes["id"]), edges=edges, directed=True, graph_attrs=facts, vertex_attrs=nodes, edge_attrs=attributes
        )

    def _legal_graph(self, goods: Goods, request: Request) -> Any:
        trip = request.trip("", "", goods, GoodsTable(request.options["goods_table"]))
        network = _overridden(self, request.options["overrides"])
        layers = layers_of(network)
        layer, tables = layers.of(one_of("mode", request.options["mode"], MODES)), layers.tables
        if not len(layer):
            raise InputError(f"{tables.source} has no {layer.noun}s.")
        router, warnings = request.router(tables)
        *graph, facts = legal_graph(router, layer, trip)
        facts["warnings"] = network.warnings + trip.load.warnings + warnings + facts["warnings"]
        return *graph, facts | {"assumed": assumed_in(tables, router.parameters)}


def layers_of(network: Network, overrides: Paths = None) -> Layers:
    """Return what is inside a network, with any overrides applied. It is not for users, and so no attribute."""
    return _overridden(network, overrides)._layers


def _overridden(network: Network, overrides: Paths) -> Network:
    if not each_path(overrides):
        return network
    return Network(reduce(with_overrides, each_path(overrides), layers_of(network).tables))


def build(
    source: "Source | None" = None,
    output: PathLike | None = None,
    *,
    place: str | None = None,
    population: PathLike | None = None,
    population_crs: str | None = None,
    population_unit: str = "per-cell",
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

    Raises
    ------
    InputError
        If a file or an argument cannot be used. Nothing is written then.
    """
    if (source is None) == (place is None):
        raise InputError("Give either a source file or --place.")
    if output is not None:
        check_writable(Path(output))
        refuse_overwriting(Path(output), source, population, nodes, *each_path(overrides), parameters)
    options = BuildOptions(
        population_file(population, population_crs, population_unit), nodes, columns or {}, layer, crs
    )
    numbers, report = Parameters(parameters), progress or (lambda _: None)
    if source is None:
        tables = download_network(str(place), options, numbers, report)
    else:
        tables = open_network(source, options, numbers, report)
        parameters_for(tables, parameters)
    warnings = []
    if later := [name for name in numbers.overridden if not name.startswith("build.")]:
        warnings.append(f"Not kept in the network, so give them to each route: {listing(later)}.")
    network = Network(reduce(with_overrides, each_path(overrides), tables), warnings)
    if output is not None:
        report(f"Writing {output}")
        network.save(output)
    return network


def load(source: Source) -> Network:
    """Open a saved network, or "jutland". Any other source is built with the defaults."""
    return build(source)
