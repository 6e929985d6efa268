"""The stages of a trip by road and rail: transfers at terminals, and the figures of all the stages in a row."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tankroute.data.core.arrays import Floats
from tankroute.data.core.errors import InputError
from tankroute.data.inputs.points import Terminal
from tankroute.data.network.tables import ZONES
from tankroute.models.outcomes import Outcomes, in_a_row
from tankroute.routing.graph.layer import Layer
from tankroute.routing.graph.nearest import Snap
from tankroute.routing.risk.objectives import OBJECTIVES, RISKS, toll_of
from tankroute.routing.risk.per_accident import PerAccidentRisks
from tankroute.routing.risk.route_figures import RouteFigures, Visit
from tankroute.routing.trips.trip import FoundRoute


class Transfer(NamedTuple):
    """Moving the load between truck and wagon at a terminal, beside the railway's `link`."""

    terminal: Terminal
    link: int
    figures: dict[str, float]  # by column of a route's links
    outcomes: Outcomes | None

    def cost(self, objective: str) -> float:
        """Return what the transfer adds to an objective."""
        if toll := toll_of(objective):
            return float(self.outcomes.at_least(np.array([toll]))[0]) if self.outcomes else 0
        return self.figures[OBJECTIVES[objective]]


def transfer_at(rail: Layer, wagon: PerAccidentRisks, terminal: Terminal, snap: Snap) -> Transfer:
    """Work out a transfer. A release has the consequences of one on the track there; at a node, on the worst track."""
    links = np.array([snap.link]) if snap.link >= 0 else np.flatnonzero(rail.touching(snap.position.node))
    figures = {
        "length_km": 0.0,
        "time_min": terminal.minutes,
        "accident": terminal.release,
        "release": terminal.release if "release" in wagon.figures else np.nan,
        "fatal_accident": np.nan,
        "deaths": np.nan,
        "crash_deaths": np.nan,
    }
    if "deaths" not in wagon.figures:
        return Transfer(terminal, int(links[0]), figures, None)
    chance = wagon.releases(links)
    if not chance.all():
        raise InputError("A transfer takes a wagon's consequences, but with these parameters a wagon never leaks.")
    worst = int((wagon.per_accident("deaths", links) / chance).argmax())
    outcomes = wagon.fatal_outcomes(links[[worst]]).times(terminal.release / chance[[worst]])
    figures |= {"fatal_accident": outcomes.fatal_accidents(1)[0], "deaths": outcomes.expected_deaths(1)[0]}
    return Transfer(terminal, int(links[worst]), figures, outcomes)


class _Stage(NamedTuple):
    """A drive, a train's run or a transfer, in the form that they share."""

    mode: str
    origin: str
    destination: str
    links: pd.DataFrame
    lines: list[Floats]
    outcomes: Outcomes | None
    visits: list[Visit]

    def facts(self) -> dict[str, Any]:
        on_land = self.links[self.links["road_class"] != "ferry"]
        sums = {name: self.links[name].sum() for name in ("length_km", "time_min")}
        sums |= {name: on_land[name].sum(skipna=False) for name in RISKS}
        figures = {name: None if np.isnan(value) else float(value) for name, value in sums.items()}
        return {"mode": self.mode, "from": self.origin, "to": self.destination} | figures


class StagesInARow(RouteFigures):
    """The figures of routes with a transfer between each and the next. `facts` has the sums of each stage."""

    def __init__(self, rail: Layer, routes: Sequence[FoundRoute], transfers: Sequence[Transfer]) -> None:
        self._routes = [route.figures for route in routes]
        self._stages = [_travelled(routes[0])]
        for before, transfer, after in zip(routes, transfers, routes[1:], strict=False):
            self._stages += [_transferred(rail, transfer, before, after), _travelled(after)]
        self._first_legs: list[int] = np.cumsum([0] + [len(stage.links) for stage in self._stages[:-1]]).tolist()
        self.facts = [stage.facts() for stage in self._stages]
        self.layer, self.model, self.beside = rail, routes[0].figures.model, None
        self.columns = {name: self.links[name].to_numpy() for name in self.links}
        self.on_land = self.columns["road_class"] != "ferry"
        self.by_model = self.follows_accidents = np.ones(len(self.links), dtype=bool)

    def tunnels(self) -> dict[tuple[str, str], float]:
        """Return the kilometres in each tunnel, by its name and category."""
        inside = self.links[self.links["tunnel"] != ""]
        return dict(inside.groupby(["tunnel", "tunnel_category"], sort=False)["length_km"].sum().items())

    @cached_property
    def outcomes(self) -> Outcomes | None:
        """The fatal outcomes by leg, if deaths are modelled on every stage."""
        parts = []
        for stage, first in zip(self._stages, self._first_legs, strict=True):
            if stage.outcomes is None:
                return None
            parts.append(replace(stage.outcomes, link=stage.outcomes.link + first))
        return in_a_row(parts)

    @cached_property
    def links(self) -> pd.DataFrame:
        """A row for each leg and each transfer."""
        return pd.concat([stage.links.assign(stage=stage.mode) for stage in self._stages], ignore_index=True)

    @cached_property
    def lines(self) -> list[Floats]:
        """The points of every leg and transfer."""
        return [line for stage in self._stages for line in stage.lines]

    @cached_property
    def nodes(self) -> list[int | str]:
        """The ids of the nodes that are passed. One that ends a stage and starts the next is there once."""
        return [node for node, _ in groupby(node for route in self._routes for node in route.nodes)]

    @cached_property
    def ways(self) -> list[int]:
        """The OpenStreetMap ways, in order."""
        return [way for way, _ in groupby(self.links["way"].dropna().tolist())]

    @cached_property
    def visits(self) -> list[Visit]:
        """Each passage of a junction or station."""
        return [
            Visit(visit.name, [charge._replace(leg=charge.leg + first) for charge in visit.charges])
            for stage, first in zip(self._stages, self._first_legs, strict=True)
            for visit in stage.visits
        ]

    @property
    def hubs_passed(self) -> int:
        """How many junctions and stations are passed."""
        return len(self.visits)

    @cached_property
    def reversals(self) -> list[dict[str, Any]]:
        """Where the train reverses."""
        return [reversal for route in self._routes for reversal in route.reversals]


def _travelled(route: FoundRoute) -> _Stage:
    return _Stage(
        mode=route.mode,
        origin=route.stops[0].place.label,
        destination=route.stops[-1].place.label,
        links=route.figures.links,
        lines=route.figures.lines,
        outcomes=route.figures.outcomes,
        visits=route.figures.visits,
    )


def _transferred(rail: Layer, transfer: Transfer, before: FoundRoute, after: FoundRoute) -> _Stage:
    beside = after.figures.links.iloc[[0]] if after.mode == "rail" else before.figures.links.iloc[[-1]]
    return _Stage(
        mode="transfer",
        origin=transfer.terminal.name,
        destination=transfer.terminal.name,
        links=_transfer_row(transfer, beside, rail),
        lines=[np.array([before.figures.lines[-1][-1], after.figures.lines[0][0]])],
        outcomes=transfer.outcomes,
        visits=[],
    )


def _transfer_row(transfer: Transfer, beside: pd.DataFrame, rail: Layer) -> pd.DataFrame:
    """Make a transfer's row of links, with the types of the row `beside` it."""
    name, track = transfer.terminal.name, rail.links.iloc[transfer.link]
    row = beside.copy()
    row[["way", "line"]] = pd.array([None], dtype="Int64")[0]
    return row.astype({"way": "Int64", "line": "Int64"}).assign(
        **dict.fromkeys(("from", "to"), pd.Series(name, row.index, dtype=object)),
        **dict.fromkeys(("tunnel", "tunnel_category", "track"), ""),
        **dict.fromkeys(("name", "site"), name),
        **transfer.figures,
        road_class="transfer",
        zone=(*ZONES, "")[track["zone"]],
        density=track["density"],
        accident_link=0.0,
        accident_site=transfer.terminal.release,
        release_probability=1.0,
    )
