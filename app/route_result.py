"""What `route` returns."""

import math
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from tankroute.data import export
from tankroute.data.files import PathLike
from tankroute.data.geometry import Floats
from tankroute.data.network import Tables
from tankroute.outputs import OF_ROUTES, save_result
from tankroute.routing.costs import OBJECTIVES, toll_of
from tankroute.routing.nearest import Snap
from tankroute.routing.trip import Answer, Found, Trip
from tankroute.shown import Shown
from tankroute.text import Grid

if TYPE_CHECKING:
    import geopandas
    from matplotlib.figure import Figure

    from tankroute.report.content import Plot, Report

RISKS = ("accident", "release", "fatal_accident", "deaths")
DEATH_TOLLS = (1, 3, 6, 10, 30, 50, 100)  # the columns of the paper's table


class Route(Shown):
    """One route. Its figures are per trip, and None where the model has none for the load.

    Attributes
    ----------
    mode, minimise
        "road", "rail" or "combined", and the objective that was minimised.
    length_km, time_min
        Between the points where the route meets the network.
    accident, release, fatal_accident
        Expected accidents, releases, and releases with at least one death.
    deaths
        Expected deaths from releases.
    nodes, ways
        The ids of the nodes at the links' ends, and of the OpenStreetMap ways, in order.
    warnings
        What to know about this route in particular.
    """

    def __init__(self, found: Found, trips: float) -> None:
        self._found = found
        self._trips = trips
        links = self._links = found.figures.links
        self.mode = found.mode
        self.minimise = found.minimise
        self.length_km = math.fsum(links["length_km"])
        self.time_min = math.fsum(links["time_min"])
        self._on_land = links[links["road_class"] != "ferry"]
        self.accident = math.fsum(self._on_land["accident"])
        self.release, self.fatal_accident, self.deaths = (_total(self._on_land[name]) for name in RISKS[1:])
        self.nodes: list[int | str] = found.figures.nodes
        ways: list[int] = links["way"].dropna().tolist()
        self.ways = [way for way, before in zip(ways, [None, *ways], strict=False) if way != before]
        self.warnings = found.warnings

    def __repr__(self) -> str:
        return f"<tankroute.Route by {self.mode}, least {self.minimise}, {self.length_km:.1f} km>"

    def frequency(self, n: float) -> float | None:
        """Return the frequency per trip of `n` or more deaths."""
        outcomes = self._found.figures.outcomes
        return None if outcomes is None else float(outcomes.at_least(np.array([n]))[0])

    def _alone(self) -> "RouteResult":
        found = self._found
        trip = Trip([], found.load, found.legality.case.vehicle, found.minimise)
        return RouteResult(found.legality.layer.network, trip, self._trips, Answer([found]), [], [])

    def plot(self) -> "Figure":
        """Draw this route's map and F/N curve."""
        return self._alone().plot()

    def _report(self) -> "Report":
        return self._alone()._report()

    def _line(self) -> Floats:
        points = np.vstack(self._found.figures.lines)
        return points[np.r_[True, (points[1:] != points[:-1]).any(axis=1)]]

    def _risk(self, objective: str = "") -> float:
        """Return the figure of an objective, by default its own."""
        toll = toll_of(objective := objective or self.minimise)
        return float((self.frequency(toll) if toll else getattr(self, OBJECTIVES[objective])) or 0)

    def to_frame(self) -> pd.DataFrame:
        """Return each link's partial results, in the order of travel."""
        return self._links.copy()

    def to_dict(self) -> dict[str, Any]:
        """Return this route's entry in `route --json`."""
        found, links, figures = self._found, self._on_land, self._found.figures
        tolls = sorted({*DEATH_TOLLS, toll_of(self.minimise) or 1}) if figures.outcomes else []
        curve = ([], []) if figures.outcomes is None else [a.tolist() for a in figures.outcomes.curve(tolls)]
        at_sites = (links["accident_site"] / links["accident"]).fillna(0)
        swiss = links["model"] == "swiss" if "model" in links else None
        shares = {name: at_sites if swiss is None or name == "accident" else at_sites * ~swiss for name in RISKS}
        tunnels = links[links["tunnel"] != ""].groupby(["tunnel", "tunnel_category"], sort=False)["length_km"].sum()
        return {
            **{name: getattr(self, name) for name in ("mode", "minimise", "length_km", "time_min", *RISKS)},
            "fn": [{"n": n, "frequency": frequency} for n, frequency in zip(*curve, strict=True)],
            "years_between": {
                "accident": self._years(self.accident),
                "release": self._years(self.release),
                "deaths": [{"n": n, "years": self._years(self.frequency(n))} for n in tolls],
            },
            "split": {
                "links": {name: _total(links[name] * (1 - share)) for name, share in shares.items()},
                "sites": {name: _total(links[name] * share) for name, share in shares.items()},
            },
            "model": "danish" if swiss is None else "swiss",
            "danish": {name: _total(links[name if swiss is None else f"danish_{name}"]) for name in RISKS[1:]},
            "sites": len(figures.visits),
            "tunnels": [
                {"name": name, "category": category or None, "length_km": km}
                for (name, category), km in tunnels.items()
            ],
            "from": _end(found.stops[0], figures.lines[0][0]),
            "to": _end(found.stops[-1], figures.lines[-1][-1]),
            "via": [{"name": stop.place.label, "snap_m": stop.metres} for stop in found.stops[1:-1]],
            "detours": [detour.to_dict() for detour in found.detours],
            "reversals": [dict(each) for each in figures.reversals],
            "gauge": found.gauge,
            "ferry_km": math.fsum(self._links["length_km"].drop(links.index)),
            "undesignated_km": found.undesignated_km,
            "budget": found.budget and found.budget._asdict(),
            "quickest": found.quickest and found.quickest._asdict(),
            "stages": [dict(stage) for stage in found.stages],
            "nodes": list(self.nodes),
            "ways": list(self.ways),
            "warnings": list(self.warnings),
        }

    def _years(self, per_trip: float | None) -> float | None:
        years = 1 / per_trip / self._trips if per_trip else math.inf
        return years if math.isfinite(years) else None


def _total(column: pd.Series) -> float | None:
    return None if column.isna().any() else math.fsum(column)


def _end(snap: Snap, point: Floats) -> dict[str, Any]:
    lat, lon = (None, None) if np.isnan(point).any() else point.round(7).tolist()
    return {"name": snap.place.label, "lat": lat, "lon": lon, "snap_m": snap.metres}


class RouteResult(Shown):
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
        self, network: Tables, trip: Trip, trips: float, answer: Answer, warnings: list[str], assumed: list[str]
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
        from tankroute.route_text import answer

        return answer(self)

    def _tables(self) -> list[Grid]:
        from tankroute.route_text import stages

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
        from tankroute.report.of_routes import report

        return report(self)

    def _features(self) -> tuple[pd.DataFrame, list[Floats]]:
        return self.to_frame(), self._lines()

    def _drives(self) -> list[tuple[str, Route]]:
        from tankroute.route_text import headline, route_name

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
        from tankroute.route_text import summary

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
        from tankroute.plots import overview

        return overview(self)

    def save(self, path: PathLike) -> None:
        """Write .html, .csv, .geojson, .gpkg, .json, .png, .svg, or for the driver .gpx or .txt, atomically."""
        save_result(self, Path(path), OF_ROUTES, self._network.credit)
