"""What the demo's routes show, in words."""

from pathlib import Path

from tankroute.routing.studies.rated_route import RatedRoute
from tankroute.routing.studies.trip_routes import TripRoutes
from tankroute.views import formatting
from tankroute.views.text import route as route_text

# Jørgensen and Grevy, section 5: the years between accidents at so many trips a year. For comparison only.
PAPER_TRIPS = 100
_PAPER_YEARS = {("road", "time"): 98, ("rail", "length"): 143}


def summary(record: TripRoutes, files: list[Path]) -> str:
    """Lay out the routes, which are by both modes and all objectives, and say what they show and what was written."""
    routes = {(route.mode, route.minimise): route for route in record.routes}
    quickest = routes["road", "time"]
    story = [
        _against_quickest("safest road", routes["road", "deaths"], quickest),
        _against_quickest("safest railway", routes["rail", "deaths"], quickest),
        f"The quickest road takes {quickest.time_min:.0f} minutes. Rail releases are far rarer, but larger and "
        "mostly at stations in towns: a motorway round every town, or transfers at the ends, can turn the result.",
    ]
    beside_paper = "; ".join(
        f"{mode}, least {minimise}: {formatting.frequency(routes[mode, minimise].accident)} here, "
        f"{formatting.frequency(1 / (PAPER_TRIPS * years))} there"
        for (mode, minimise), years in _PAPER_YEARS.items()
    )
    paragraphs = (
        " ".join(story),
        f"Accidents a trip beside those of Jørgensen and Grevy on the real network: {beside_paper}.",
        f"Wrote {len(files)} files, among them a rail screening, a tunnel study and a mandate. "
        f"Open {files[-1]} in a browser.",
    )
    table = route_text.summary(record, route_text.findings(record))
    return "\n\n".join([table, *map(formatting.paragraph, paragraphs)])


def _against_quickest(name: str, route: RatedRoute, quickest: RatedRoute) -> str:
    return (
        f"The {name} takes {route.time_min:.0f} minutes; at {PAPER_TRIPS} trips a year it has a fatal release once in "
        f"{formatting.years(PAPER_TRIPS * route.risk('fatal-accident'))} years, and "
        f"{route.risk('deaths') / quickest.risk('deaths'):.0%} of the quickest road's expected deaths."
    )
