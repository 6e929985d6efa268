"""What `route` returns."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from tankroute.data.core.arrays import Floats
from tankroute.data.core.files import PathLike
from tankroute.data.formats import export
from tankroute.results.base import Result
from tankroute.results.one_route import Route, advice_facts
from tankroute.routing.studies.rated_route import RatedRoute
from tankroute.routing.studies.trip_routes import TripRoutes
from tankroute.views.save import OF_ROUTES
from tankroute.views.text import route as text
from tankroute.views.text.directions import Drive

if TYPE_CHECKING:
    import geopandas
    from matplotlib.figure import Figure

    from tankroute.views.report.content import Report


class RouteResult(Result):
    """The routes for one trip.

    Attributes
    ----------
    routes
        One for each mode and objective: road first, then in the order of `--minimise all`.
    advised
        The route to take. It is the quickest suitable one where the gain of `routes[0]` is not clear.
    warnings
        Everything that was estimated, defaulted or left unchecked, the routes' own warnings included.
    assumed
        The names of the assumed parameters behind the figures; `tankroute.parameters()` explains them.
    """

    def __init__(self, record: TripRoutes) -> None:
        self._record = record
        self.routes = [Route(route, record.trips_a_year) for route in record.routes]
        if record.advised in record.routes:
            self.advised = self.routes[record.routes.index(record.advised)]
        else:
            self.advised = Route(record.advised, record.trips_a_year)
        self.warnings = record.warnings
        self.assumed = record.assumed

    def __repr__(self) -> str:
        return f"<tankroute.RouteResult {self.routes}>"

    def to_dict(self) -> dict[str, Any]:
        """Return what `route --json` prints."""
        return self._facts({})

    def summary(self) -> str:
        """Return the routes side by side. Read `warnings` with it."""
        return text.summary(self._record, text.findings(self._record))

    def to_frame(self) -> pd.DataFrame:
        """Return every link's partial results, route after route."""
        routes = self._record.routes
        frames = [route.links.assign(mode=route.mode, minimise=route.minimise) for route in routes]
        # A route by road and rail, or by another model than the default, has more columns than the others.
        columns = dict.fromkeys(name for route in reversed(routes) for name in route.links.columns)
        frame = pd.concat(frames, ignore_index=True)[["mode", "minimise", *columns]]
        if routes[0].label:
            frame.insert(0, "label", np.repeat([route.label for route in routes], list(map(len, frames))))
        return frame

    def to_geodataframe(self) -> "geopandas.GeoDataFrame":
        """Return `to_frame()` with each link's line, in the direction of travel."""
        return export.geodataframe(*self._features())

    def plot(self) -> "Figure":
        """Draw the map and the F/N curves, as far as there are coordinates and deaths to draw."""
        from tankroute.views.plots.route import overview

        return overview(self._record)

    def save(self, path: PathLike) -> None:
        """Write .html, .csv, .geojson, .gpkg, .json, .png, .svg, or for the driver .gpx or .txt, atomically."""
        self._save(path, OF_ROUTES, self.assumed, self._record.network.credit)

    def _report(self) -> "Report":
        from tankroute.views.report.route import report

        return report(self._record, text.findings(self._record))

    def _features(self) -> tuple[pd.DataFrame, list[Floats]]:
        return self.to_frame(), [line for route in self._record.routes for line in route.lines]

    def _drives(self) -> list[Drive]:
        return text.drives(self._record)

    def _facts(self, study_facts: Mapping[RatedRoute, dict[str, Any]]) -> dict[str, Any]:
        """Return the keys of `route --json`. `study_facts` are those that a study adds to each route's entry."""
        record = self._record
        trip, load = record.trip, record.trip.load
        entries = []
        for route in record.routes:
            label = {"label": route.label} if route.label else {}
            entries.append(label | study_facts.get(route, {}) | Route(route, record.trips_a_year).to_dict())
        return {
            "network": record.network.source,
            "load": {
                "goods": [
                    {"un": part.good.un, "name": part.good.name, "tonnes": part.tonnes, "substance": part.substance}
                    for part in load.parts
                ],
                "carriage": load.carriage,
                "tunnel_code": load.tunnel_code,
                "barred_from": load.barred,
                "tank_safety": load.safety_level,
            },
            "vehicle": asdict(trip.vehicle),
            "depart": trip.depart.isoformat() if trip.depart else None,
            "trips": record.trips_a_year,
            "advice": advice_facts(record.advice, self.advised.to_dict()),
            "routes": entries,
            "unreadable": [dict(entry) for entry in record.unreadable],
            "credit": record.network.credit,
            "warnings": list(self.warnings),
            "assumed": list(self.assumed),
        }


def record_of(result: RouteResult) -> TripRoutes:
    """Return the record that a result wraps, to pass it to a view. As a method, this would be public."""
    return result._record  # noqa: SLF001
