"""A mandate as text."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import pandas as pd

from tankroute.data.core.errors import count
from tankroute.data.formats import export
from tankroute.routing.studies.mandate.record import CASES, ROUTES, CaseFigures, Mandate
from tankroute.views import formatting
from tankroute.views.formatting import Grid
from tankroute.views.text.year import crash_deaths, road_name, which_model

_MOST_STEPS = 12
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
    if (by_size := gain_by_closures(mandate, _MOST_STEPS)).rows:
        parts.append(str(by_size))
    parts += [grid.first(_MOST_PLACES) for grid in (*places(mandate), burdens(mandate)) if grid.rows]
    parts.append(formatting.footer(assumed, mandate.network.credit))
    return "\n\n".join(parts)


def answer(mandate: Mandate) -> list[str]:
    """Say in a few sentences whether to regulate, what the risk is now, and what each way of regulating saves."""
    return [
        _headline(mandate),
        mandate.advice.why,
        _without_closures(mandate),
        *_effect_of_closures(mandate),
        *_proof(mandate),
        *which_model(mandate.model, mandate.beside),
    ]


def verdict(mandate: Mandate) -> list[str]:
    """Say only whether to regulate, and why."""
    return [_headline(mandate), mandate.advice.why, *which_model(mandate.model, mandate.beside)]


def _headline(mandate: Mandate) -> str:
    take, closed = mandate.advice.take, len(mandate.plan.closed)
    if take == "closures":
        return f"Close {count(closed, 'road')} to dangerous goods."
    if closed:
        return "The exact plan below is not advised."
    return "Do not regulate by closing roads: prescribe routes." if take == "prescribe" else "Do not regulate."


def _without_closures(mandate: Mandate) -> str:
    settings, free = mandate.settings, mandate.figures["unregulated"]
    routed = len(mandate.shipments) - len(mandate.notes.failed)
    verb = "causes" if routed == 1 else "cause"
    today = (
        f"On their {ROUTES[settings.carriers]} routes, {count(routed, 'shipment')} {verb} "
        f"{formatting.frequency(free.deaths)} expected deaths a year, with a fatal accident "
        f"{formatting.once_in(free.fatal_accident)}"
    )
    if mandate.advice.take != "closures" and not settings.max_detour:
        return f"{today}."  # the advice has told of the prescribed routes
    route = "safest suitable route" if mandate.keeps_to_main_roads else "safest route"
    within_detour = f" within a detour of {settings.max_detour}" if settings.max_detour else ""
    saved = mandate.figures["prescribed"].saved
    verb = "adds" if round(saved, 3) < 0 else "saves"
    return f"{today}; prescribing each its {route}{within_detour} {verb} {abs(saved):.1%}."


def _effect_of_closures(mandate: Mandate) -> list[str]:
    figures = mandate.figures["closures"]
    if not mandate.plan.closed:
        return []
    change = f"{figures.extra_km:+z,.0f} km and {figures.extra_hours:+z,.0f} hours"
    return [f"The plan changes the carriers' year by {change}."]


def _proof(mandate: Mandate) -> list[str]:
    """Say how near the least risk the plan is, and for what that holds."""
    plan, settings = mandate.plan, mandate.settings
    admitted = "plan"
    if settings.max_closures is not None:
        admitted += f" of at most {count(settings.max_closures, 'closure')}"
        if len(mandate.groups) > 1:
            admitted += " for each group"
    if mandate.keeps_to_main_roads:
        admitted += " that sends no carrier onto further minor or awkward roads"
    scope = (
        f"For the {mandate.model.noun}, these shipments and carriers who take exactly the "
        f"{ROUTES[settings.carriers]} route"
    )
    if plan.optimal:
        fewer = "; its routes need all these closures" if plan.fewest else "; fewer closures may do"
        return [f"{scope}, it is proven that no {admitted} has less risk{fewer if plan.closed else ''}."]
    if not plan.closed:
        return [f"{scope}, no {admitted} can save more than {math.ceil(1000 * plan.gap) / 10:g}%."]
    percent_rounded_up = math.ceil(1000 * plan.gap) / 10
    return [
        f"{scope}, the least risk is not proven: a {admitted} could have up to {percent_rounded_up:g}% "
        f"less (lower bound {formatting.frequency(plan.lower_bound)})."
    ]


def caveat(mandate: Mandate) -> str:
    """Say how far the plan rests on how carriers choose."""
    other = mandate.other_carriers
    verb = "raise" if other.change > 0 else "lower"
    minor_roads = ""
    if other.minor_km_unregulated or other.minor_km_closures:
        minor_roads = (
            f", and their year on minor roads goes from {other.minor_km_unregulated:,.0f} "
            f"to {other.minor_km_closures:,.0f} km"
        )
    return (
        "The plan is verified by rerouting every carrier, with ties broken the riskiest way. It counts on carriers "
        f"taking exactly the {ROUTES[mandate.settings.carriers]} route. If they take the {ROUTES[other.carriers]}, "
        f"the same closures {verb} the risk by {abs(other.change):.1%}{minor_roads}."
    )


def cases(mandate: Mandate) -> Grid:
    """Return the three cases side by side."""
    cells: dict[str, Callable[[CaseFigures], str]] = {
        "Expected deaths": lambda case: formatting.frequency(case.deaths),
        "  saved": lambda case: f"{case.saved:.1%}",
        "Deaths from the crashes themselves": lambda case: crash_deaths(case.crash_deaths),
        "Years between fatal accidents": lambda case: formatting.years(case.fatal_accident),
        "Accidents": lambda case: formatting.frequency(case.accident),
        "Driven, km": lambda case: f"{case.km:,.0f}",
        "  on minor roads": lambda case: f"{case.minor_km:,.0f}",
        "Driven, hours": lambda case: f"{case.hours:,.0f}",
        "Longest detour, in time": lambda case: f"{case.longest_detour:.0%}",
    }
    rows = [[label, *(cell(mandate.figures[case]) for case in CASES)] for label, cell in cells.items()]
    return Grid(["A year", "Unregulated", "Prescribed", "Closures"], rows)


def gain_by_closures(mandate: Mandate, most_rows: int | None = None) -> Grid:
    """Return what the best plan of each size saves, or an even sample of them. No rows if no plan was found."""
    steps = mandate.gain_by_closures[1:]
    every = math.ceil(len(steps) / most_rows) if most_rows and steps else 1
    rows = [
        [f"{step.closures:,}", f"{step.saved:.1%}", formatting.frequency(step.deaths), "the plan" * step.chosen]
        for number, step in enumerate(steps)
        if number % every == 0 or step.chosen or step is steps[-1]
    ]
    return Grid(["Roads to sign", "Best saving found", "Deaths a year", ""], rows, left=0)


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
