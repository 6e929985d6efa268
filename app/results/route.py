"""What `route` returns."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from tankroute.data.core.arrays import Floats
from tankroute.data.core.files import PathLike
from tankroute.data.formats import export
from tankroute.data.network.tables import NetworkTables
from tankroute.results.base import Result
from tankroute.results.one_route import Route
from tankroute.routing.trips.trip import Answer, Trip
from tankroute.views.formatting import Grid
from tankroute.views.save import OF_ROUTES

if TYPE_CHECKING:
    import geopandas
    from matplotlib.figure import Figure

    from tankroute.views.report.content import Plot, Report


class RouteResult(Result):
    """The routes for one trip.

    Attributes
    ----------
    routes
        One for each mode and objective: road first, then in the order of `--minimise all`.
    warnings
        Everything that was estimated, defaulted or left unchecked, the routes' own warnings included.
    assumed
        The names of the assumed parameters behind the figures; `tankroute.parameters()` explains them.
    """

    def __init__(
        self, network: NetworkTables, trip: Trip, trips: float, answer: Answer, warnings: list[str], assumed: list[str]
    ) -> None:
        self._network = network
        self._trip = trip
        self._trips = trips
        self.routes = [Route(each, trips) for each in answer.routes]
        self._unreadable = answer.unreadable
        self.warnings = list(dict.fromkeys(warnings + self._route_warnings()))
        self.assumed = assumed

    def __repr__(self) -> str:
        return f"<tankroute.RouteResult {self.routes}>"

    def _distinct(self) -> list[list[Route]]:
        """Group the routes that take the same links."""
        groups: list[list[Route]] = []
        for route in self.routes:
            twins = next((g for g in groups if g[0].mode == route.mode and g[0]._links.equals(route._links)), None)
            if twins is None or route._found.label:
                groups.append([route])
            else:
                twins.append(route)
        return groups

    def _route_warnings(self) -> list[str]:
        """Say each warning once, and which routes it is about unless it is about all."""
        about: dict[str, list[Route]] = {}
        for route in self.routes:
            for warning in dict.fromkeys(route.warnings):
                about.setdefault(warning, []).append(route)
        return [
            warning if routes == self.routes else f"{self._name(routes).capitalize()}: {warning}"
            for warning, routes in about.items()
        ]

    def _name(self, routes: list[Route]) -> str:
        names = []
        for mode in dict.fromkeys(route.mode for route in routes):
            some = [route._found.label or route.minimise for route in routes if route.mode == mode]
            every = len(some) == sum(route.mode == mode for route in self.routes)
            names.append(
                mode if every else f"{mode}, {'route' if routes[0]._found.label else 'least'} {'/'.join(some)}"
            )
        return " and ".join(names)

    def _facts(self, route: Route) -> dict[str, Any]:
        return ({"label": route._found.label} if route._found.label else {}) | self._more(route) | route.to_dict()

    # What the studies that compare routes add: keys and cells for each route, sentences, tables, marks and a panel.

    def _more(self, route: Route) -> dict[str, Any]:
        return {}

    def _more_cells(self, route: dict[str, Any]) -> list[tuple[str, str]]:
        return []

    def _answer(self) -> list[str]:
        from tankroute.views.text.route import answer

        return answer(self)

    def _tables(self) -> list[Grid]:
        from tankroute.views.text.route import stages

        return [stages(group) for group in self._distinct() if group[0]._found.stages]

    def _markers(self) -> list[tuple[str, float, float, str]]:
        """Return the kind, latitude, longitude and text of what to mark on a map."""
        found = []
        for route in self.routes:
            figures, moved = route._found.figures, np.flatnonzero(route._links["road_class"] == "transfer")
            found += [("Reversal", each["lat"], each["lon"], f"way {each['way']}") for each in figures.reversals]
            found += [
                ("Transfer", lat, lon, route._links["name"][leg])
                for leg in moved
                for lat, lon in figures.lines[leg][:1].tolist()
            ]
        return list(dict.fromkeys(found))

    def _charts(self, colours: list[str]) -> "list[Plot]":
        return []

    _draw_extra: Any = None

    def _report(self) -> "Report":
        from tankroute.views.report.route import report

        return report(self)

    def _features(self) -> tuple[pd.DataFrame, list[Floats]]:
        return self.to_frame(), self._lines()

    def _drives(self) -> list[tuple[str, Route]]:
        from tankroute.views.text.route import headline, route_name

        return [(f"{headline(self)}. {route_name(group)}", group[0]) for group in self._distinct()]

    def to_dict(self) -> dict[str, Any]:
        """Return what `route --json` prints."""
        load = self._trip.load
        return {
            "network": self._network.source,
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
            "vehicle": asdict(self._trip.vehicle),
            "depart": self._trip.depart and self._trip.depart.isoformat(),
            "trips": self._trips,
            "routes": [self._facts(route) for route in self.routes],
            "unreadable": [dict(entry) for entry in self._unreadable],
            "credit": self._network.credit,
            "warnings": list(self.warnings),
            "assumed": list(self.assumed),
        }

    def summary(self) -> str:
        """Return the routes side by side. Read `warnings` with it."""
        from tankroute.views.text.route import summary

        return summary(self)

    def to_frame(self) -> pd.DataFrame:
        """Return every link's partial results, route after route."""
        frames = [route._links.assign(mode=route.mode, minimise=route.minimise) for route in self.routes]
        frame = pd.concat(frames, ignore_index=True)[["mode", "minimise", *self.routes[-1]._links.columns]]
        if self.routes[0]._found.label:
            frame.insert(0, "label", np.repeat([route._found.label for route in self.routes], list(map(len, frames))))
        return frame

    def _lines(self) -> list[Floats]:
        return [line for route in self.routes for line in route._found.figures.lines]

    def to_geodataframe(self) -> "geopandas.GeoDataFrame":
        """Return `to_frame()` with each link's line, in the direction of travel."""
        return export.geodataframe(*self._features())

    def plot(self) -> "Figure":
        """Draw the map and the F/N curves, as far as there are coordinates and deaths to draw."""
        from tankroute.views.plots.common import overview

        return overview(self)

    def save(self, path: PathLike) -> None:
        """Write .html, .csv, .geojson, .gpkg, .json, .png, .svg, or for the driver .gpx or .txt, atomically."""
        self._save(path, OF_ROUTES, self.assumed, self._network.credit)
