"""What a report shows of one route when the reader points at a link, a junction or a station."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from tankroute.data.core.arrays import Floats
from tankroute.routing.risk.objectives import RISKS
from tankroute.routing.studies.rated_route import RatedRoute
from tankroute.routing.studies.risk_profile import RiskProfile, risk_profile
from tankroute.views import formatting
from tankroute.views.formatting import Grid
from tankroute.views.report.content import COLOURS, Details, figure
from tankroute.views.text.route import route_name

_Link = Any  # a row of a route's links, as `itertuples` gives it
_LINK_FIELDS = [
    "Route",
    "Stretch",
    "Surroundings",
    "Traffic",
    "Tunnel",
    "Bends and gradient",
    "Model",
    "Accidents on the link",
    "at its junctions or stations",
]
_CHAIN_FIELDS = [
    "Accidents a trip",
    "× releases per accident",
    "= releases a trip",
    "Mean release",
    "× chance that one kills",
    "= fatal accidents a trip",
    "× mean deaths in one",
    "= expected deaths a trip",
    "Share of the route's risk",
]
# The columns of the table of the riskiest links, and the field of the details that each is taken from.
_RISKIEST_COLUMNS = {
    "Stretch": "Stretch",
    "Surroundings": "Surroundings",
    "Accidents": "Accidents a trip",
    "Releases": "= releases a trip",
    "Deaths": "= expected deaths a trip",
    "Share": "Share of the route's risk",
}
_RISKIEST_ROWS = 10


@dataclass(frozen=True, kw_only=True, eq=False)
class ShownRoute:
    """One distinct route as a report shows it."""

    route: RatedRoute
    name: str
    switch: str  # the key of the tick box that shows it
    colour: str
    profile: RiskProfile
    link_details: Details
    hub_details: Details
    hub_points: list[Floats]


def route_colour(number: int) -> str:
    """Return the colour of a trip's distinct route, by its place among them."""
    return COLOURS[number % len(COLOURS)]


def shown_route(group: list[RatedRoute], number: int, risk_name: str) -> ShownRoute:
    """Describe the routes that take the same links. `risk_name` is the figure of which each part's share is given."""
    route, name = group[0], route_name(group)
    profile = risk_profile(route, risk_name)
    follows_accidents = route.found.figures.follows_accidents
    links = list(route.links.itertuples())

    link_rows = []
    for leg, link in enumerate(links):
        risks = {risk: getattr(link, risk) for risk in RISKS}
        chain = _chain(risks, link.tonnes_released, follows_accidents=follows_accidents[leg])
        facts = _link_facts(route, leg, link, profile.km_at[leg])
        link_rows.append([_link_title(route, link), name, *facts, *chain, _share(risks[risk_name], profile.total)])

    hub_rows = []
    for hub in profile.hubs:
        chain = _chain(hub.risks, links[hub.leg].tonnes_released, follows_accidents=True)
        hub_rows.append([hub.name, name, f"km {hub.km:,.2f}", *chain, _share(hub.risks[risk_name], profile.total)])

    return ShownRoute(
        route=route,
        name=name,
        switch=f"r{number}",
        colour=route_colour(number),
        profile=profile,
        link_details=Details([*_LINK_FIELDS, *_CHAIN_FIELDS], link_rows),
        hub_details=Details(["Route", "At", *_CHAIN_FIELDS], hub_rows),
        hub_points=[hub.point[None] for hub in profile.hubs],
    )


def riskiest_links(shown: ShownRoute) -> Grid:
    """Return the links of a route that have the most risk."""
    details = shown.link_details
    # A row of details begins with its title, which is no field.
    columns = [0, *(1 + details.fields.index(field) for field in _RISKIEST_COLUMNS.values())]
    rows = [[details.rows[leg][column] for column in columns] for leg in shown.profile.riskiest_legs(_RISKIEST_ROWS)]
    return Grid(["Link", *_RISKIEST_COLUMNS], rows, left=3)


def _chain(risks: dict[str, float], tonnes_released: float, *, follows_accidents: bool) -> list[str]:
    """Return the steps from accidents to deaths."""
    return [
        figure(risks["accident"]),
        _factor(risks["release"], risks["accident"]) if follows_accidents else "",
        figure(risks["release"]),
        f"{tonnes_released:.3g} t" if tonnes_released > 0 else "",
        _factor(risks["fatal_accident"], risks["release"]),
        figure(risks["fatal_accident"]),
        _factor(risks["deaths"], risks["fatal_accident"]),
        figure(risks["deaths"]),
    ]


def _factor(after: float, before: float) -> str:
    """Write the factor between two steps of the chain. There is none if either is NaN."""
    return f"{after / before:.3g}" if before > 0 and after >= 0 else ""


def _share(part: float, whole: float) -> str:
    return f"{100 * part / whole:.2g}%".replace("1e+02", "100") if whole and part >= 0 else ""


def _link_title(route: RatedRoute, link: _Link) -> str:
    if link.road_class == "transfer":
        return f"Transfer at {link.name}"
    if isinstance(link.way, int | np.integer):
        source = f"way {link.way}"
    else:
        source = f"{route.found.figures.layer.network.row_word} {link.line}"
    return f"{link.name or link.road_class.replace('_', ' ').capitalize()} ({source})"


def _link_facts(route: RatedRoute, leg: int, link: _Link, start_km: float) -> list[str]:
    """Return a link's fields from "Stretch" to its accidents."""
    kind = link.road_class.replace("_", " ")
    surroundings = link.zone
    if link.density >= 0:
        surroundings += f", {formatting.rounded(link.density)} people per km² ({link.population_source})"
    return [
        f"{kind}, {1000 * link.length_km:,.0f} m from km {start_km:,.2f}, {link.time_min:,.1f} min",
        surroundings,
        _traffic(link),
        f"{link.tunnel}, category {link.tunnel_category or 'not known'}" if link.tunnel else "",
        _alignment(link),
        _model(route, leg),
        figure(link.accident_link),
        figure(link.accident_site) if link.accident_site else "",
    ]


def _traffic(link: _Link) -> str:
    if link.road_class == "transfer":
        return ""
    if link.track:
        return f"{link.track} track"
    return f"{link.aadt:,.0f} vehicles a day" if link.aadt > 0 else ""


def _alignment(link: _Link) -> str:
    """Say by how much a link's bends and gradient raise its accidents, if they do."""
    if link.road_class == "transfer" or not link.alignment_factor >= 1.005:
        return ""
    gradient = f"; up to {link.gradient_percent:.0f}% steep" if link.gradient_percent >= 0.5 else ""
    return f"{link.alignment_factor:.2f} times the accidents of a straight, level road{gradient}"


def _model(route: RatedRoute, leg: int) -> str:
    """Name the model of a leg's figures, unless it is the default one."""
    figures = route.found.figures
    if figures.beside is None or not figures.by_model[leg]:
        return ""
    if figures.follows_accidents[leg]:
        return figures.model.title
    return f"{figures.model.title}, whose releases do not follow from these accidents"
