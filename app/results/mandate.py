"""What `mandate` returns."""

import math
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from tankroute.data.core.arrays import Bools, Floats
from tankroute.data.core.errors import one_of
from tankroute.data.core.files import PathLike
from tankroute.data.formats import export
from tankroute.data.inputs.shipments import Shipment
from tankroute.results.base import Result
from tankroute.results.one_route import DEATH_TOLLS
from tankroute.routing.studies.mandate import tables
from tankroute.routing.studies.mandate.study import Group, MandateStudy
from tankroute.routing.studies.mandate.tables import CASES
from tankroute.routing.trips.trip import Trip
from tankroute.views.save import OF_MAPS, check_output

if TYPE_CHECKING:
    import geopandas
    from matplotlib.figure import Figure

    from tankroute.views.report.content import Report

_LISTED = 10


class MandateResult(Result):
    """A year's shipments left free, on prescribed routes, and with roads closed.

    Attributes
    ----------
    warnings
        What was left out, estimated or not proven.
    assumed
        The names of the assumed parameters behind the figures.
    """

    def __init__(
        self,
        study: MandateStudy,
        rows: list[tuple[Shipment, Trip, float]],
        max_detour: str | None,
        max_closures: int | None,
        warnings: list[str],
        assumed: list[str],
    ) -> None:
        self._study, self._rows, self._layer = study, rows, study.fleet.layer
        self._network = self._layer.network
        self._limits = {"max_detour": max_detour, "max_closures": max_closures}
        self.warnings, self.assumed = list(dict.fromkeys(warnings)), assumed

    def __repr__(self) -> str:
        return f"<tankroute.MandateResult on {self._network.source!r}>"

    @cached_property
    def _links(self) -> pd.DataFrame:
        return tables.link_table(self._study)

    @cached_property
    def _roads(self) -> pd.DataFrame:
        return tables.road_table(self._study, self._links)

    def _case(self, name: str) -> dict[str, Any]:
        flows, free = self._study.cases[name], self._study.cases["unregulated"]
        deaths, before = flows.total("deaths"), free.total("deaths")
        km, hours = flows.total("length_km"), flows.total("time_min") / 60
        n, frequency = (each.tolist() for each in flows.outcomes().curve(DEATH_TOLLS))
        detours = (
            each["time_min"] / old - 1
            for line, each in flows.per_trip.items()
            if (old := free.per_trip[line]["time_min"])
        )
        return {
            "deaths": deaths,
            "saved": 1 - deaths / before if before else 0.0,
            "fatal_accident": frequency[0],
            "accident": flows.total("accident"),
            "km": km,
            "hours": hours,
            "extra_km": km - free.total("length_km"),
            "extra_hours": hours - free.total("time_min") / 60,
            "longest_detour": max(detours, default=0.0),
            "fn": [{"n": a, "frequency": b} for a, b in zip(n, frequency, strict=True)],
        }

    def _plan(self, groups: list[Group], deaths: float) -> dict[str, Any]:
        proven = all(group.bound == group.deaths for group in groups)
        bound = deaths if proven else min(math.fsum(group.bound for group in groups), deaths)
        roads = np.unique(self._study.roads[np.any([group.closed for group in groups], axis=0)])
        return {
            "deaths": deaths,
            "lower_bound": bound,
            "gap": 1 - bound / deaths if deaths else 0.0,
            "optimal": proven,
            "fewest": all(group.fewest for group in groups),
            "closed": self._links.loc[roads, ["from", "to"]].to_numpy().tolist(),
        }

    def _shipments(self) -> pd.DataFrame:
        study, rows = self._study, []
        groups = {run.shipment: run.group for run in study.fleet.runs}
        for row, trip, trips in self._rows:
            facts = {"line": row.line, "id": str(row.id) or None, "origin": str(row.stops[0])}
            facts |= {"destination": str(row.stops[1]), "goods": "+".join(part.good.un for part in trip.load.parts)}
            figures = {
                f"{name}_{case}": study.cases[case].per_trip.get(row.line, {}).get(name, np.nan)
                for name in ("deaths", "length_km", "time_min")
                for case in CASES
            }
            extra = {
                f"extra_{unit}": trips * (figures[f"{name}_closures"] - figures[f"{name}_unregulated"]) / scale
                for unit, name, scale in (("km", "length_km", 1), ("hours", "time_min", 60))
            }
            error = study.fleet.failed.get(row.line)
            rows.append(
                facts | {"trips": trips, "group": groups.get(row.line) or None, **figures, **extra, "error": error}
            )
        return pd.DataFrame(rows)

    def to_dict(self) -> dict[str, Any]:
        """Return what `mandate --json` prints."""
        study, cases = self._study, {name: self._case(name) for name in CASES}
        cases["prescribed"]["lower_bound"] = min(study.prescribed_bound, cases["prescribed"]["deaths"])
        cases["closures"] |= self._plan(study.groups, cases["closures"]["deaths"])
        cases["closures"]["roads"] = export.records(
            self._roads[self._roads["status"] == "closed"].drop(columns="status")
        )
        places = tables.stretches(self._layer, self._links)
        changed = places[places["deaths_change"].abs() > 1e-9 * places["deaths_unregulated"]]
        return {
            "network": self._network.source,
            "carriers": study.pay,
            **self._limits,
            **cases,
            "other_carriers": dict(zip(("carriers", "unregulated", "closures"), study.otherwise, strict=True)),
            "groups": [
                {"name": group.name or None, "goods": group.goods} | self._plan([group], float(group.deaths))
                for group in study.groups
            ],
            "hot_spots": export.records(places[places["deaths_closures"] > 0].nlargest(_LISTED, "deaths_closures")),
            "gainers": export.records(changed[changed["deaths_change"] < 0].nsmallest(_LISTED, "deaths_change")),
            "losers": export.records(changed[changed["deaths_change"] > 0].nlargest(_LISTED, "deaths_change")),
            "shipments": export.records(self._shipments()),
            "credit": self._network.credit,
            "warnings": list(self.warnings),
            "assumed": list(self.assumed),
        }

    def summary(self) -> str:
        """Return the three cases, the closures, and who gains and loses. Read `warnings` with it."""
        from tankroute.views.text.mandate import summary

        return summary(self.to_dict())

    def to_frame(self, rows: str = "links") -> pd.DataFrame:
        """Return the "links" before and after, the closed and designated "roads" by name, or the "shipments"."""
        if (rows := one_of("rows", rows, ("links", "roads", "shipments"))) == "shipments":
            return self._shipments()
        return (self._links if rows == "links" else self._roads).reset_index(drop=True)

    def _lines(self) -> list[Floats]:
        return self._network.lines(self._layer.rows[self._links.index])

    def _features(self) -> tuple[pd.DataFrame, list[Floats]]:
        return self.to_frame(), self._lines()

    def _moved(self) -> Bools:
        """Tell the links whose risk the closures change."""
        return (self._links["deaths_change"].abs() > 1e-9 * self._links["deaths_unregulated"]).to_numpy()

    def _report(self) -> "Report":
        from tankroute.views.report.mandate import report

        return report(self)

    def to_geodataframe(self) -> "geopandas.GeoDataFrame":
        """Return the links with their lines."""
        return export.geodataframe(self.to_frame(), self._lines())

    def plot(self) -> "Figure":
        """Draw the closures and the change of risk on a map, and the F/N curves of the three cases."""
        from tankroute.views.plots.mandate import overview

        return overview(self)

    def save(self, path: PathLike) -> None:
        """Write .html, .csv, .geojson or .gpkg (the links), .json, .png or .svg, atomically."""
        self._save(path, OF_MAPS, self.assumed, self._network.credit)

    def save_roads(self, path: PathLike) -> None:
        """Write the closures and the designated network by road name, as .csv."""
        check_output(Path(path), (".csv",))
        export.write_csv(self._roads, Path(path))

    def save_overrides(self, path: PathLike) -> None:
        """Write the plan as a .csv of overrides. `route` obeys its closures, and with `designated_only` its network."""
        check_output(Path(path), (".csv",))
        export.write_csv(tables.overrides_table(self._study), Path(path))
