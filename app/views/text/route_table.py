"""The table that has a trip's routes side by side, with a column for each distinct one."""

from collections.abc import Mapping
from typing import NamedTuple

from tankroute.routing.risk.objectives import toll_of
from tankroute.routing.studies.rated_route import RatedRoute, years_between
from tankroute.routing.studies.trip_routes import TripRoutes
from tankroute.views import formatting
from tankroute.views.formatting import NOT_MODELLED, Grid

_RISK_NAMES = {
    "accident": "Accidents",
    "release": "Releases",
    "fatal_accident": "Fatal accidents",
    "deaths": "Expected deaths",
}
_HUBS = {"road": "junctions", "rail": "stations"}
_TOLLS_SHOWN = (1, 10, 100)


class Cell(NamedTuple):
    """One route's value in a row of the table, with the row's heading."""

    heading: str
    value: str = ""


class RouteTable:
    """Lays out a trip's routes. Every column has the same rows: a row is there if any route has a use for it."""

    def __init__(self, record: TripRoutes, study_cells: Mapping[RatedRoute, list[Cell]]) -> None:
        """`study_cells` are what a study puts at the top of each route's column."""
        self._record = record
        self._study_cells = study_cells
        self._has_deaths = any(route.deaths is not None for route in record.routes)
        self._has_release = any(route.release is not None for route in record.routes)
        # `fitted` lays a column out many times, so what takes long is worked out here.
        shown = [group[0] for group in record.distinct]
        self._risks_at_hubs = {route: route.split().at_hubs for route in shown}
        self._at_tolls = {route: route.fn_curve().at_tolls for route in shown}

    def whole(self) -> Grid:
        """Return the table in one piece."""
        return self._grid(self._record.distinct)

    def fitted(self) -> list[Grid]:
        """Return the table in pieces that fit the terminal. If it must be cut, each mode starts a new piece."""
        if _fits(whole := self.whole()):
            return [whole]
        pieces = []
        for mode in self._record.modes:
            groups = [group for group in self._record.distinct if group[0].mode == mode]
            while groups:
                size = len(groups)
                while size > 1 and not _fits(self._grid(groups[:size])):
                    size -= 1
                pieces.append(self._grid(groups[:size]))
                groups = groups[size:]
        return pieces

    def _grid(self, groups: list[list[RatedRoute]]) -> Grid:
        routes = [group[0] for group in groups]
        modes = {route.mode for route in routes}
        hubs = "/".join(word for mode, word in _HUBS.items() if mode in modes or "combined" in modes)
        if any(route.label for route in self._record.shown):
            rows = [
                ["Route", *("\n".join(route.label or f"least {route.minimise}" for route in group) for group in groups)]
            ]
        else:
            rows = [["Minimises", *("\n".join(route.minimise for route in group) for group in groups)]]
        if len(self._record.distinct) > 1 and self._record.advice.take != "none":
            rows.append(["Advised", *("yes" if self._record.advised in group else "" for group in groups)])
        for cells in zip(*(self._column(route, hubs) for route in routes), strict=True):
            rows.append([cells[0].heading, *(cell.value for cell in cells)])
        return Grid(["", *(route.mode.capitalize() for route in routes)], rows)

    def _column(self, route: RatedRoute, hubs: str) -> list[Cell]:
        """Return one route's cells. `hubs` is "junctions", "stations" or both."""
        figures, beside = route.found.figures, self._record.beside
        cells = []
        if beside:
            cells.append(Cell("Model", figures.model.title))
        cells += self._study_cells.get(route, [])
        cells += self._journey(route, hubs)
        cells += self._per_trip(route, hubs)
        if beside:
            cells.append(Cell(f"\nPer trip, {beside.noun}"))
            for name, value in figures.default_totals().items():
                cells.append(Cell(f"  {_RISK_NAMES[name]}", formatting.modelled(value)))
        return cells + self._years_between(route)

    def _journey(self, route: RatedRoute, hubs: str) -> list[Cell]:
        """Return the length, the time, and what the route passes."""
        found, allowance = route.found, self._record.trip.max_detour
        cells = [
            Cell("Length, km", f"{route.length_km:,.{1 if route.length_km >= 100 else 2}f}"),
            Cell("Time, min", f"{route.time_min:,.{0 if route.time_min >= 100 else 1}f}"),
        ]
        if allowance and not self._record.routes[0].label:
            budget = found.budget
            cells.append(Cell("  the quickest", f"{budget.quickest_min:,.1f}" if budget else ""))
            cells.append(Cell(f"  allowed, {allowance} more", f"{budget.limit_min:,.1f}" if budget else ""))
        if any(other.minor_km for other in self._record.shown):
            cells.append(Cell("Minor roads, km", f"{route.minor_km:,.2f}"))
        cells.append(Cell(hubs.capitalize(), f"{found.figures.hubs_passed:,}"))
        cells.append(Cell("Tunnels, km", f"{sum(found.figures.tunnels().values()):.2f}"))

        all_found = [other.found for other in self._record.shown]
        if any(other.figures.reversals for other in all_found):
            cells.append(Cell("Reversals", f"{len(found.figures.reversals)}"))
        if any(not other.figures.on_land.all() for other in all_found):
            cells.append(Cell("Ferries (not assessed), km", f"{route.ferry_km():,.2f}"))
        if any(stop.link >= 0 for other in all_found for stop in other.stops):
            cells.append(
                Cell("Snapped start / end, m", f"{found.stops[0].metres:,.0f} / {found.stops[-1].metres:,.0f}")
            )
        return cells

    def _per_trip(self, route: RatedRoute, hubs: str) -> list[Cell]:
        """Return the four risks, and how much of the accidents and of the deaths falls at junctions or stations."""
        cells = [Cell("\nPer trip")]
        for name, heading in _RISK_NAMES.items():
            if name == "accident" or self._has_release:
                cells.append(Cell(f"  {heading}", formatting.modelled(getattr(route, name))))
            if name == "accident" or (name == "deaths" and self._has_deaths):
                cells.append(Cell(f"    at {hubs}", self._share_at_hubs(route, name)))
        if any(other.crash_deaths is not None for other in self._record.shown):
            cells.append(Cell("  Deaths from crashes", formatting.modelled(route.crash_deaths)))
        return cells

    def _share_at_hubs(self, route: RatedRoute, name: str) -> str:
        whole = getattr(route, name)
        is_divided = name == "accident" or route.found.figures.model.follows_accidents
        return f"{self._risks_at_hubs[route][name] / whole:.0%}" if whole and is_divided else "-"

    def _years_between(self, route: RatedRoute) -> list[Cell]:
        trips = self._record.trips_a_year
        events: dict[str, float | None] = {"Accidents": route.accident}
        if self._has_release:
            events["Releases"] = route.release
        if self._has_deaths:
            for toll in sorted({*_TOLLS_SHOWN, toll_of(self._record.trip.minimise) or 1}):
                events[f"{toll} or more deaths"] = self._at_tolls[route].get(toll)

        cells = [Cell(f"\nYears between, {formatting.trips(trips)}/year")]
        for heading, per_trip in events.items():
            if (years := years_between(per_trip, trips)) is not None:
                value = formatting.rounded(years)
            elif per_trip is None and self._record.mixes_models:
                value = NOT_MODELLED  # only the other mode's model has this figure
            else:
                value = "beyond model"
            cells.append(Cell(f"  {heading}", value))
        return cells


def _fits(grid: Grid) -> bool:
    columns = zip(grid.header, *grid.rows, strict=True)
    widths = [max(map(len, "\n".join(column).splitlines())) for column in columns]
    return sum(widths) + 2 * len(widths) <= formatting.width()
