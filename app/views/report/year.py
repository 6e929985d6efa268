"""What the reports of a year's shipments share: links coloured by their risk, and each link's figures."""

from collections.abc import Mapping

import numpy as np

from tankroute.data.core.arrays import Floats, Ints
from tankroute.data.network.tables import ZONES
from tankroute.routing.risk.flows import Flows
from tankroute.routing.rules.legality import Legality
from tankroute.routing.trips.trip import Trip
from tankroute.views import formatting
from tankroute.views.report.background import Surroundings
from tankroute.views.report.content import RISK_COLOURS, Details, Marks, Plot, classes, figure
from tankroute.views.text.year import road_name

YEARLY = "Accidents a year with N or more deaths"
PER_KM = "Expected deaths per km and year, with junctions; a link counts as at least 100 m"
# The chain from trips to deaths: each attribute of `Flows`, with its heading.
_CHAIN = {
    "trips": "Trips",
    "accident": "Accidents",
    "release": "Releases",
    "fatal_accident": "Fatal accidents",
    "deaths": "Expected deaths",
}


def link_details(cases: Mapping[str, Flows], links: Ints) -> Details:
    """Return each link's chain from trips to deaths, for one case or from one case to the next."""
    layer = next(iter(cases.values())).layer
    sources, targets = (layer.network.node_labels(nodes[layer.rows[links]]) for nodes in layer.network.uncut_ends())
    case_names = " → ".join(cases) if len(cases) > 1 else ""
    columns = [_across_cases(cases, links, name) for name in _CHAIN]
    link_rows = layer.links.iloc[links].itertuples()
    rows = [
        [
            road_name({"name": link.name, "way": link.way, "from": source, "to": target}),
            f"{1000 * link.length_km:,.0f} m",
            _surroundings(link.zone, link.density),
            link.tunnel,
            case_names,
            *figures,
        ]
        for link, source, target, *figures in zip(link_rows, sources, targets, *columns, strict=True)
    ]
    return Details(["Length", "Surroundings", "Tunnel", "A year", *_CHAIN.values()], rows)


def _across_cases(cases: Mapping[str, Flows], links: Ints, name: str) -> list[str]:
    """Write one figure of each link in every case, with arrows between."""
    by_case = [getattr(flows, name)[links].tolist() for flows in cases.values()]
    write = "{:,.6g}".format if name == "trips" else figure
    return [" → ".join(map(write, values)) for values in zip(*by_case, strict=True)]


def _surroundings(zone: int, density: float) -> str:
    """Describe who lives around a link. An unknown zone is -1, and an unknown density NaN."""
    words = (*ZONES, "")[zone]
    if density >= 0:
        words += f", {formatting.rounded(density)} people per km²"
    return words


def colour_by_risk(plot: Plot, lines: list[Floats], details: Details, cases: Mapping[str, Floats], title: str) -> None:
    """Colour lines by a figure, with one scale for all the cases; each shows under its own switch."""
    levels, scale = classes(np.concatenate(list(cases.values())), title)
    for key, level_of_line in zip(cases, levels.reshape(len(cases), -1), strict=True):
        outlined = [lines[item] for item in np.flatnonzero(level_of_line >= 0)]
        plot.marks.append(Marks(outlined, "#333333", width=5, switches=(key,)))
        for level, colour in enumerate(RISK_COLOURS):
            items = np.flatnonzero(level_of_line == level)
            coloured = [lines[item] for item in items]
            plot.marks.append(Marks(coloured, colour, width=3.5, switches=(key,), details=details, items=items))
    plot.scales.insert(0, scale._replace(keys=tuple(cases)))


def draw_bans(background: Surroundings, bans: Legality, trip: Trip) -> None:
    """Add to a map the roads that are banned to the load of one trip."""
    background.bans([bans], f"UN {trip.load.parts[0].good.un}, as mapped")


def deaths_per_km(flows: Flows, links: Ints) -> Floats:
    """Return the figure by which links are coloured, which `PER_KM` describes; NaN for a link with no risk."""
    km = flows.layer.links["length_km"].to_numpy()[links]
    return np.where(flows.deaths[links] > 0, flows.deaths[links] / np.maximum(km, 0.1), np.nan)
