"""A trip's routes in words: the headline, the answer, its caveats, and the summary that holds them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from tankroute.models.goods.load import Load
from tankroute.routing.risk.objectives import figure_words
from tankroute.routing.studies.rated_route import RatedRoute
from tankroute.routing.studies.trip_routes import TripRoutes
from tankroute.routing.trips.advice import BY_MODE
from tankroute.routing.trips.router import RAIL_FLATTERED
from tankroute.views import formatting
from tankroute.views.formatting import Grid
from tankroute.views.text.directions import Drive
from tankroute.views.text.other_model import model_in_summary, model_sentence
from tankroute.views.text.route_table import Cell, RouteTable

ROUGH = "Absolute figures are good to an order of magnitude at best; comparisons are firmer."
NO_SHUNTING = "Shunting is not modelled, nor transfers unless given, which flatters rail"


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
    """Name each distinct route for its driver, the advised one first. A route that it replaces is left out."""
    advised = next(group for group in record.distinct if record.advised in group)
    found = [Drive(f"{headline(record)}. {route_name(advised)}", advised[0], " ".join(advice_sentences(record)))]
    for group in record.distinct:
        replaced = record.advised not in record.routes and len(record.by_mode(record.advised.mode)) == 1
        if group is not advised and not (replaced and group[0].mode == record.advised.mode):
            found.append(Drive(f"{headline(record)}. {route_name(group)}", group[0]))
    return found


def advice_sentences(record: TripRoutes) -> list[str]:
    """Say which route to take, and why."""
    route, advice = record.advised, record.advice
    if advice.take == "none":
        return [f"Do not take this route. {advice.why}"]
    way = f"{BY_MODE[route.mode]}: {route.length_km:,.1f} km in {formatting.duration(route.time_min)}"
    if not advice.take:
        return [f"The route goes {way}."]
    if route.label.isdecimal():
        title = f"route {route.label}"
    elif advice.take == "given":
        title = "the given route"
    elif advice.take == "safest":
        title = f"the route with the fewest {figure_words(route.minimise)}"
    elif advice.quickest:
        title = (
            "the quickest suitable route" if record.trip.main_roads and route.mode == "road" else "the quickest route"
        )
    else:
        title = "the route with the quickest suitable stages" if route.label else f"the {advice.take} legal route"
    if record.trip.max_detour:
        title += f" within a detour of {record.trip.max_detour}"
    return [f"Take {title}, {way}.", advice.why] if advice.why else [f"Take {title}, {way}."]


def risk_sentence(route: RatedRoute, trips_a_year: float) -> str:
    """Say a route's most telling risk, and how rare that makes an event."""
    year = f"at {formatting.trips(trips_a_year)} a year"
    if route.deaths is not None:
        how_often = formatting.once_in((route.fatal_accident or 0) * trips_a_year)
        deaths = f"{formatting.frequency(route.deaths)} expected deaths a trip"
        if route.crash_deaths is None:
            return f"It has {deaths}: {year}, a fatal accident {how_often}."
        crashes = formatting.frequency(route.crash_deaths)
        return f"It has {deaths} from releases, and {crashes} from crashes: {year}, a fatal release {how_often}."
    if route.release is not None:
        return f"Deaths are not modelled; {year} it has a release {formatting.once_in(route.release * trips_a_year)}."
    return f"{year.capitalize()} it has an accident {formatting.once_in(route.accident * trips_a_year)}."


def findings(record: TripRoutes) -> Findings:
    """Say which route to take and what its risk is, and list the stages of those by road and rail."""
    take, *why = advice_sentences(record)
    answer = [take, risk_sentence(record.advised, record.trips_a_year), *why]
    return Findings(answer, tables=[_stages(group) for group in record.distinct if group[0].found.stages])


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
