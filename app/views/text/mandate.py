"""A mandate as text."""

import math
from collections.abc import Callable
from typing import Any

from tankroute.data.core.errors import count
from tankroute.routing.studies.mandate.tables import CASES
from tankroute.views import formatting
from tankroute.views.formatting import Grid

Facts = dict[str, Any]
ROUTES = {"time": "quickest", "length": "shortest"}
_MOST_CLOSURES, _MOST_PLACES = 25, 5


def road_name(road: Facts) -> str:
    """Name a road so that it can be found."""
    ids = f"way {road['way']}" if road["way"] else f"{road['from']} to {road['to']}"
    return f"{road['name']} ({ids})" if road["name"] else ids


def answer(facts: Facts) -> list[str]:
    """Say in a few sentences what closures achieve, and how certain that is."""
    free, prescribed, plan = (facts[name] for name in CASES)
    routed = sum(not row["error"] for row in facts["shipments"])
    cap = f" within a detour of {facts['max_detour']}" if facts["max_detour"] else ""
    found = [
        f"On their {ROUTES[facts['carriers']]} routes, {count(routed, 'shipment')} cause{'s' * (routed == 1)} "
        f"{formatting.frequency(free['deaths'])} expected deaths a year, with a fatal accident "
        f"{formatting.once_in(free['fatal_accident'])}; prescribing each its safest route{cap} saves "
        f"{prescribed['saved']:.1%}."
    ]
    if plan["closed"]:
        found.append(
            f"Closing {count(len(plan['closed']), 'road')} saves {plan['saved']:.1%}, and changes the carriers' year "
            f"by {plan['extra_km']:+z,.0f} km and {plan['extra_hours']:+z,.0f} hours."
        )
    else:
        found.append("No closure lowers the risk." if plan["optimal"] else "No closure was found that lowers the risk.")
    within = "" if facts["max_closures"] is None else f" of at most {count(facts['max_closures'], 'closure')}"
    within += " for each group" * (bool(within) and len(facts["groups"]) > 1)
    if not plan["optimal"]:
        found.append(
            f"This is not proven the best: a plan{within} could have up to {math.ceil(1000 * plan['gap']) / 10:g}% "
            f"less risk still (lower bound {formatting.frequency(plan['lower_bound'])})."
        )
    elif plan["closed"]:
        fewer = "its routes need all these closures" if plan["fewest"] else "fewer closures may do"
        found.append(f"It is proven that no plan{within} has less risk; {fewer}.")
    return found


def caveat(facts: Facts) -> str:
    """Say how far the plan rests on how carriers choose."""
    other = facts["other_carriers"]
    change = other["closures"] / other["unregulated"] - 1 if other["unregulated"] else 0
    return (
        f"The plan is verified by rerouting every carrier, with ties broken the riskiest way. It counts on carriers "
        f"taking exactly the {ROUTES[facts['carriers']]} route. If they take the {ROUTES[other['carriers']]}, the same "
        f"closures {'raise' if change > 0 else 'lower'} the risk by {abs(change):.1%}."
    )


def cases(facts: Facts) -> Grid:
    """Return the three cases side by side."""
    cells: dict[str, Callable[[Facts], str]] = {
        "Expected deaths": lambda case: formatting.frequency(case["deaths"]),
        "  saved": lambda case: f"{case['saved']:.1%}",
        "Years between fatal accidents": lambda case: formatting.years(case["fatal_accident"]),
        "Accidents": lambda case: formatting.frequency(case["accident"]),
        "Driven, km": lambda case: f"{case['km']:,.0f}",
        "Driven, hours": lambda case: f"{case['hours']:,.0f}",
        "Longest detour, in time": lambda case: f"{case['longest_detour']:.0%}",
    }
    rows = [[label, *(cell(facts[name]) for name in CASES)] for label, cell in cells.items()]
    return Grid(["A year", "Unregulated", "Prescribed", "Closures"], rows)


def groups(facts: Facts) -> Grid:
    """Return each group's plan."""
    rows = [
        [
            each["name"],
            each["goods"],
            f"{len(each['closed']):,}",
            formatting.frequency(each["deaths"]),
            f"{each['gap']:.1%}",
        ]
        for each in facts["groups"]
        if each["name"]
    ]
    return Grid(["Group", "UN numbers", "Closures", "Deaths a year", "Gap"], rows, 2)


def closures(facts: Facts) -> Grid:
    """Return the closed roads, those with most traffic first."""
    roads = sorted(facts["closures"]["roads"], key=lambda road: -road["trips_barred"])
    rows = [[road_name(road), road["goods"], _where(road), f"{road['trips_barred']:,g}"] for road in roads]
    return Grid(["Close", "To goods", "At", "Their trips before"], rows, 3)


def places(facts: Facts) -> list[Grid]:
    """Return the hot spots, and the roads whose neighbours gain and lose most."""
    titles = {"hot_spots": "Most risk after", "gainers": "Gains most", "losers": "Loses most"}
    return [
        Grid(
            [title, "At", "km", "Deaths before", "Deaths after"],
            [
                [road_name(road), _where(road), f"{road['length_km']:,.1f}"]
                + [formatting.frequency(road[f"deaths_{case}"]) for case in ("unregulated", "closures")]
                for road in facts[key]
            ],
            2,
        )
        for key, title in titles.items()
    ]


def burdens(facts: Facts) -> Grid:
    """Return the shipments that the closures cost most time."""
    rows = sorted(
        (row for row in facts["shipments"] if (row["extra_hours"] or 0) > 1e-9), key=lambda r: -r["extra_hours"]
    )
    return Grid(
        ["Pays most", "Line", "Extra km", "Extra hours"],
        [
            [
                f"{row['origin']} to {row['destination']}",
                str(row["line"]),
                f"{row['extra_km']:z,.0f}",
                f"{row['extra_hours']:,.1f}",
            ]
            for row in rows
        ],
        2,
    )


def _where(road: Facts) -> str:
    return "" if road["lat"] is None else f"{road['lat']:.4f},{road['lon']:.4f}"


def summary(facts: Facts) -> str:
    """Lay out a mandate."""
    parts, closed = [formatting.paragraph(" ".join(answer(facts))), str(cases(facts))], closures(facts)
    if closed.rows:
        parts += [str(groups(facts))] * bool(groups(facts).rows)
        parts += [closed.first(_MOST_CLOSURES, "--write-roads lists all"), formatting.paragraph(caveat(facts))]
    parts += [grid.first(_MOST_PLACES) for grid in (*places(facts), burdens(facts)) if grid.rows]
    return "\n\n".join([*parts, formatting.footer(facts["assumed"], facts["credit"])])
