"""What `tunnel` and `rank_tunnels` return."""

import math
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from tankroute.data.core.arrays import Floats
from tankroute.data.core.errors import InputError
from tankroute.data.core.files import PathLike
from tankroute.data.formats import export
from tankroute.data.inputs.study_file import write_study
from tankroute.models.outcomes import Outcomes
from tankroute.models.swiss.curves import TOLLS
from tankroute.models.tunnel.cetu import Gap
from tankroute.models.tunnel.comparison import Comparison
from tankroute.results.base import Result
from tankroute.results.table import TableResult
from tankroute.routing.graph.layer import Layer
from tankroute.routing.studies.tunnel.findings import TunnelFindings
from tankroute.routing.studies.tunnel.ranking import TunnelRanking
from tankroute.routing.studies.tunnel.study_map import StudyMap
from tankroute.views.save import OF_MAPS, check_output
from tankroute.views.text import tunnel as tunnel_text
from tankroute.views.text.tunnel_reasons import reasons

if TYPE_CHECKING:
    import geopandas
    from matplotlib.figure import Figure

    from tankroute.views.report.content import Report

SUFFIXES = (*OF_MAPS, ".toml")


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

    def __init__(self, findings: TunnelFindings) -> None:
        self._findings = findings
        self.intrinsic_risk = findings.comparison.intrinsic
        self.recommended = findings.recommended
        self.warnings = list(findings.warnings)
        self.assumed = list(findings.assumed)

    def __repr__(self) -> str:
        return f"<tankroute.TunnelResult of {self._findings.study.name}>"

    def to_frame(self) -> pd.DataFrame:
        """Return a row for each category. One that is not possible has no figures."""
        return self._findings.category_table()

    def to_dict(self) -> dict[str, Any]:
        """Return what `tunnel --json` prints."""
        findings = self._findings
        study, comparison = findings.study, findings.comparison
        return {
            "name": study.name,
            "model": "open" if findings.by_open_model else "imported",
            "tunnel_m": findings.tunnel_m,
            "intrinsic_risk": self.intrinsic_risk,
            "phase_1": {
                "threshold": comparison.parameters["tunnel.rule"]["threshold"],
                "runs": dict(comparison.phase_1_runs),
                "verdict": comparison.verdict,
            },
            "goods": [{"kind": flow.kind, "code": flow.code, "per_day": flow.per_day} for flow in study.flows],
            "itineraries": [_itinerary_facts(findings, number) for number in findings.listed],
            "no_alternative": study.no_alternative or None,
            "diversion": {code: dict(shares) for code, shares in study.diversion.items()},
            "shipments": [asdict(outcome) for outcome in findings.shipments],
            "categories": _category_facts(findings),
            "gaps": [gap._asdict() | {"ratio": _finite_ratio(gap)} for gap in comparison.gaps],
            "type_c_rule": dict(comparison.type_c_rule),
            "judgements": [asdict(judgement) for judgement in study.judgements],
            "time_dependent": _time_dependent_facts(comparison),
            "recommended": self.recommended,
            "shortlist": list(comparison.shortlist),
            "reasons": reasons(findings),
            "sign": comparison.to_sign(self.recommended) if self.recommended else None,
            "credit": study.credit,
            "warnings": list(self.warnings),
            "assumed": list(self.assumed),
        }

    def to_geodataframe(self) -> "geopandas.GeoDataFrame":
        """Return each itinerary's line in each direction."""
        return export.geodataframe(*self._features())

    def summary(self) -> str:
        """Return the verdict, and the tables of both phases. Read `warnings` with it."""
        return tunnel_text.summary(self.to_dict())

    def plot(self) -> "Figure":
        """Draw the itineraries, as far as there is a map, and the F/N curves by category and by goods."""
        from tankroute.views.plots.tunnel import overview

        return overview(self._findings)

    def save(self, path: PathLike) -> None:
        """Write .html, .csv (categories), .geojson or .gpkg (itineraries), .json, .png, .svg or .toml (to edit)."""
        path = Path(path)
        study = self._findings.study
        if check_output(path, SUFFIXES) == ".toml":
            write_study(replace(study, warnings=list(dict.fromkeys(study.warnings))), path)
        else:
            self._save(path, OF_MAPS, self.assumed, study.credit)

    def _features(self) -> tuple[pd.DataFrame, list[Floats]]:
        study_map = self._findings.study_map
        if study_map is None:
            raise InputError("A study without a network has no map.")
        rows, lines = [], []
        # The itineraries of single shipments come last, and are not on the map.
        for itinerary, directions in zip(self._findings.study.itineraries, study_map.arcs, strict=False):
            for number, arcs in enumerate(directions, 1):
                rows.append({"itinerary": itinerary.name, "direction": number})
                lines.append(study_map.line(arcs))
        return pd.DataFrame(rows), lines

    def _report(self) -> "Report":
        from tankroute.views.report.tunnel import report

        return report(self._findings, self.to_dict())


def ranking_result(ranking: TunnelRanking) -> TableResult:
    """Wrap a ranking of tunnels as the table that `rank_tunnels` returns."""
    return TableResult(
        key="tunnels",
        rows=ranking.rows,
        facts={"source": ranking.source, "credit": ranking.credit},
        summary=tunnel_text.ranking_summary(ranking),
        warnings=ranking.warnings,
        assumed=ranking.assumed,
    )


def _itinerary_facts(findings: TunnelFindings, number: int) -> dict[str, Any]:
    facts = {"name": findings.study.itineraries[number].name, **findings.itinerary_table.iloc[number].to_dict()}
    if findings.study_map is None:
        return facts | {"ways": [], "roads": [], "directions": []}
    return facts | _place_facts(findings.study_map, number)


def _place_facts(study_map: StudyMap, number: int) -> dict[str, Any]:
    """Return an itinerary's ways, roads and decision points."""
    layer, directions = study_map.layer, study_map.arcs[number]
    links = layer.links.iloc[np.concatenate(directions) % len(layer)]
    return {
        "ways": [way for way in dict.fromkeys(links["way"].tolist()) if way],
        "roads": [name for name in dict.fromkeys(links["name"].tolist()) if name],
        "directions": [
            {
                "from": _node_facts(layer, layer.tail[arcs[0]]),
                "to": _node_facts(layer, layer.head[arcs[-1]]),
                "length_km": float(study_map.lengths_km(arcs).sum()),
            }
            for arcs in directions
        ],
    }


def _node_facts(layer: Layer, node: int) -> dict[str, Any]:
    lat, lon = layer.position(node) or (None, None)
    return {"node": layer.network.node_labels(np.array([node]))[0], "lat": lat, "lon": lon}


def _category_facts(findings: TunnelFindings) -> dict[str, dict[str, Any]]:
    comparison = findings.comparison
    categories = {}
    for row in export.records(findings.category_table()):
        category = row.pop("category")
        row["possible"] = category in comparison.possible
        if row["possible"]:
            row["sign"] = comparison.to_sign(category)
            row["fn"] = _fn_curve(comparison.outcomes(category))
            row["goods"] = {
                kind: {"em_m": deaths, "fn": _fn_curve(comparison.outcomes(category, kind))}
                for kind, deaths in comparison.by_kind(category).items()
            }
            row["runs"] = findings.deaths_by_run(category)
            row["periods"] = findings.deaths_by_period(category)
            row["vehicles"] = findings.vehicles_by_itinerary(category)
        else:
            row |= dict.fromkeys(("sign", "fn", "goods", "runs", "periods", "vehicles"))
        categories[category] = row
    return categories


def _time_dependent_facts(comparison: Comparison) -> dict[str, Any] | None:
    """Return the best category for each period, if the study has several periods."""
    periods = comparison.type_m.periods
    if len(periods) < 2:
        return None
    categories, deaths, gap = comparison.best_mix()
    return {
        "categories": dict(zip(periods, categories, strict=True)),
        "em_m": deaths,
        "against": gap.worse,
        "ratio": _finite_ratio(gap),
        "verdict": gap.verdict,
    }


def _fn_curve(outcomes: Outcomes | None) -> list[dict[str, float]] | None:
    if outcomes is None:
        return None
    frequencies = outcomes.at_least(np.array(TOLLS, dtype=float)).tolist()
    return [{"n": n, "frequency": frequency} for n, frequency in zip(TOLLS, frequencies, strict=True) if frequency]


def _finite_ratio(gap: Gap) -> float | None:
    """Return a gap's ratio, or None for infinity, which JSON cannot hold."""
    return None if gap.ratio == math.inf else gap.ratio
