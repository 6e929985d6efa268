"""What a user must know about a route before relying on its figures or driving it."""

from functools import partial

import numpy as np

from tankroute.data.core.arrays import Bools, Floats, Ints
from tankroute.data.core.errors import count, listing
from tankroute.data.core.geometry import nearest
from tankroute.data.core.quantities import METRES, quantity
from tankroute.data.network import osm_tags
from tankroute.data.network.tables import has_tag, is_class, population_warnings
from tankroute.routing.graph.layer import Layer
from tankroute.routing.graph.path import Path
from tankroute.routing.risk.assessment import Assessment
from tankroute.routing.risk.costs import Costs
from tankroute.routing.risk.model import ModelLabel
from tankroute.routing.risk.objectives import ALL_DEATHS, figure_words
from tankroute.routing.rules.access import GATES
from tankroute.routing.rules.legality import Legality
from tankroute.routing.rules.on_path import in_water_protection, restricted_roads
from tankroute.routing.rules.tag_values import Traveller
from tankroute.routing.rules.timing import Timetable
from tankroute.routing.trips.trip import Quickest

_NARROW_M = 3.5  # only decides whether a width is worth a mention
_SLOW, _SLIGHT = 0.25, 0.2  # likewise for a detour: its share of extra time, and the share of risk that it saves
STAND_INS = (
    "Road accident rates are US stand-ins, with typical traffic where there is no count. Compare routes with them, "
    "but trust the absolute figures to an order of magnitude at best."
)
NO_CATEGORY = "No ADR category is known for the tunnel {}: check the signs."
OWN = (
    "Where the table gives a consequence, every accident counts as a release with that many deaths, whatever the "
    "goods and tonnes."
)


def trip_cautions(costs: Costs, traveller: Traveller, asked: str) -> list[str]:
    """Return the warnings for every route by one mode."""
    found, load, layer, possible = [], traveller.load, costs.layer, costs.objectives()
    if "deaths" not in possible and (load.parts or not (asked in possible or costs.can_minimise(asked))):
        unknown = [part for part in load.parts if not part.substance] or load.parts
        unmodelled = listing(str(part.good) for part in unknown)
        if unmodelled:
            warning = f"Deaths are not modelled for {unmodelled}, which does not mean that there are none"
        else:
            warning = "An ordinary truck has no release and no deaths from one"
        if asked not in (*possible, "all"):
            warning += f"; {possible[0]} is minimised instead"
        found.append(f"{warning}.")
    elif asked == ALL_DEATHS and not costs.can_minimise(asked):
        found.append(
            f"Deaths from the crash itself are not modelled on these {layer.noun}s; deaths is minimised instead."
        )
    if layer.mode == "road":
        if layer.cache.get(STAND_INS, lambda: layer.links["accident"].isna().any()):
            found.append(STAND_INS)
        found += overloaded(traveller)
    return found


def by_two_models(road: ModelLabel, rail: ModelLabel) -> str:
    """Begin the warning that the figures of road and rail come from different models."""
    return f"Road is by the {road.noun} and rail by the {rail.title}"


def own_consequences(model: ModelLabel, beside: ModelLabel | None) -> str:
    """Say what becomes of the consequences that a link table gives. Only the default model takes them."""
    if beside is None:
        return OWN
    return f"The table's own consequences count only in the figures of the {beside.noun}, not of the {model.noun}."


def overloaded(traveller: Traveller) -> list[str]:
    """Warn of a load that is as heavy as the whole truck."""
    tonnes, weight = sum(part.tonnes for part in traveller.load.parts), traveller.vehicle.weight
    if tonnes < weight:
        return []
    return [
        f"The load is {tonnes:g} t, but weight limits are checked for a truck of {weight:g} t in all. Give --weight."
    ]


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


def route_cautions(
    legality: Legality, figures: Assessment, timetable: Timetable | None, *, is_legal: bool
) -> list[str]:
    """Return the warnings for one route. One that the user gives is not known to be legal."""
    layer, path, km = figures.layer, figures.path, figures.columns["length_km"]
    found = population_warnings(layer.column("population_source")[path.link], km, "the route")
    if not np.isnan(layer.column("consequence")[path.link]).all() and figures.costs.can_minimise("release"):
        found.append(own_consequences(figures.model, figures.beside))

    if legality.traveller.load.parts and (tunnels := figures.tunnels()):
        if layer.mode == "road" and (untagged := [name for name, category in tunnels if not category]):
            found.append(NO_CATEGORY.format(listing(untagged, 20)))
        found.append(
            f"{sum(tunnels.values()):.2f} km lie in tunnels, which the model treats as open {layer.noun}. "
            "A release in a tunnel can be much worse."
        )

    protected = in_water_protection(layer, legality.traveller, path)
    if protected.any():
        found.append(f"{km[protected].sum():,.1f} km run through a water protection area (hazmat:water): take care.")

    if limited := restricted_roads(legality, path):
        uses = "trip starts or ends on" if is_legal else "route uses"
        found.append(f"The {uses} {layer.noun}s that are not open to all: {listing(limited)}.")
    if timetable and (timed := _timed(legality, timetable)):
        found.append(
            f"The route is legal only if it keeps to its estimated times (depart.margin), and regional holidays are "
            f"not known. It passes {listing(timed)}."
        )
    if layer.is_map and len(back := _turns_round(layer, path)):
        where = listing(layer.describe(link) for link in path.link[back])
        reason = " at a via point," if is_legal else ""
        found.append(f"The vehicle has to turn round{reason} on {where}: check that it can.")
    if figures.costs.accidents.beyond_fit[path.link].any():
        found.append("Some traffic is above the range that the accident functions were fitted to (column beyond_fit).")
    return found + (
        _road_cautions(legality, path, km) if layer.mode == "road" else _rail_cautions(layer, path, figures)
    )


def _turns_round(layer: Layer, path: Path) -> Ints:
    arcs = path.arcs(layer)
    return np.flatnonzero((arcs[1:] == layer.opposite(arcs[:-1])) & ~path.reverses[:-1])


def _narrow(layer: Layer) -> tuple[Bools, Bools]:
    """Tell the links with a small or unreadable width, and the nodes with a gate."""
    sets = layer.network.tag_sets
    widths = [bool(tags.get("width")) and (quantity(tags["width"], METRES) or 0) < _NARROW_M for tags in sets]
    return np.array(widths)[layer.column("tags")], has_tag(
        sets, layer.network.nodes, "barrier", *GATES, "bollard", "chain"
    )


def _coarse(layer: Layer) -> tuple[Bools, Bools]:
    """Tell a table's links whose minor junctions are added, and the long ones whose are not."""
    links, side_roads = layer.links, layer.tagged("side_roads", "yes")
    coarse = (links["line"].astype(bool) & links["accident"].isna()).to_numpy() & ~is_class(links, "motorway")
    coarse &= not layer.is_map
    return coarse & side_roads, coarse & ~side_roads & (layer.column("length_km") > 1)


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
    link, found = path.link, []
    if (ferry := layer.ferry[path.link]).any():
        found.append(
            f"The risk on {km[ferry].sum():,.1f} km by ferry is not modelled, so the figures are too low and favour "
            f"it: {listing(map(layer.describe, path.link[ferry]))}. Ask the operator whether it takes this load."
        )
    narrow, gated = layer.cache.get(_narrow, partial(_narrow, layer))
    nodes = path.nodes(layer)[1:-1]
    nodes = nodes[(nodes >= 0) & gated[nodes]]
    tight = [
        f"width={network.tag_sets[layer.column('tags')[each]]['width']} on {layer.describe(each)}"
        for each in link[narrow[link]].tolist()
    ] + [
        f"barrier={network.tag_sets[layer.column('tags', 'nodes')[node]]['barrier']} at node {label}"
        for node, label in zip(nodes.tolist(), layer.node_labels(nodes), strict=True)
        if not legality.parts["nodes"].flags[node]
    ]
    if tight:
        found.append(f"Check that the truck can pass {listing(tight, 10)}.")
    signed = legality.moves.node[path.move[(path.move >= 0) & legality.moves.behind_sign[path.move]]].tolist()
    if signs := [legality.block("nodes", n, ban) for n in signed for ban in legality.parts["nodes"].verdict(n)]:
        found.append(
            f"The route leaves a street past a sign that bars entering it: {listing(map(str, signs))}. The map shows "
            "no ban where the route enters, but may just lack it: check the signs."
        )
    broken = [network.restrictions[index] for index in legality.moves.rules.unusable]
    ways = set(layer.column("way")[link].tolist() if broken else ())
    if near := [
        str(each["id"]) for each in broken if ways.intersection(ref for k, ref, _ in each["members"] if k == "w")
    ]:
        found.append(f"A turn restriction on the route cannot be read, so check the signs: relation {listing(near)}.")

    added, left_out = layer.cache.get(_coarse, partial(_coarse, layer))
    if added[link].any():
        found.append("Minor junctions are not drawn; the usual number for each zone is added to the figures.")
    if left_out[link].any():
        found.append(
            "Only the junctions in the link table count. If it leaves minor ones out, risk in towns is several "
            "times too low: set side_roads to yes on such links."
        )
    return found


def _rail_cautions(layer: Layer, path: Path, figures: Assessment) -> list[str]:
    network, km = layer.network, figures.columns["length_km"]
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
    nodes = np.unique(nodes[(nodes >= 0) & (layer.degree[nodes] >= 3)])
    metres, _ = nearest(network.nodes[["lat", "lon"]].to_numpy()[nodes], network.stations[["lat", "lon"]].to_numpy())
    if outside := int((metres > 2 * network.built_with.get("build.station.radius_m", 0)).sum()):
        found.append(
            f"The route passes {count(outside, 'switch')} away from any mapped station. Most rail accidents "
            "happen in stations, so if the map lacks some, the figures are too low."
        )
    return found
