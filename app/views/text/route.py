"""A trip's routes in words: the headline, the answer, its caveats, and the summary that holds them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from tankroute.models.goods.load import Load
from tankroute.routing.risk.objectives import figure_words
from tankroute.routing.studies.rated_route import RatedRoute
from tankroute.routing.studies.trip_routes import Ranking, TripRoutes, ranking
from tankroute.routing.trips.router import RAIL_FLATTERED
from tankroute.views import formatting
from tankroute.views.formatting import Grid
from tankroute.views.text.directions import Drive
from tankroute.views.text.other_model import model_in_summary, model_sentence
from tankroute.views.text.route_table import Cell, RouteTable

ROUGH = "Absolute figures are good to an order of magnitude at best; comparisons are firmer."
NO_SHUNTING = "Shunting is not modelled, nor transfers unless given, which flatters rail"
_BY = {"road": "by road", "rail": "by rail", "combined": "by road and rail"}
_BEST_BY = {"time": "quickest legal route", "length": "shortest legal route"}


@dataclass(frozen=True)
class Findings:
    """What a summary and a report say of a trip's routes. Each study of routes has findings of its own."""

    answer: list[str]  # the sentences that come first
    tables: list[Grid] = field(default_factory=list)  # that stand beside the table of routes
    cells: Mapping[RatedRoute, list[Cell]] = field(default_factory=dict)  # at the top of each route's column


def headline(record: TripRoutes) -> str:
    """Say what travels from where to where."""
    stops = [stop.place.label for stop in record.routes[0].found.stops]
    goods = " and ".join(f"{part.tonnes:g} t of {part.good}" for part in record.trip.load.parts)
    return f"{goods or 'No dangerous goods'} from {' via '.join(stops[:-1])} to {stops[-1]}"


def route_name(group: list[RatedRoute]) -> str:
    """Name the routes that take the same links."""
    mode, label = group[0].mode.capitalize(), group[0].label
    if label.isdecimal():
        return f"{mode}, route {label}"
    if label:
        return f"{mode}, {label}"
    return f"{mode}, least {', '.join(route.minimise for route in group)}"


def drives(record: TripRoutes) -> list[Drive]:
    """Name each distinct route for its driver."""
    return [Drive(f"{headline(record)}. {route_name(group)}", group[0]) for group in record.distinct]


def risk_sentence(route: RatedRoute, trips_a_year: float) -> str:
    """Say a route's most telling risk, and how rare that makes an event."""
    year = f"at {formatting.trips(trips_a_year)} a year"
    if route.deaths is not None:
        event = f"a fatal accident {formatting.once_in((route.fatal_accident or 0) * trips_a_year)}"
        return f"It has {formatting.frequency(route.deaths)} expected deaths a trip: {year}, {event}."
    if route.release is not None:
        return f"Deaths are not modelled; {year} it has a release {formatting.once_in(route.release * trips_a_year)}."
    return f"{year.capitalize()} it has an accident {formatting.once_in(route.accident * trips_a_year)}."


def findings(record: TripRoutes) -> Findings:
    """Say which route is the best and how the others compare, and list the stages of those by road and rail."""
    ranked = ranking(record)
    best = ranked.best
    title = _BEST_BY.get(best.minimise, f"legal route with the fewest {figure_words(best.minimise)}")
    if record.trip.max_detour:
        title += f", within a detour of {record.trip.max_detour},"
    answer = [
        f"The {title} goes {_BY[best.mode]}: {best.length_km:,.1f} km in {formatting.duration(best.time_min)}.",
        risk_sentence(best, record.trips_a_year),
    ]
    if comparison := _comparison(ranked):
        answer.append(comparison)
    return Findings(answer, tables=[_stages(group) for group in record.distinct if group[0].found.stages])


def _comparison(ranked: Ranking) -> str:
    """Say how the best route's rivals compare with it, or else the quickest route. There may be nothing to say."""
    risk_words = figure_words(ranked.best.minimise)
    clauses: list[str] = []
    for rival in ranked.rivals:
        name = f"the {'quickest' if rival.is_quickest else 'best route'} {_BY[rival.route.mode]}"
        if clauses:
            clauses.append(f"{name} {rival.ratio:,.2f} times")
        else:
            clauses.append(f"{name.capitalize()} has {rival.ratio:,.2f} times its {risk_words}")
    if clauses:
        return ", and ".join(clauses) + "."

    quickest = ranked.best.found.quickest
    if quickest is None or ranked.quickest_ratio is None:
        return ""
    if quickest.time_min < ranked.best.time_min * (1 - 1e-9):
        return (
            f"The quickest takes {formatting.duration(quickest.time_min)} and has "
            f"{ranked.quickest_ratio:,.2f} times its {risk_words}."
        )
    return "It is also the quickest."


def _stages(group: list[RatedRoute]) -> Grid:
    """Return the stages of a route by road and rail."""
    rows = [
        [
            stage["mode"].capitalize(),
            stage["from"],
            stage["to"],
            f"{stage['length_km']:,.1f}",
            f"{stage['time_min']:,.0f}",
            formatting.modelled(stage["release"]),
            formatting.modelled(stage["deaths"]),
        ]
        for stage in group[0].found.stages
    ]
    return Grid([route_name(group), "From", "To", "km", "min", "Releases", "Deaths"], rows, left=3)


def setting(record: TripRoutes) -> list[str]:
    """Describe the truck and the departure."""
    sentences = []
    vehicle, load, depart = record.trip.vehicle, record.trip.load, record.trip.depart
    if record.modes != ["rail"]:
        weight = f"{vehicle.weight:g} t"
        if vehicle.weight_rating != vehicle.weight:
            weight += f" (rated {vehicle.weight_rating:g} t)"
        truck = (
            f"Truck of {weight}, {vehicle.axle_load:g} t an axle, {vehicle.height:g} m high, "
            f"{vehicle.width:g} m wide and {vehicle.length:g} m long."
        )
        sentences.append(f"{truck} {_barred_tunnels(load)}" if load.parts else truck)
    if depart:
        sentences.append(f"Departs {depart:%A %Y-%m-%d at %H:%M %Z}".rstrip() + ".")
    return sentences


def _barred_tunnels(load: Load) -> str:
    barred = f"barred from tunnels of category {', '.join(load.barred)}" if load.barred else "no tunnel is barred"
    code = "Limited quantities" if load.carriage == "limited" else f"Tunnel code ({load.tunnel_code}), {load.carriage}"
    return f"{code}: {barred}."


def caveats(record: TripRoutes) -> list[str]:
    """Return what must stand beside the answer."""
    sentences = [ROUGH]
    if len(record.modes) > 1 or "combined" in record.modes:
        sentences.append(f"{NO_SHUNTING}.")
    if other := record.other_model:
        sentences.append(model_sentence(other))
    if record.mixes_models:
        sentences.append(f"{not_comparable(record)}.")
    return sentences


def not_comparable(record: TripRoutes) -> str:
    """Say which mode is left to the default model, when the other has a model of its own. It has no full stop."""
    mode, model = next((mode, model) for mode, model in record.models.items() if model == record.beside)
    return f"{mode.capitalize()} is by the {model.noun}, so the two cannot be compared"


def summary(record: TripRoutes, said: Findings) -> str:
    """Lay out the findings and the routes for a terminal."""
    opening = [f"{headline(record)}, on {record.network.source}.", *setting(record)]
    answer = [*said.answer, *model_in_summary(record.other_model)]
    parts = ["\n".join(map(formatting.paragraph, opening)), formatting.paragraph(" ".join(answer))]
    parts += map(str, RouteTable(record, said.cells).fitted())
    parts += map(str, said.tables)
    if RAIL_FLATTERED in record.warnings:
        parts.append(formatting.paragraph(RAIL_FLATTERED))
    if detours := [warning for warning in record.warnings if _is_detour(warning)]:
        parts.append("\n".join(map(formatting.paragraph, detours)))
    parts.append(formatting.footer(record.assumed, record.network.credit))
    return "\n\n".join(parts)


def _is_detour(warning: str) -> bool:
    """Tell the warnings that explain a detour. They may begin with the names of the routes that they are about."""
    return bool(re.match(r"([\w ,/-]+: )?Detour ", warning))
