"""Routes as a side-by-side table."""

import re
from typing import Any

from tankroute.models.goods.load import Load
from tankroute.results.one_route import Route
from tankroute.results.route import RouteResult
from tankroute.routing.risk.objectives import figure_words, toll_of
from tankroute.routing.trips.router import RAIL_FLATTERED
from tankroute.views import formatting

ROUGH = "Absolute figures are good to an order of magnitude at best; comparisons are firmer."
_BY = {"road": "by road", "rail": "by rail", "combined": "by road and rail"}
_PER_TRIP = {
    "accident": "Accidents",
    "release": "Releases",
    "fatal_accident": "Fatal accidents",
    "deaths": "Expected deaths",
}


def headline(result: RouteResult) -> str:
    """Say what travels from where to where."""
    stops, load = [stop.place.label for stop in result.routes[0]._found.stops], result._trip.load
    goods = " and ".join(f"{part.tonnes:g} t of {part.good}" for part in load.parts) or "No dangerous goods"
    return f"{goods} from {' via '.join(stops[:-1])} to {stops[-1]}"


def route_name(group: list[Route]) -> str:
    """Name the routes that take the same links."""
    label = group[0]._found.label
    which = f"route {label}" if label.isdecimal() else label or f"least {', '.join(route.minimise for route in group)}"
    return f"{group[0].mode.capitalize()}, {which}"


def risk_sentence(route: Route) -> str:
    """Say a route's most telling risk, and how rare that makes an event."""
    trips = route._trips
    year = f"at {trips:,g} trip{'' if trips == 1 else 's'} a year"
    if route.deaths is not None:
        event = f"a fatal accident {formatting.once_in((route.fatal_accident or 0) * trips)}"
        return f"It has {formatting.frequency(route.deaths)} expected deaths a trip: {year}, {event}."
    if route.release is not None:
        return f"Deaths are not modelled; {year} it has a release {formatting.once_in(route.release * trips)}."
    return f"{year.capitalize()} it has an accident {formatting.once_in(route.accident * trips)}."


def answer(result: RouteResult) -> list[str]:
    """Say in a few sentences which route is the best, and how the others compare."""
    objective = result.routes[0].minimise
    best, *others = sorted((r for r in result.routes if r.minimise == objective), key=lambda route: route._risk())
    if len({"model" in route._links for route in result.routes}) > 1:
        best, others = result.routes[0], []
    best_of = {"time": "quickest legal route", "length": "shortest legal route"}
    limit = f", within a detour of {result._trip.max_detour}," if result._trip.max_detour else ""
    found = [
        f"The {best_of.get(objective, f'legal route with the fewest {figure_words(objective)}')}{limit} goes "
        f"{_BY[best.mode]}: {best.length_km:,.1f} km in {formatting.duration(best.time_min)}.",
        risk_sentence(best),
    ]
    rivals = [(f"the best route {_BY[route.mode]}", route) for route in others]
    quickest = (r for r in result.routes if (r.mode, r.minimise) == (result.routes[0].mode, "time") and r is not best)
    rivals += [(f"the quickest {_BY[route.mode]}", route) for route in quickest]
    if rivals and best._risk():
        first, *more = ((name, f"{route._risk(objective) / best._risk():,.2f} times") for name, route in rivals)
        rest = "".join(f", and {name} {times}" for name, times in more)
        found.append(f"{first[0].capitalize()} has {first[1]} its {figure_words(objective)}{rest}.")
    elif (other := best._found.quickest) and best._risk():
        found.append(
            f"The quickest takes {formatting.duration(other.time_min)} and has "
            f"{other.risk / best._risk():,.2f} times its {figure_words(objective)}."
            if other.time_min < best.time_min * (1 - 1e-9)
            else "It is also the quickest."
        )
    return found


def stages(group: list[Route]) -> formatting.Grid:
    """Return the stages of a route by road and rail."""
    rows = [
        [each["mode"].capitalize(), each["from"], each["to"], f"{each['length_km']:,.1f}", f"{each['time_min']:,.0f}"]
        + ["not modelled" if each[name] is None else formatting.frequency(each[name]) for name in ("release", "deaths")]
        for each in group[0]._found.stages
    ]
    title = f"Combined, least {', '.join(route.minimise for route in group)}"
    return formatting.Grid([title, "From", "To", "km", "min", "Releases", "Deaths"], rows, 3)


def setting(result: RouteResult) -> list[str]:
    """Describe the truck and the departure."""
    found, vehicle = [], result._trip.vehicle
    if any(route.mode != "rail" for route in result.routes):
        rated = f" (rated {vehicle.weight_rating:g} t)" * (vehicle.weight_rating != vehicle.weight)
        found.append(
            f"Truck of {vehicle.weight:g} t{rated}, {vehicle.axle_load:g} t an axle, {vehicle.height:g} m high, "
            f"{vehicle.width:g} m wide and {vehicle.length:g} m long.{_tunnels(result._trip.load)}"
        )
    if depart := result._trip.depart:
        found.append(f"Departs {depart:%A %Y-%m-%d at %H:%M %Z}".rstrip() + ".")
    return found


def caveats(result: RouteResult) -> list[str]:
    """Return what must stand beside the answer."""
    modes, swiss = {route.mode for route in result.routes}, {"model" in route._links for route in result.routes}
    found = [ROUGH]
    if len(modes) > 1 or "combined" in modes:
        found.append("Shunting is not modelled, nor transfers unless given, which flatters rail.")
    if True in swiss:
        found.append("Rail is by the Swiss method, with curves that are not the official ones.")
    return found + ["Road is by the Danish model, so the two cannot be compared."] * (len(swiss) > 1)


def _is_detour(warning: str) -> bool:
    return bool(re.match(r"([\w ,/-]+: )?Detour ", warning))


def side_by_side(
    groups: list[list[Route]], figures: dict[Route, dict[str, Any]], result: RouteResult
) -> formatting.Grid:
    """Return the figures with a column for each group of routes."""
    header, *rows = _rows(groups, figures, result)
    return formatting.Grid(header, rows)


def summary(result: RouteResult) -> str:
    """Lay out the routes, one column for each distinct one."""
    parts = [
        "\n".join(map(formatting.paragraph, [f"{headline(result)}, on {result._network.source}.", *setting(result)]))
    ]
    parts.append(formatting.paragraph(" ".join(result._answer())))
    groups = result._distinct()
    figures = {group[0]: result._facts(group[0]) for group in groups}
    modes = [[group for group in groups if group[0].mode == mode] for mode in _BY]
    for block in [groups] if _fits(_rows(groups, figures, result)) else modes:
        while block:
            size = next((n for n in range(len(block), 1, -1) if _fits(_rows(block[:n], figures, result))), 1)
            parts.append(str(side_by_side(block[:size], figures, result)))
            block = block[size:]
    parts += map(str, result._tables())
    parts += [formatting.paragraph(RAIL_FLATTERED)] * (RAIL_FLATTERED in result.warnings)
    if detours := [warning for warning in result.warnings if _is_detour(warning)]:
        parts.append("\n".join(map(formatting.paragraph, detours)))
    return "\n\n".join([*parts, formatting.footer(result.assumed, result._network.credit)])


def _rows(groups: list[list[Route]], figures: dict[Route, dict[str, Any]], result: RouteResult) -> list[list[str]]:
    columns = [_column(figures[group[0]], {each[0].mode for each in groups}, result) for group in groups]
    return [
        ["", *(group[0].mode.capitalize() for group in groups)],
        [
            "Route" if groups[0][0]._found.label else "Minimises",
            *("\n".join(r._found.label or r.minimise for r in group) for group in groups),
        ],
        *([cells[0][0], *(value for _, value in cells)] for cells in zip(*columns, strict=True)),
    ]


def _fits(rows: list[list[str]]) -> bool:
    widths = [max(map(len, "\n".join(column).splitlines())) for column in zip(*rows, strict=True)]
    return sum(widths) + 2 * len(widths) <= formatting.width()


def _tunnels(load: Load) -> str:
    if not load.parts:
        return ""
    barred = f"barred from tunnels of category {', '.join(load.barred)}" if load.barred else "no tunnel is barred"
    code = "Limited quantities" if load.carriage == "limited" else f"Tunnel code ({load.tunnel_code}), {load.carriage}"
    return f" {code}: {barred}."


def _column(route: dict[str, Any], modes: set[str], result: RouteResult) -> list[tuple[str, str]]:
    """Return one route's cells with their labels. The labels are the same for every route of a result."""
    sites = "/".join(name for mode, name in (("road", "junctions"), ("rail", "stations")) if modes & {mode, "combined"})
    has_deaths = any(each.deaths is not None for each in result.routes)
    has_release = any(each.release is not None for each in result.routes)
    cells = [
        *result._more_cells(route),
        ("Length, km", f"{route['length_km']:,.{1 if route['length_km'] >= 100 else 2}f}"),
        ("Time, min", f"{route['time_min']:,.{0 if route['time_min'] >= 100 else 1}f}"),
        (sites.capitalize(), f"{route['sites']:,}"),
        ("Tunnels, km", f"{sum(tunnel['length_km'] for tunnel in route['tunnels']):.2f}"),
    ]
    if result._trip.max_detour and not result.routes[0]._found.label:
        budget = route["budget"]
        cells[2:2] = [
            ("  the quickest", f"{budget['quickest_min']:,.1f}"),
            (f"  allowed, {result._trip.max_detour} more", f"{budget['limit_min']:,.1f}"),
        ]
    if any(each._found.figures.reversals for each in result.routes):
        cells.append(("Reversals", f"{len(route['reversals'])}"))
    if any(not each._found.figures.on_land.all() for each in result.routes):
        cells.append(("Ferries (not assessed), km", f"{route['ferry_km']:,.2f}"))
    if any(stop.link >= 0 for each in result.routes for stop in each._found.stops):
        cells.append(("Snapped start / end, m", f"{route['from']['snap_m']:,.0f} / {route['to']['snap_m']:,.0f}"))

    cells.append(("\nPer trip", ""))
    for name, label in _PER_TRIP.items():
        if name == "accident" or has_release:
            value = route[name]
            cells.append((f"  {label}", "not modelled" if value is None else formatting.frequency(value)))
        if name == "accident" or (name == "deaths" and has_deaths):
            told = route[name] and (name == "accident" or route["model"] == "danish")
            cells.append((f"    at {sites}", f"{route['split']['sites'][name] / route[name]:.0%}" if told else "-"))
    if any("model" in each._links for each in result.routes):
        cells.insert(0, ("Model", route["model"].capitalize()))
        cells.append(("\nPer trip, Danish model", ""))
        cells += [(f"  {_PER_TRIP[name]}", formatting.frequency(value)) for name, value in route["danish"].items()]

    trips = result._trips
    years = route["years_between"]
    events = [("Accidents", years["accident"])] + [("Releases", years["release"])] * has_release
    tolls = {entry["n"]: entry["years"] for entry in years["deaths"]}
    events += [
        (f"{n} or more deaths", tolls.get(n)) for n in sorted({1, 10, 100, toll_of(result._trip.minimise) or 1})
    ] * has_deaths
    cells.append((f"\nYears between, {trips:,g} trip{'' if trips == 1 else 's'}/year", ""))
    return cells + [
        (f"  {label}", "beyond model" if value is None else formatting.rounded(value)) for label, value in events
    ]
