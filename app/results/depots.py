"""What `site` returns."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from tankroute.data.core.arrays import Floats, Ints
from tankroute.data.core.errors import count, listing, one_of
from tankroute.data.core.files import PathLike
from tankroute.data.formats import export
from tankroute.results.base import Result
from tankroute.results.one_route import DEATH_TOLLS
from tankroute.routing.risk.flows import PER_TRIP, Flows
from tankroute.routing.studies.depots import Services
from tankroute.views import formatting
from tankroute.views.save import OF_MAPS

if TYPE_CHECKING:
    import geopandas
    from matplotlib.figure import Figure

    from tankroute.views.report.content import Report

_MOST_ROWS, _MOST_REASONS, _TIE = 25, 5, 0.01


def _year(flows: Flows) -> dict[str, float]:
    figures = {"deaths": flows.total("deaths"), "fatal_accident": float(flows.outcomes().frequency.sum())}
    return figures | {
        "accident": flows.total("accident"),
        "km": flows.total("length_km"),
        "hours": flows.total("time_min") / 60,
    }


class SiteResult(Result):
    """Candidate depots in the order of their risk, and the best choice of them.

    Attributes
    ----------
    chosen
        The names of the chosen depots.
    warnings
        What was left out, estimated or not proven.
    assumed
        The names of the assumed parameters behind the figures.
    """

    def __init__(
        self,
        services: Services,
        best: tuple[Ints, float],
        depots: dict[int, int],
        flows: Flows,
        warnings: list[str],
        assumed: list[str],
    ) -> None:
        self._services, self._bound, self._depots, self._flows = services, best[1], depots, flows
        self._network = services.layer.network
        self.chosen: list[str] = [services.candidates[j].name for j in best[0]]
        failed = self._ranking.dropna(subset="error")[["name", "error"]].head(_MOST_REASONS).to_numpy()
        warnings = [f"{name} is not ranked. {error}" for name, error in failed] + warnings
        self.warnings, self.assumed = list(dict.fromkeys(warnings)), assumed

    def __repr__(self) -> str:
        return f"<tankroute.SiteResult {self.chosen}>"

    @cached_property
    def _ranking(self) -> pd.DataFrame:
        services, rows, quick = self._services, [], self._services.risks("quickest_risk")
        for j, (candidate, near) in enumerate(zip(services.candidates, services.depots, strict=True)):
            unserved = sum(isinstance(services.table[i][j], str) for i in self._depots)
            # A sum over only some of the customers would put the worst site first.
            year = {
                name: np.nan if unserved else value
                for name, value in _year(services.flows(dict.fromkeys(self._depots, j))).items()
            }
            facts = {
                "name": candidate.name,
                "lat": near[0].place.lat,
                "lon": near[0].place.lon,
                "snap_m": near[0].metres,
            }
            errors = [each for i in self._depots if isinstance(each := services.table[i][j], str)]
            quickest = sum(services.demands[i].trips * quick[i, j] for i in self._depots if services.modelled[i])
            more = {"deaths_quickest": np.nan if errors else quickest, "error": next(iter(errors), None)}
            serves = list(self._depots.values()).count(j)
            rows.append(
                facts | year | {"unserved": unserved, "chosen": candidate.name in self.chosen, "serves": serves} | more
            )
        frame = pd.DataFrame(rows).sort_values(["unserved", "deaths"], kind="stable", ignore_index=True)
        frame.insert(0, "rank", frame["deaths"].rank(method="min").astype("Int64"))
        return frame

    def _shipments(self) -> pd.DataFrame:
        services, rows = self._services, []
        for i, (line, _, trip, trips) in enumerate(services.demands):
            j, inbound = self._depots.get(i), not trip.stops[-1]
            facts = {"line": line, "customer": str(trip.stops[0 if inbound else -1]), "inbound": inbound}
            facts |= {"goods": "+".join(part.good.un for part in trip.load.parts), "trips": trips}
            facts |= {"depot": None if j is None else services.candidates[j].name}
            figures = self._flows.per_trip.get(line, dict.fromkeys(PER_TRIP, np.nan))
            error = services.table[i][0] if j is None else None
            rows.append(facts | figures | {"deaths_per_year": trips * figures["deaths"], "error": error})
        return pd.DataFrame(rows)

    def to_dict(self) -> dict[str, Any]:
        """Return what `site --json` prints."""
        year = _year(self._flows)
        optimal = self._bound >= year["deaths"] * (1 - 1e-9)
        curve = zip(*(each.tolist() for each in self._flows.outcomes().curve(DEATH_TOLLS)), strict=True)
        best = year | {"lower_bound": year["deaths"] if optimal else self._bound, "optimal": optimal}
        return {
            "network": self._network.source,
            "candidates": export.records(self._ranking),
            "chosen": {"names": list(self.chosen), **best, "fn": [{"n": n, "frequency": f} for n, f in curve]},
            "shipments": export.records(self._shipments()),
            "credit": self._network.credit,
            "warnings": list(self.warnings),
            "assumed": list(self.assumed),
        }

    def _answer(self) -> list[str]:
        best, ranking = self.to_dict()["chosen"], self._ranking
        several, served = len(self.chosen) > 1, count(len(self._depots), "shipment")
        verb = "together serve" if several else "serves"
        found = [
            f"Of {count(len(ranking), 'candidate')}, {listing(self.chosen, 10)} {verb} "
            f"{served} with the least risk: {formatting.frequency(best['deaths'])} expected deaths a year, and a fatal "
            f"accident {formatting.once_in(best['fatal_accident'])}."
        ]
        other = ranking[ranking["deaths"].notna() & (several | ~ranking["chosen"])].head(1)
        for row in other.itertuples() if best["deaths"] else ():
            which = "The best single depot" if several else "The next best"
            more = row.deaths / best["deaths"] - 1
            found.append(
                f"{which}, {row.name}, " + (f"has {more:.0%} more." if more >= _TIE else "is within 1% of that: a tie.")
            )
        if (
            not several
            and (rival := ranking.nsmallest(1, "deaths_quickest").iloc[0])["deaths_quickest"]
            < ranking["deaths_quickest"][ranking["chosen"]].min()
        ):
            found.append(
                f"That holds only if the safest routes are driven: on the quickest, {rival['name']} has the least risk."
            )
        if not best["optimal"]:
            found.append(
                f"The time ran out: another choice could have as little as {formatting.frequency(best['lower_bound'])}."
            )
        return found

    def _table(self) -> formatting.Grid:
        rows = [
            [str(row["rank"] or ""), row["name"], count(row["serves"], "shipment") if row["chosen"] else ""]
            + (
                [f"cannot serve {row['unserved']:,}", "", "", "", ""]
                if row["unserved"]
                else [
                    formatting.frequency(row["deaths"]),
                    formatting.frequency(row["deaths_quickest"]),
                    formatting.years(row["fatal_accident"]),
                    f"{row['km']:,.0f}",
                    f"{row['hours']:,.0f}",
                ]
            )
            for row in export.records(self._ranking)
        ]
        header = [
            "",
            "Depot",
            "Chosen for",
            "Deaths a year if alone",
            "on the quickest routes",
            "Years between fatal accidents",
            "km",
            "Hours",
        ]
        return formatting.Grid(header, rows, 3)

    def summary(self) -> str:
        """Return the choice and the ranking. Read `warnings` with it."""
        parts = [formatting.paragraph(" ".join(self._answer())), self._table().first(_MOST_ROWS, "-o writes all")]
        return "\n\n".join([*parts, formatting.footer(self.assumed, self._network.credit)])

    def to_frame(self, rows: str = "candidates") -> pd.DataFrame:
        """Return the ranked "candidates", or the "shipments" with their depots."""
        return (
            self._shipments()
            if one_of("rows", rows, ("candidates", "shipments")) == "shipments"
            else self._ranking.copy()
        )

    def _lines(self) -> list[Floats]:
        return list(self._ranking[["lat", "lon"]].to_numpy()[:, None])

    def _features(self) -> tuple[pd.DataFrame, list[Floats]]:
        return self.to_frame(), self._lines()

    def _report(self) -> "Report":
        from tankroute.views.report.depots import report

        return report(self)

    def to_geodataframe(self) -> "geopandas.GeoDataFrame":
        """Return the candidates as points."""
        return export.geodataframe(self.to_frame(), self._lines())

    def plot(self) -> "Figure":
        """Draw the candidates and the chosen depots' routes on a map, beside the ranking."""
        from tankroute.views.plots.depots import overview

        return overview(self)

    def save(self, path: PathLike) -> None:
        """Write .html, .csv, .geojson or .gpkg (the candidates), .json, .png or .svg, atomically."""
        self._save(path, OF_MAPS, self.assumed, self._network.credit)
