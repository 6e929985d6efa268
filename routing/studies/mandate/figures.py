"""The yearly figures of a mandate's cases and plans."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from tankroute.data.core.arrays import Ints
from tankroute.routing.risk.flows import Flows
from tankroute.routing.studies.mandate.record import CaseFigures, GroupPlan, PlanFigures


def case_figures(flows: Flows, unregulated: Flows) -> CaseFigures:
    """Sum up one case, and compare it with the unregulated one."""
    deaths, deaths_before = flows.total("deaths"), unregulated.total("deaths")
    km = flows.total("length_km")
    hours = flows.total("time_min") / 60
    curve = flows.fn_curve()
    detours = [
        trip["time_min"] / minutes_before - 1
        for line, trip in flows.per_trip.items()
        if (minutes_before := unregulated.per_trip[line]["time_min"])
    ]
    return CaseFigures(
        deaths=deaths,
        saved=1 - deaths / deaths_before if deaths_before else 0.0,
        crash_deaths=flows.crash_deaths(),
        fatal_accident=curve[0]["frequency"],
        accident=flows.total("accident"),
        km=km,
        minor_km=flows.total("minor_km"),
        hours=hours,
        extra_km=km - unregulated.total("length_km"),
        extra_hours=hours - unregulated.total("time_min") / 60,
        longest_detour=max(detours, default=0.0),
        fn=curve,
    )


def plan_figures(groups: Sequence[GroupPlan], deaths: float, road_of_link: Ints, links: pd.DataFrame) -> PlanFigures:
    """Sum up the plans of some groups, under which there are so many `deaths`. `links` is the mandate's table."""
    proven = all(group.lower_bound == group.deaths for group in groups)
    lower_bound = deaths if proven else min(math.fsum(group.lower_bound for group in groups), deaths)
    closed_roads = np.unique(road_of_link[np.any([group.closed for group in groups], axis=0)])
    return PlanFigures(
        deaths=deaths,
        lower_bound=lower_bound,
        gap=1 - lower_bound / deaths if deaths else 0.0,
        optimal=proven,
        fewest=all(group.fewest for group in groups),
        closed=links.loc[closed_roads, ["from", "to"]].to_numpy().tolist(),
    )
