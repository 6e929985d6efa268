"""What `tunnel` returns."""

import math
from dataclasses import asdict, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from tankroute.data.core.arrays import Floats
from tankroute.data.core.errors import InputError, listing
from tankroute.data.core.files import PathLike
from tankroute.data.formats import export
from tankroute.data.inputs.study_file import write_study
from tankroute.data.inputs.tunnel_study import JUDGED
from tankroute.models.goods.adr import CATEGORIES
from tankroute.models.outcomes import Outcomes
from tankroute.models.swiss.curves import TOLLS
from tankroute.models.tunnel import cetu
from tankroute.models.tunnel.comparison import Comparison
from tankroute.results.base import Result
from tankroute.routing.studies.tunnel.itineraries import Drawn
from tankroute.views.save import OF_MAPS, check_output

if TYPE_CHECKING:
    import geopandas
    from matplotlib.figure import Figure

    from tankroute.views.report.content import Report

SUFFIXES = (*OF_MAPS, ".toml")
_BAND_KM = 1  # 500 m to each side


def _curve(outcomes: Outcomes | None) -> list[dict[str, float]] | None:
    if outcomes is None:
        return None
    frequencies = outcomes.at_least(np.array(TOLLS, dtype=float)).tolist()
    return [{"n": n, "frequency": each} for n, each in zip(TOLLS, frequencies, strict=True) if each]


def _gap(gap: cetu.Gap) -> dict[str, Any]:
    return gap._asdict() | {"ratio": None if gap.ratio == math.inf else gap.ratio}


class TunnelResult(Result):
    """A tunnel study. Figures are a year's.

    Attributes
    ----------
    intrinsic_risk
        The expected deaths from releases in the tunnel alone, in category A.
    recommended
        A category, or None if none stands out.
    warnings
        Everything that was assumed, defaulted or left out.
    assumed
        The names of the assumed parameters behind the figures.
    """

    def __init__(self, comparison: Comparison, drawn: Drawn | None, warnings: list[str]) -> None:
        self._found, self._study, self._drawn = comparison, comparison.study, drawn
        self.intrinsic_risk = comparison.intrinsic
        self.recommended = comparison.shortlist[0] if len(comparison.shortlist) == 1 else None
        self.warnings = list(dict.fromkeys(warnings))
        self.assumed = sorted({*self._study.assumed, *comparison.parameters.assumed()})

    def __repr__(self) -> str:
        return f"<tankroute.TunnelResult of {self._study.name}>"

    @cached_property
    def _per_trip(self) -> pd.DataFrame:
        """One passage of each itinerary."""
        rows = [
            {
                "length_km": road.km.sum(),
                "time_min": 60 * (road.km / road.speed_kmh).sum(),
                "tunnel_km": road.km @ [each.tunnel for each in itinerary.sections],
                "people_within_500_m": _BAND_KM * road.km @ (road.density * [not s.tunnel for s in itinerary.sections]),
                "water_protection_km": road.km @ [each.water_protection for each in itinerary.sections],
            }
            for itinerary, road in zip(self._study.itineraries, self._found.roads, strict=True)
        ]
        return pd.DataFrame(rows)

    def to_frame(self) -> pd.DataFrame:
        """Return a row for each category. One that is not possible has no figures."""
        found, trips = self._found, self._per_trip
        vehicles, around = found.vehicles, [not each.has_tunnel for each in self._study.itineraries]
        # Sums differ in their last bits when nothing is diverted.
        extra = (vehicles - vehicles[0]).round(9)
        return pd.DataFrame(
            {
                "category": list(CATEGORIES),
                "em_m": found.em_m[0].sum(axis=0),
                "em_c": found.em_c,
                "diverted": vehicles @ around,
                "extra_km": extra @ trips["length_km"].to_numpy(),
                "extra_hours": extra @ trips["time_min"].to_numpy() / 60,
                "people_within_500_m": vehicles @ trips["people_within_500_m"].to_numpy() / (vehicles[0].sum() or 1),
                "water_protection_km": vehicles @ trips["water_protection_km"].to_numpy(),
            }
        )

    def _tie_breaks(self) -> list[str]:
        """Say why each category that has no significant disadvantage is off the shortlist."""
        found, reasons = self._found, []
        kept = cetu.shortlist(found.possible, found.gaps)
        beaten = {gap.worse for gap in found.gaps if gap.verdict == cetu.SIGNIFICANT}
        if outdone := [each for each in found.possible if each not in kept and each not in beaten]:
            reasons.append(
                f"Not {listing(outdone)}: another category has more significant advantages, or may be better."
            )
        if idle := [each for each in kept if each not in found.shortlist]:
            reasons.append(f"Not {listing(idle)}: a category that bars less has the same type M deaths.")
        return reasons

    def _reasons(self) -> list[str]:
        found, study, left = self._found, self._study, self._found.shortlist
        if study.no_alternative:
            return [
                f"There is no alternative fit for an articulated truck. {study.no_alternative}",
                "The goods must then pass, in category A, and the study turns to measures that lower the risk.",
            ]
        reasons = []
        if closed := [each for each in CATEGORIES if each not in found.possible]:
            reasons.append(f"Category {listing(closed)} would bar goods that have no way round.")
        if not left:
            reasons.append("No category stands out: each has a significant disadvantage in deaths.")
        elif len(left) > 1:
            reasons.append(f"No category stands out: nothing significant sets {listing(left)} apart.")
        reasons += self._tie_breaks()
        for category in left:
            for side, other in (("better", "worse"), ("worse", "better")):
                for verdict, how in ((cetu.SIGNIFICANT, "is significantly"), (cetu.UNDETERMINED, "may be")):
                    own = [gap for gap in found.gaps if getattr(gap, side) == category and gap.verdict == verdict]
                    parts = [
                        f"{listing(sorted(getattr(gap, other) for gap in own if gap.criterion == key))} in {name}"
                        for key, name in cetu.CRITERIA.items()
                        if any(gap.criterion == key for gap in own)
                    ]
                    reasons += [f"{category} {how} {side} than {'; '.join(parts)}."] * bool(parts)
        if self.recommended:
            lost = any(gap.worse == self.recommended and gap.verdict == cetu.SIGNIFICANT for gap in found.gaps)
            reasons.append(
                f"{self.recommended} has no significant disadvantage{' in deaths, which count most' * lost}, and no "
                "other such category has more in its favour."
            )
        minutes = self._per_trip["time_min"][[each.listed for each in study.itineraries]]
        if minutes.min() < minutes[0] and any(flow.through is None for flow in study.flows):
            reasons.append(
                "An alternative is quicker than the tunnel, so its real traffic may have other decision points; "
                "check them before relying on this."
            )
        if open_ := [each for each in JUDGED if all(own.criterion != each for own in study.judgements)]:
            reasons.append(f"No judgement is given on {' or '.join(open_)}; one could change this.")
        return reasons

    def to_dict(self) -> dict[str, Any]:
        """Return what `tunnel --json` prints."""
        found, study, drawn = self._found, self._study, self._drawn
        listed = [number for number, each in enumerate(study.itineraries) if each.listed]
        categories = {}
        for index, row in enumerate(export.records(self.to_frame())):
            name = row.pop("category")
            categories[name] = (
                row
                | {"possible": name in found.possible}
                | dict.fromkeys(("sign", "fn", "goods", "runs", "periods", "vehicles"))
            )
            if name in found.possible:
                categories[name] |= {
                    "sign": found.to_sign(name),
                    "fn": _curve(found.outcomes(name)),
                    "goods": {
                        k: {"em_m": em, "fn": _curve(found.outcomes(name, k))} for k, em in found.by_kind(name).items()
                    },
                    "runs": dict(
                        zip(found.type_m.runs[1:], found.em_m[1:, :, index].sum(axis=1).tolist(), strict=True)
                    ),
                    "periods": dict(zip(found.type_m.periods, found.em_m[0, :, index].tolist(), strict=True)),
                    "vehicles": {
                        study.itineraries[i].name: float(each) for i, each in enumerate(found.vehicles[index]) if each
                    },
                }
        chosen, mixed, gap = found.best_mix()
        mix = {"categories": dict(zip(found.type_m.periods, chosen, strict=True)), "em_m": mixed, "against": gap.worse}
        unplaced: dict[str, list[Any]] = {"ways": [], "roads": [], "directions": []}
        return {
            "name": study.name,
            "model": "open" if found.type_m.accidents else "imported",
            "tunnel_m": 1000 * float(found.roads[0].km @ found.roads[0].studied),
            "intrinsic_risk": self.intrinsic_risk,
            "phase_1": {
                "threshold": found.parameters["tunnel.rule"]["threshold"],
                "runs": dict(found.phase_1_runs),
                "verdict": found.verdict,
            },
            "goods": [{key: getattr(flow, key) for key in ("kind", "code", "per_day")} for flow in study.flows],
            "itineraries": [
                {
                    "name": study.itineraries[i].name,
                    **self._per_trip.iloc[i].to_dict(),
                    **(drawn.facts(i) if drawn else unplaced),
                }
                for i in listed
            ],
            "no_alternative": study.no_alternative or None,
            "diversion": {code: dict(shares) for code, shares in study.diversion.items()},
            "shipments": [dict(entry) for entry in drawn.shipments] if drawn else [],
            "categories": categories,
            "gaps": [_gap(each) for each in found.gaps],
            "type_c_rule": dict(found.type_c_rule),
            "judgements": [asdict(each) for each in study.judgements],
            "time_dependent": mix | {key: _gap(gap)[key] for key in ("ratio", "verdict")} if len(chosen) > 1 else None,
            "recommended": self.recommended,
            "shortlist": list(found.shortlist),
            "reasons": self._reasons(),
            "sign": found.to_sign(self.recommended) if self.recommended else None,
            "credit": study.credit,
            "warnings": list(self.warnings),
            "assumed": list(self.assumed),
        }

    def _features(self) -> tuple[pd.DataFrame, list[Floats]]:
        if self._drawn is None:
            raise InputError("A study without a network has no map.")
        rows = [
            ({"itinerary": itinerary.name, "direction": number}, self._drawn.line(arcs))
            for itinerary, directions in zip(self._study.itineraries, self._drawn.arcs, strict=False)
            for number, arcs in enumerate(directions, 1)
        ]
        return pd.DataFrame([row for row, _ in rows]), [line for _, line in rows]

    def _report(self) -> "Report":
        from tankroute.views.report import tunnel as of_tunnel

        return of_tunnel.report(self)

    def to_geodataframe(self) -> "geopandas.GeoDataFrame":
        """Return each itinerary's line in each direction."""
        return export.geodataframe(*self._features())

    def summary(self) -> str:
        """Return the verdict, and the tables of both phases. Read `warnings` with it."""
        from tankroute.views.text.tunnel import summary

        return summary(self.to_dict())

    def plot(self) -> "Figure":
        """Draw the itineraries, as far as there is a map, and the F/N curves by category and by goods."""
        from tankroute.views.plots.tunnel import overview

        return overview(self)

    def save(self, path: PathLike) -> None:
        """Write .html, .csv (categories), .geojson or .gpkg (itineraries), .json, .png, .svg or .toml (to edit)."""
        path = Path(path)
        suffix = check_output(path, SUFFIXES)
        if suffix == ".toml":
            write_study(replace(self._study, warnings=list(dict.fromkeys(self._study.warnings))), path)
        else:
            self._save(path, OF_MAPS, self.assumed, self._study.credit)
