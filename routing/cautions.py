"""What a user must know about a route before relying on its figures or driving it."""

import numpy as np

from tankroute.data.errors import count, listing
from tankroute.data.geometry import Floats, nearest
from tankroute.data.network import has_tag, is_class, population_warnings
from tankroute.data.osm_tags import obstacles
from tankroute.routing.assessment import Assessment, path_nodes
from tankroute.routing.costs import Costs
from tankroute.routing.layer import Layer
from tankroute.routing.legality import Legality
from tankroute.routing.rules import ENDS_ONLY, unchecked
from tankroute.routing.search import Path
from tankroute.routing.turns import broken_restrictions


def cautions(costs: Costs, legality: Legality, path: Path, figures: Assessment, *, dangerous: bool) -> list[str]:
    """Return the warnings for one route."""
    layer, table = costs.layer, figures.links
    links = layer.links.iloc[path.link]
    km = table["length_km"].to_numpy()
    found = population_warnings(links["population_source"].to_numpy(), km, "the route")
    if links["consequence"].notna().any() and "release" in costs.per_accident:
        found.append(
            "Where the table gives a consequence, every accident counts as a release with that many deaths, "
            "whatever the goods and tonnes."
        )

    tunnels = table[table["tunnel"] != ""]
    if dangerous and len(tunnels):
        if layer.mode == "road" and len(untagged := tunnels["tunnel"][tunnels["tunnel_category"] == ""]):
            found.append(f"No ADR category is known for the tunnel {listing(untagged, 20)}: check the signs.")
        found.append(
            f"{tunnels['length_km'].sum():.2f} km lie in tunnels, which the model treats as open {layer.noun}. "
            "A release in a tunnel can be much worse."
        )

    arcs = path.arcs(layer)
    limited = [arc for arc in arcs[legality.state[arcs] == ENDS_ONLY] if legality.verdict(arc).tag != "highway=service"]
    if limited:
        found.append(f"The trip starts or ends on roads that are not open to all: {legality.explain(limited)}.")
    if table["beyond_fit"].any():
        found.append("Some traffic is above the range that the accident functions were fitted to (column beyond_fit).")
    return found + (_road_cautions(layer, path, km) if layer.mode == "road" else _rail_cautions(layer, path, km))


def _road_cautions(layer: Layer, path: Path, km: Floats) -> list[str]:
    network = layer.network
    links = layer.links.iloc[path.link]
    nodes = path_nodes(layer, path)
    nodes = network.nodes.iloc[nodes[nodes >= 0]]
    passed = [
        f"{tag} on {layer.describe(link)}"
        for link, tags in zip(path.link, links["tags"], strict=True)
        for tag in unchecked(network.tag_sets[tags])
    ] + [
        f"{tag} at node {node}"
        for node, tags in zip(nodes["id"], nodes["tags"], strict=True)
        for tag in obstacles(network.tag_sets[tags])
    ]
    found = [f"Not checked against this vehicle: {listing(passed, 10)}."] if passed else []

    coarse = links["line"].astype(bool) & links["accident"].isna() & ~is_class(links, "motorway")
    side_roads = has_tag(network.tag_sets, links, "side_roads", "yes")
    if (coarse & side_roads).any():
        found.append("Minor junctions are not drawn; the usual number for each zone is added to the figures.")
    if (coarse & ~side_roads & (links["length_km"] > 1)).any():
        found.append(
            "Only the junctions in the link table count. If it leaves minor ones out, risk in towns is several "
            "times too low: set side_roads to yes on such links."
        )

    if broken := broken_restrictions(layer, path):
        found.append(f"Not legal as drawn, since the search ignores turn restrictions: {listing(broken, 10)}.")
    minor = is_class(links, "unclassified", "residential", "living_street")
    if km[minor].sum() > 1:
        found.append(
            f"{km[minor].sum():,.1f} km run on minor roads. The model does not see gradients, bends or narrow lanes: "
            "check that they suit a tanker."
        )
    return found


def _rail_cautions(layer: Layer, path: Path, km: Floats) -> list[str]:
    network = layer.network
    links = layer.links.iloc[path.link]
    found = []
    if (guessed := ((links["tracks"] == 0) & links["accident"].isna()).to_numpy()).any():
        found.append(f"The number of tracks is assumed on {km[guessed].sum():,.1f} km (rail.default_tracks).")
    if not links["way"].any():
        return found

    found.append("Switch directions and gauges are not checked: the route may need a reversal, or be impossible.")
    if (yard := has_tag(network.tag_sets, links, "service", "yard", "siding", "spur")).any():
        found.append(f"{km[yard].sum():,.1f} km run on yard tracks, sidings or spurs.")
    nodes = path_nodes(layer, path)
    nodes = nodes[(nodes >= 0) & (np.bincount(layer.tail)[nodes] >= 3)]
    metres, _ = nearest(network.nodes[["lat", "lon"]].to_numpy()[nodes], network.stations[["lat", "lon"]].to_numpy())
    if outside := int((metres > 2 * network.built_with.get("build.station.radius_m", 0)).sum()):
        found.append(
            f"The route passes {count(outside, 'switch')} away from any mapped station. Most rail accidents "
            "happen in stations, so if the map lacks some, the figures are too low."
        )
    return found
