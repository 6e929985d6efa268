"""A mandate as text."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import pandas as pd

from tankroute.data.core.errors import count
from tankroute.data.formats import export
from tankroute.routing.studies.mandate.record import CASES, CaseFigures, Mandate
from tankroute.views import formatting
from tankroute.views.formatting import Grid
from tankroute.views.text.year import road_name, which_model

_ROUTES = {"time": "quickest", "length": "shortest"}
_MOST_CLOSURES = 25
_MOST_PLACES = 5


def summary(mandate: Mandate, assumed: Sequence[str]) -> str:
    """Lay out the three cases, the closures, and who gains and loses."""
    parts = [formatting.paragraph(" ".join(answer(mandate))), str(cases(mandate))]
    closed_roads, group_plans = closures(mandate), groups(mandate)
    if closed_roads.rows:
        if group_plans.rows:
            parts.append(str(group_plans))
        parts.append(closed_roads.first(_MOST_CLOSURES, "--write-roads lists all"))
        parts.append(formatting.paragraph(caveat(mandate)))
    parts += [grid.first(_MOST_PLACES) for grid in (*places(mandate), burdens(mandate)) if grid.rows]
    parts.append(formatting.footer(assumed, mandate.network.credit))
    return "\n\n".join(parts)


def answer(mandate: Mandate) -> list[str]:
    """Say in a few sentences what the risk is now, and what prescribed routes and closures save."""
    return [_without_closures(mandate), *verdict(mandate)]


def verdict(mandate: Mandate) -> list[str]:
    """Say what the closures achieve, and how certain that is."""
    return [_effect_of_closures(mandate), *_proof(mandate), *which_model(mandate.model, mandate.beside)]


def _without_closures(mandate: Mandate) -> str:
    settings, free = mandate.settings, mandate.figures["unregulated"]
    routed = len(mandate.shipments) - len(mandate.notes.failed)
    verb = "causes" if routed == 1 else "cause"
    within_detour = f" within a detour of {settings.max_detour}" if settings.max_detour else ""
    return (
        f"On their {_ROUTES[settings.carriers]} routes, {count(routed, 'shipment')} {verb} "
        f"{formatting.frequency(free.deaths)} expected deaths a year, with a fatal accident "
        f"{formatting.once_in(free.fatal_accident)}; prescribing each its safest route{within_detour} saves "
        f"{mandate.figures['prescribed'].saved:.1%}."
    )


def _effect_of_closures(mandate: Mandate) -> str:
    plan, figures = mandate.plan, mandate.figures["closures"]
    if plan.closed:
        return (
            f"Closing {count(len(plan.closed), 'road')} saves {figures.saved:.1%}, and changes the carriers' year "
            f"by {figures.extra_km:+z,.0f} km and {figures.extra_hours:+z,.0f} hours."
        )
    return "No closure lowers the risk." if plan.optimal else "No closure was found that lowers the risk."


def _proof(mandate: Mandate) -> list[str]:
    plan, max_closures = mandate.plan, mandate.settings.max_closures
    size = ""
    if max_closures is not None:
        size = f" of at most {count(max_closures, 'closure')}"
        if len(mandate.groups) > 1:
            size += " for each group"
    if not plan.optimal:
        percent_rounded_up = math.ceil(1000 * plan.gap) / 10
        return [
            f"This is not proven the best: a plan{size} could have up to {percent_rounded_up:g}% "
            f"less risk still (lower bound {formatting.frequency(plan.lower_bound)})."
        ]
    if not plan.closed:
        return []
    fewer = "its routes need all these closures" if plan.fewest else "fewer closures may do"
    return [f"It is proven that no plan{size} has less risk; {fewer}."]


def caveat(mandate: Mandate) -> str:
    """Say how far the plan rests on how carriers choose."""
    other = mandate.other_carriers
    verb = "raise" if other.change > 0 else "lower"
    return (
        "The plan is verified by rerouting every carrier, with ties broken the riskiest way. It counts on carriers "
        f"taking exactly the {_ROUTES[mandate.settings.carriers]} route. If they take the {_ROUTES[other.carriers]}, "
        f"the same closures {verb} the risk by {abs(other.change):.1%}."
    )


def cases(mandate: Mandate) -> Grid:
    """Return the three cases side by side."""
    cells: dict[str, Callable[[CaseFigures], str]] = {
        "Expected deaths": lambda case: formatting.frequency(case.deaths),
        "  saved": lambda case: f"{case.saved:.1%}",
        "Years between fatal accidents": lambda case: formatting.years(case.fatal_accident),
        "Accidents": lambda case: formatting.frequency(case.accident),
        "Driven, km": lambda case: f"{case.km:,.0f}",
        "Driven, hours": lambda case: f"{case.hours:,.0f}",
        "Longest detour, in time": lambda case: f"{case.longest_detour:.0%}",
    }
    rows = [[label, *(cell(mandate.figures[case]) for case in CASES)] for label, cell in cells.items()]
    return Grid(["A year", "Unregulated", "Prescribed", "Closures"], rows)


def groups(mandate: Mandate) -> Grid:
    """Return each group's plan. There are no rows if all goods share one."""
    rows = [
        [group.name, group.goods, f"{len(plan.closed):,}", formatting.frequency(plan.deaths), f"{plan.gap:.1%}"]
        for group, plan in zip(mandate.groups, mandate.group_figures, strict=True)
        if group.name
    ]
    return Grid(["Group", "UN numbers", "Closures", "Deaths a year", "Gap"], rows, left=2)


def closures(mandate: Mandate) -> Grid:
    """Return the closed roads, those with most traffic first."""
    roads = sorted(export.records(mandate.roads_that_are("closed")), key=lambda road: -road["trips_barred"])
    rows = [[road_name(road), road["goods"], _position(road), f"{road['trips_barred']:,g}"] for road in roads]
    return Grid(["Close", "To goods", "At", "Their trips before"], rows, left=3)


def places(mandate: Mandate) -> list[Grid]:
    """Return the hot spots, and the roads whose neighbours gain and lose most."""
    return [
        _stretches("Most risk after", mandate.places.hot_spots),
        _stretches("Gains most", mandate.places.gainers),
        _stretches("Loses most", mandate.places.losers),
    ]


def _stretches(title: str, stretches: pd.DataFrame) -> Grid:
    rows = [
        [
            road_name(road),
            _position(road),
            f"{road['length_km']:,.1f}",
            formatting.frequency(road["deaths_unregulated"]),
            formatting.frequency(road["deaths_closures"]),
        ]
        for road in export.records(stretches)
    ]
    return Grid([title, "At", "km", "Deaths before", "Deaths after"], rows, left=2)


def burdens(mandate: Mandate) -> Grid:
    """Return the shipments that the closures cost most time."""
    delayed = export.records(mandate.shipments[mandate.shipments["extra_hours"] > 1e-9])
    rows = [
        [
            f"{shipment['origin']} to {shipment['destination']}",
            str(shipment["line"]),
            f"{shipment['extra_km']:z,.0f}",
            f"{shipment['extra_hours']:,.1f}",
        ]
        for shipment in sorted(delayed, key=lambda shipment: -shipment["extra_hours"])
    ]
    return Grid(["Pays most", "Line", "Extra km", "Extra hours"], rows, left=2)


def _position(road: dict[str, Any]) -> str:
    return "" if road["lat"] is None else f"{road['lat']:.4f},{road['lon']:.4f}"
