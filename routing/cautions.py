"""What a user must know about a route before relying on its figures or driving it."""

from collections.abc import Iterable, Mapping

import numpy as np

from tankroute.data import osm_tags
from tankroute.data.errors import count, listing
from tankroute.data.geometry import Floats, nearest
from tankroute.data.network import has_tag, is_class, population_warnings
from tankroute.data.quantities import METRES, quantity
from tankroute.routing.assessment import Assessment
from tankroute.routing.costs import Costs, figure_words
from tankroute.routing.flows import Flows
from tankroute.routing.layer import Layer
from tankroute.routing.legality import Legality
from tankroute.routing.on_path import restricted_roads
from tankroute.routing.path import Path
from tankroute.routing.reader import Case
from tankroute.routing.rules import GATES
from tankroute.routing.timing import Timetable
from tankroute.routing.trip import Quickest

_NARROW_M = 3.5  # only decides whether a width is worth a mention
_SLOW, _SLIGHT = 0.25, 0.2  # likewise for a detour: its share of extra time, and the share of risk that it saves
_MINOR = ("unclassified", "residential", "living_street")
_STAND_INS = (
    "Road accident rates are US stand-ins, with typical traffic where there is no count. Compare routes with them, "
    "but trust the absolute figures to an order of magnitude at best."
)
_NO_CATEGORY = "No ADR category is known for the tunnel {}: check the signs."
_OWN = (
    "Where the table gives a consequence, every accident counts as a release with that many deaths, whatever the "
    "goods and tonnes."
)


def trip_cautions(costs: Costs, case: Case, asked: str) -> list[str]:
    """Return the warnings for every route by one mode."""
    found, load, layer, possible = [], case.load, costs.layer, costs.objectives()
    if "deaths" not in possible and (load.parts or asked not in possible):
        unmodelled = listing(str(part.good) for part in load.parts if not part.substance)
        cause = (
            f"Deaths are not modelled for {unmodelled}, which does not mean that there are none"
            if unmodelled
            else "An ordinary truck has no release and no deaths from one"
        )
        found.append(f"{cause}{'' if asked in (*possible, 'all') else f'; {possible[0]} is minimised instead'}.")
    if layer.mode == "road":
        if layer.links["accident"].isna().any():
            found.append(_STAND_INS)
        found += _overloaded(case)
    return found


def _overloaded(case: Case) -> list[str]:
    tonnes, weight = sum(part.tonnes for part in case.load.parts), case.vehicle.weight
    note = f"The load is {tonnes:g} t, but weight limits are checked for a truck of {weight:g} t in all. Give --weight."
    return [note] * (tonnes >= weight)


def poor_bargain(quickest: Quickest, time_min: float, risk: float, objective: str) -> list[str]:
    """Warn of a route that is much slower than the quickest, and hardly safer."""
    if time_min <= quickest.time_min * (1 + _SLOW) or risk < quickest.risk * (1 - _SLIGHT):
        return []
    saved = 1 - risk / quickest.risk if quickest.risk else 0
    return [
        f"The route takes {time_min:,.0f} min against the quickest's {quickest.time_min:,.0f}, and saves only "
        f"{max(saved, 0):.0%} in {figure_words(objective)}, which the model cannot vouch for. "
        "See tradeoff, or give --max-detour."
    ]


def year_cautions(plans: Mapping[str, Flows], cases: Iterable[Case]) -> list[str]:
    """Return the warnings for a year's trips by road, under one or more named plans."""
    layer = next(iter(plans.values())).layer
    used = np.any([flows.trips > 0 for flows in plans.values()], axis=0)
    links, found = layer.links[used], [note for case in set(cases) for note in _overloaded(case)][:1]
    found += [_STAND_INS] * bool(links["accident"].isna().any()) + [_OWN] * bool(links["consequence"].notna().any())
    found += population_warnings(links["population_source"].to_numpy(), links["length_km"].to_numpy(), "the routes")
    for chosen, note in (
        (
            (layer.links["tunnel"] != "").to_numpy(),
            "in tunnels: {}. The model treats them as open road, but a release there can be much worse.",
        ),
        (
            is_class(layer.links, *_MINOR),
            "on minor roads: {}. The model sees no gradients, bends or narrow lanes: check that they suit a tanker.",
        ),
        (layer.ferry, "by ferry: {}. Their risk is not modelled, so the figures are too low and favour them."),
    ):
        if (chosen & used).any():
            shown = (f"{flows.km[chosen].sum():,.0f} km {name}".strip() for name, flows in plans.items())
            found.append(f"Driven in a year {note.format(', '.join(shown))}")
    for name, flows in plans.items():
        start = f"{name.capitalize()}: " * bool(name)
        if flows.unknown_tunnels:
            found.append(start + _NO_CATEGORY.format(listing(flows.unknown_tunnels, 20)))
    if limited := [text for flows in plans.values() for text in flows.restricted]:
        found.append(f"Trips start or end on roads that are not open to all: {listing(limited)}.")
    return [*found, "route --shipments gives each route's other warnings, such as of gates and narrow roads."]


def route_cautions(
    costs: Costs, legality: Legality, path: Path, figures: Assessment, timetable: Timetable | None, *, is_legal: bool
) -> list[str]:
    """Return the warnings for one route. One that the user gives is not known to be legal."""
    layer, table = costs.layer, figures.links
    links = layer.links.iloc[path.link]
    km = table["length_km"].to_numpy()
    found = population_warnings(links["population_source"].to_numpy(), km, "the route")
    if links["consequence"].notna().any() and "release" in costs.per_accident:
        found.append(_OWN)

    tunnels = table[table["tunnel"] != ""]
    if legality.case.load.parts and len(tunnels):
        if layer.mode == "road" and len(untagged := tunnels["tunnel"][tunnels["tunnel_category"] == ""]):
            found.append(_NO_CATEGORY.format(listing(untagged, 20)))
        found.append(
            f"{tunnels['length_km'].sum():.2f} km lie in tunnels, which the model treats as open {layer.noun}. "
            "A release in a tunnel can be much worse."
        )

    advised = has_tag(layer.network.tag_sets, links, "hazmat:water", "permissive", "discouraged")
    if advised.any() and "hazmat:water" in legality.case.kinds_of_load():
        found.append(f"{km[advised].sum():,.1f} km run through a water protection area (hazmat:water): take care.")

    if limited := restricted_roads(legality, path):
        uses = "trip starts or ends on" if is_legal else "route uses"
        found.append(f"The {uses} {layer.noun}s that are not open to all: {listing(limited)}.")
    if timetable and (timed := _timed(legality, timetable)):
        found.append(
            f"The route is legal only if it keeps to its estimated times (depart.margin), and regional holidays are "
            f"not known. It passes {listing(timed)}."
        )
    arcs = path.arcs(layer)
    back = np.flatnonzero((arcs[1:] == layer.opposite(arcs[:-1])) & ~path.reverses[:-1])
    if len(back) and layer.is_map:
        where = listing(layer.describe(link) for link in path.link[back])
        found.append(f"The vehicle has to turn round{' at a via point,' * is_legal} on {where}: check that it can.")
    if table["beyond_fit"].any():
        found.append("Some traffic is above the range that the accident functions were fitted to (column beyond_fit).")
    return found + (
        _road_cautions(legality, path, km) if layer.mode == "road" else _rail_cautions(layer, path, figures)
    )


def _timed(legality: Legality, timetable: Timetable) -> list[str]:
    """Name the rules that would bar the route at another time."""
    found = []
    for _, part, item in timetable.timed_items(legality):
        judged = legality.parts[part]
        at_any_time = judged.judge(judged.index[item], timed=False)
        found += [str(legality.block(part, item, ban)) for ban in at_any_time if ban not in judged.verdict(item)]
    return found


def _road_cautions(legality: Legality, path: Path, km: Floats) -> list[str]:
    layer, network = legality.layer, legality.layer.network
    links, found = layer.links.iloc[path.link], []
    if (ferry := layer.ferry[path.link]).any():
        found.append(
            f"The risk on {km[ferry].sum():,.1f} km by ferry is not modelled, so the figures are too low and favour "
            f"it: {listing(map(layer.describe, path.link[ferry]))}. Ask the operator whether it takes this load."
        )
    nodes = path.nodes(layer)[1:-1]
    nodes = nodes[nodes >= 0]
    nodes = network.nodes.iloc[nodes[legality.parts["nodes"].flags[nodes] == 0]]
    widths = (network.tag_sets[tags].get("width") for tags in links["tags"])
    tight = [
        f"width={width} on {layer.describe(link)}"
        for link, width in zip(path.link, widths, strict=True)
        if width and (quantity(width, METRES) or 0) < _NARROW_M
    ] + [
        f"barrier={barrier} at node {node}"
        for node, tags in zip(nodes["id"], nodes["tags"], strict=True)
        if (barrier := network.tag_sets[tags].get("barrier")) in (*GATES, "bollard", "chain")
    ]
    if tight:
        found.append(f"Check that the truck can pass {listing(tight, 10)}.")
    signed = legality.moves.node[path.move[(path.move >= 0) & legality.moves.behind_sign[path.move]]].tolist()
    if signs := [legality.block("nodes", n, ban) for n in signed for ban in legality.parts["nodes"].verdict(n)]:
        found.append(
            f"The route leaves a street past a sign that bars entering it: {listing(map(str, signs))}. The map shows "
            "no ban where the route enters, but may just lack it: check the signs."
        )
    ways = set(links["way"].tolist())
    broken = [network.restrictions[index] for index in legality.moves.rules.unusable]
    if near := [
        str(each["id"]) for each in broken if ways.intersection(ref for k, ref, _ in each["members"] if k == "w")
    ]:
        found.append(f"A turn restriction on the route cannot be read, so check the signs: relation {listing(near)}.")

    coarse = links["line"].astype(bool) & links["accident"].isna() & ~is_class(links, "motorway") & (not layer.is_map)
    side_roads = has_tag(network.tag_sets, links, "side_roads", "yes")
    if (coarse & side_roads).any():
        found.append("Minor junctions are not drawn; the usual number for each zone is added to the figures.")
    if (coarse & ~side_roads & (links["length_km"] > 1)).any():
        found.append(
            "Only the junctions in the link table count. If it leaves minor ones out, risk in towns is several "
            "times too low: set side_roads to yes on such links."
        )
    minor = is_class(links, *_MINOR)
    if km[minor].sum() > 1:
        found.append(
            f"{km[minor].sum():,.1f} km run on minor roads. The model does not see gradients, bends or narrow lanes: "
            "check that they suit a tanker."
        )
    return found


def _rail_cautions(layer: Layer, path: Path, figures: Assessment) -> list[str]:
    network, km = layer.network, figures.links["length_km"].to_numpy()
    links, found = layer.links.iloc[path.link], []
    if (guessed := ((links["tracks"] == 0) & links["accident"].isna()).to_numpy()).any():
        found.append(f"The number of tracks is assumed on {km[guessed].sum():,.1f} km (rail.default_tracks).")
    if not layer.is_map:
        return found

    if figures.reversals:
        places = (f"on way {each['way']} beyond the switch at node {each['switch']}" for each in figures.reversals)
        found.append(
            f"The train needs {count(len(figures.reversals), 'reversal')}: {listing(places)}. The run out and back "
            "is counted, but the risk of shunting is not."
        )
    untold = np.array([not osm_tags.track_count(tags) for tags in network.tag_sets])[links["tags"]] & ~guessed
    if untold.any():
        found.append(f"The number of tracks is taken from the ways drawn side by side on {km[untold].sum():,.1f} km.")
    if (yard := layer.side_track[path.link]).any():
        found.append(f"{km[yard].sum():,.1f} km at the ends run on yard tracks, sidings or spurs.")
    if is_class(links, "narrow_gauge").any():
        found.append("The route is on a narrow-gauge railway: check that it carries goods, or give --gauge.")
    if (unknown := ~has_tag(network.tag_sets, links, "gauge")).any():
        found.append(f"The map gives no gauge for {km[unknown].sum():,.1f} km, which are taken to fit the train.")
    nodes = path.nodes(layer)
    nodes = np.unique(nodes[(nodes >= 0) & (np.bincount(layer.tail)[nodes] >= 3)])
    metres, _ = nearest(network.nodes[["lat", "lon"]].to_numpy()[nodes], network.stations[["lat", "lon"]].to_numpy())
    if outside := int((metres > 2 * network.built_with.get("build.station.radius_m", 0)).sum()):
        found.append(
            f"The route passes {count(outside, 'switch')} away from any mapped station. Most rail accidents "
            "happen in stations, so if the map lacks some, the figures are too low."
        )
    return found
