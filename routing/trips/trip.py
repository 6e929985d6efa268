"""What is asked of the router, and what it answers."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import Any, NamedTuple

from tankroute.models.goods.load import Load
from tankroute.routing.exposure.landmarks import Landmark
from tankroute.routing.graph.nearest import Snap
from tankroute.routing.graph.path import Path
from tankroute.routing.graph.places import Point
from tankroute.routing.risk.gain import Gain
from tankroute.routing.risk.route_figures import RouteFigures
from tankroute.routing.rules.legality import Legality
from tankroute.routing.rules.tag_values import Traveller
from tankroute.routing.rules.vehicle import Vehicle
from tankroute.routing.trips.detours import Detour


class Allowance(NamedTuple):
    """How much longer than the quickest route another may take."""

    share: float = 0
    minutes: float = 0

    def limit(self, quickest: float) -> float:
        """Return the most minutes in all."""
        return quickest * (1 + self.share) + self.minutes

    def __str__(self) -> str:
        return f"{self.minutes:g} min" if self.minutes else f"{100 * self.share:g}%"


@dataclass(frozen=True)
class Trip:
    """A load on a vehicle, and what to minimise on its way. `stops` are the start, any via points, and the end."""

    stops: list[Point]
    load: Load
    vehicle: Vehicle
    minimise: str
    depart: datetime | None = None
    designated_only: bool = False
    ferries: bool = False
    gauge: int | None = None
    max_detour: Allowance | None = None
    main_roads: bool = True  # whether a search for the least risk keeps to the roads that suit the truck

    @cached_property
    def traveller(self) -> Traveller:
        """The vehicle, its load and how it travels: all that decides which roads are open to it."""
        return Traveller(self.vehicle, self.load, timed=self.depart is not None, ferries=self.ferries)


class Budget(NamedTuple):
    """A limit on a route's time. `gap` is the share by which the best route within it could be better still."""

    quickest_min: float
    limit_min: float
    gap: float


class Quickest(NamedTuple):
    """The quickest route, with its `risk` by the objective of the route that it stands beside."""

    length_km: float
    time_min: float
    risk: float


@dataclass(frozen=True, kw_only=True)
class Advice:
    """Whether to take a route or another in its place, and why, in whole sentences."""

    take: str = ""  # "safest", "quickest", "shortest", or for a route that the user has drawn "given"
    why: str = ""
    instead: "FoundRoute | None" = None  # the route to take, unless it is the one that the advice is about
    quickest: Quickest | None = None  # the quickest suitable route
    gain: Gain | None = None  # of the route that the advice is about, over that one


@dataclass(kw_only=True, eq=False)
class FoundRoute:
    """The best route for one mode and objective. One by road and rail has `stages`; its `path` is that by rail."""

    mode: str
    minimise: str
    stops: list[Snap]
    figures: RouteFigures
    detours: list[Detour]
    warnings: list[str]
    load: Load
    path: Path
    bans: Callable[[], Legality]
    gauge: int | None = None
    undesignated_km: float | None = None
    budget: Budget | None = None
    stages: list[dict[str, Any]] = field(default_factory=list)
    label: str = ""  # where the objective does not tell it from the others
    quickest: Quickest | None = None
    minor_km: float = 0
    advice: Advice = Advice()
    landmarks: list[Landmark] = field(default_factory=list)

    @property
    def advised(self) -> "FoundRoute":
        """The route to take: this one, or the one that its advice puts in its place."""
        return self.advice.instead or self


@dataclass
class Answer:
    """The routes of every mode that has one, the warnings that hold for them all, and the tags that cannot be read."""

    routes: list[FoundRoute] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    unreadable: list[dict[str, Any]] = field(default_factory=list)
