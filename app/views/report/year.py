"""What the reports of a year's shipments share: links coloured by their risk, and each link's figures."""

from collections.abc import Mapping

import numpy as np

from tankroute.data.core.arrays import Floats, Ints
from tankroute.data.network.tables import ZONES
from tankroute.routing.graph.layer import Layer
from tankroute.routing.risk.flows import Flows
from tankroute.routing.trips.router import Router
from tankroute.routing.trips.trip import Trip
from tankroute.views import formatting
from tankroute.views.report.background import Surroundings
from tankroute.views.report.content import (
    RISK_COLOURS,
    Details,
    Marks,
    Plot,
    classes,
    figure,
)
from tankroute.views.text import mandate as mandate_text

YEARLY = "Accidents a year with N or more deaths"


def link_details(cases: Mapping[str, Flows], links: Ints) -> Details:
    """Return each link's chain from trips to deaths, for one case or from one to the next."""
    layer = next(iter(cases.values())).layer
    facts, chain = layer.links.iloc[links], ("trips", "accident", "release", "fatal_accident", "deaths")
    nodes = zip(
        *(layer.network.node_labels(each[layer.rows[links]]) for each in layer.network.uncut_ends()), strict=True
    )
    columns = [
        [
            " → ".join(f"{x:,.6g}" if name == "trips" else figure(x) for x in row)
            for row in zip(*(getattr(flows, name)[links].tolist() for flows in cases.values()), strict=True)
        ]
        for name in chain
    ]
    rows = [
        [
            mandate_text.road_name({"name": row.name, "way": row.way, "from": a, "to": b}),
            f"{1000 * row.length_km:,.0f} m",
            (*ZONES, "")[row.zone] + f", {formatting.rounded(row.density)} people per km²" * (row.density >= 0),
            row.tunnel,
            " → ".join(cases) * (len(cases) > 1),
            *figures,
        ]
        for row, (a, b), *figures in zip(facts.itertuples(), nodes, *columns, strict=True)
    ]
    return Details(
        [
            "Length",
            "Surroundings",
            "Tunnel",
            "A year",
            "Trips",
            "Accidents",
            "Releases",
            "Fatal accidents",
            "Expected deaths",
        ],
        rows,
    )


def colour_by_risk(plot: Plot, lines: list[Floats], details: Details, cases: Mapping[str, Floats], title: str) -> None:
    """Colour lines by a figure, with one scale for all the cases; each shows under its own switch."""
    levels, scale = classes(np.concatenate(list(cases.values())), title)
    for key, level in zip(cases, levels.reshape(len(cases), -1), strict=True):
        plot.marks.append(Marks([lines[i] for i in np.flatnonzero(level >= 0)], "#333333", 5, (key,)))
        for index, colour in enumerate(RISK_COLOURS):
            items = np.flatnonzero(level == index)
            plot.marks.append(Marks([lines[i] for i in items], colour, 3.5, (key,), details=details, items=items))
    plot.scales.insert(0, scale._replace(keys=tuple(cases)))


def draw_bans(around: Surroundings, router: Router, layer: Layer, trip: Trip) -> None:
    around.bans([router.legality(layer, trip.traveller)], f"UN {trip.load.parts[0].good.un}, as mapped")


def deaths_per_km(flows: Flows, links: Ints) -> Floats:
    km = flows.layer.links["length_km"].to_numpy()[links]
    return np.where(flows.deaths[links] > 0, flows.deaths[links] / np.maximum(km, 0.1), np.nan)


PER_KM = "Expected deaths per km and year, with junctions; a link counts as at least 100 m"
