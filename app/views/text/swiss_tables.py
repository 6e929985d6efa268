"""The text of the commands beside the Swiss screening: its event trees, the accident trend, and groundwater."""

import math
from collections.abc import Mapping, Sequence

from tankroute.data.inputs.event_trees import RINGS_M, Effect
from tankroute.routing.studies.screening.groundwater import SpillDamage
from tankroute.routing.studies.screening.trees import TreeCheck
from tankroute.routing.studies.screening.trend import AccidentTrend
from tankroute.views import formatting

_LEAST_SHARE = 5e-6  # a smaller share killed is written as 0


def trees_summary(effects: Mapping[str, Effect], checks: Mapping[str, TreeCheck], assumed: Sequence[str]) -> str:
    """Lay out the share that each effect kills, and the check of each tree."""
    rings = [f"{where}\n{ring:,} m" for where in ("Outdoors", "Indoors") for ring in RINGS_M]
    killed = [
        [name, *map(_percent, (*effect.outdoors, *effect.indoors, effect.train))] for name, effect in effects.items()
    ]
    sums = [[lead.capitalize(), f"{check.scenarios:,}", f"{check.sum:.9g}"] for lead, check in checks.items()]
    parts = [
        formatting.table(["Killed, %", *rings, "In a\ntrain"], killed),
        formatting.table(["Tree", "Scenarios", "Chances sum to"], sums),
        formatting.footer(assumed, ""),
    ]
    return "\n\n".join(parts)


def _percent(share: float) -> str:
    return f"{100 * share:.3g}" if share >= _LEAST_SHARE else "0"


def trend_summary(trend: AccidentTrend) -> str:
    """Lay out the trend, and the new release rates as lines of a parameter file."""
    rows = [
        [f"Trend in {trend.last_year}, accidents per train-km", formatting.frequency(trend.latest)],
        ["Mean of the yearly rates", formatting.frequency(trend.mean)],
        ["Trend over mean", f"{trend.quotient:.3f}"],
        ["Trend over that behind the 2023 rates", f"{trend.factor:.3f}"],
    ]
    if trend.releases_a_year is not None:
        rows.append([f"Releases a year in {trend.last_year}", f"{trend.releases_a_year:.3g}"])
    figures = formatting.table([f"{trend.first_year} to {trend.last_year}", ""], rows)
    rates = "\n".join(f"swiss.2023.rate.{name} = {formatting.frequency(rate)}" for name, rate in trend.rates.items())
    return f"{figures}\n\nRelease rates, as lines for --parameters:\n{rates}"


def groundwater_summary(damage: SpillDamage, assumed: Sequence[str]) -> str:
    """Lay out where each spill goes, and the drinking water that it costs."""
    header = [
        "Scenario",
        "Substance",
        "Released, kg",
        "Into surface\nwater, kg",
        "Into the\naquifer, kg",
        "Months",
        "Person-\nmonths",
        "Damage\nindex",
    ]
    rows = [
        [
            spill.id,
            spill.substance.replace("_", " "),
            _kg(spill.released_kg),
            _kg(spill.surface_water_kg),
            _kg(spill.saturated_kg),
            formatting.rounded(spill.months),
            formatting.rounded(spill.person_months),
            f"{spill.damage_index:.2f}",
        ]
        for spill in damage.rows.itertuples()
    ]
    return f"{formatting.table(header, rows, left=2)}\n\n{formatting.footer(assumed, '')}"


def _kg(mass: float) -> str:
    return "not known" if math.isnan(mass) else f"{mass:,.0f}"
