"""The record of a mandate: what the study found, as the result and the views read it."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from tankroute.data.core.arrays import Bools, Floats
from tankroute.data.network.tables import NetworkTables
from tankroute.routing.graph.layer import Layer
from tankroute.routing.risk.flows import Flows
from tankroute.routing.risk.model import ModelLabel
from tankroute.routing.rules.legality import Legality
from tankroute.routing.trips.trip import Trip

CASES = ("unregulated", "prescribed", "closures")
CARRIERS = ("time", "length")  # what carriers can minimise
ROUTES = {"time": "quickest", "length": "shortest"}  # what they then take
NEGLIGIBLE = 1e-9  # the share of a risk by which it can change through rounding alone


class MandateSettings(NamedTuple):
    """What the user chose for a mandate."""

    carriers: str  # what carriers minimise, one of CARRIERS
    max_detour: str | None  # as the user wrote it; the trips carry the limit itself
    max_closures: int | None  # for each group
    exact: bool  # whether the plan of least risk is kept, however little it gains

    @property
    def other_carriers(self) -> str:
        """What carriers of the other kind minimise."""
        return CARRIERS[1 - CARRIERS.index(self.carriers)]


class MandateAdvice(NamedTuple):
    """Whether to regulate. The fields are the keys of the JSON."""

    take: str  # "closures", "prescribe" or "none"
    why: str


class SignStep(NamedTuple):
    """The best plan that was found with so many closures. The fields are the keys of the JSON."""

    closures: int
    deaths: float
    saved: float
    chosen: bool


@dataclass(frozen=True)
class CaseFigures:
    """A year's figures in one case. The fields are the keys of the JSON, and all changes are from "unregulated"."""

    deaths: float
    saved: float  # as a share of the deaths
    crash_deaths: float | None  # None if they are not modelled
    fatal_accident: float
    accident: float
    km: float
    minor_km: float
    hours: float
    extra_km: float
    extra_hours: float
    longest_detour: float  # the largest share by which the time of a trip grows
    fn: list[dict[str, float]]  # the F/N curve, as `n` and `frequency`


@dataclass(frozen=True)
class PlanFigures:
    """The closures for one group or for all, and how near the best they are. The fields are the keys of the JSON."""

    deaths: float
    lower_bound: float  # on the deaths under any plan that is admitted
    gap: float  # between the two, as a share of the deaths
    optimal: bool
    fewest: bool  # whether it is proven that the plan's routes need every closure
    closed: list[list[Any]]  # the two end nodes of each closed road


@dataclass(frozen=True)
class GroupPlan:
    """The verified plan for one group of goods. The arrays are by link, and the deaths are those of a year."""

    name: str  # empty if all goods share the plan
    goods: str  # as the column closed_to of overrides has it
    closed: Bools
    designated: Bools  # the links that these goods take once the roads are closed
    trips_before: Floats  # of these goods, with no road closed
    deaths: float
    lower_bound: float
    fewest: bool


@dataclass(frozen=True)
class OtherCarriers:
    """A year's deaths if carriers minimise the other of time and length. The fields are the keys of the JSON."""

    carriers: str
    unregulated: float
    closures: float
    minor_km_unregulated: float
    minor_km_closures: float

    @property
    def change(self) -> float:
        """The share by which the closures then raise the risk; negative if they lower it."""
        return self.closures / self.unregulated - 1 if self.unregulated else 0

    @property
    def risk_rises(self) -> bool:
        """Whether the closures then raise the risk by more than rounding can."""
        return self.closures > self.unregulated * (1 + NEGLIGIBLE)


class Places(NamedTuple):
    """The stretches of road with the most risk under the closures, and those where it falls and rises most."""

    hot_spots: pd.DataFrame
    gainers: pd.DataFrame
    losers: pd.DataFrame


class MandateNotes(NamedTuple):
    """What the user must be told of a mandate. A shipment is known by its line in the table."""

    search: list[str]  # warnings about the search and its verification
    failed: dict[int, str]  # why each of these shipments has no legal route
    unmodelled: list[int]  # the shipments whose deaths are not modelled
    routes: list[str]  # warnings about the year's routes
    ends: dict[str, list[int]]  # each warning about a start or an end, with the shipments that it is about
    unreadable_tags: list[str]


@dataclass(frozen=True)
class Mandate:
    """A year's shipments in the three `CASES`. The figures for "closures" are those of the verification."""

    layer: Layer
    model: ModelLabel
    beside: ModelLabel | None  # the default model, if `model` is another
    settings: MandateSettings
    advice: MandateAdvice
    keeps_to_main_roads: bool  # whether any road was off limits to a carrier
    gain_by_closures: list[SignStep]
    flows: dict[str, Flows]  # by case
    figures: dict[str, CaseFigures]  # by case
    prescribed_bound: float  # a lower bound on the deaths on any prescribed routes
    plan: PlanFigures  # of all groups together
    groups: list[GroupPlan]
    group_figures: list[PlanFigures]  # in the order of `groups`
    other_carriers: OtherCarriers
    links: pd.DataFrame  # those that are closed or driven, indexed by their number in the layer
    risk_changed: Bools  # for each row of `links`
    roads: pd.DataFrame  # the closed roads, and then the designated ones
    places: Places
    shipments: pd.DataFrame
    overrides: pd.DataFrame
    first_trip: Trip  # a map shows the bans for this trip's load
    first_bans: Legality
    notes: MandateNotes

    @property
    def network(self) -> NetworkTables:
        """The network that the plan is for."""
        return self.layer.network

    def roads_that_are(self, status: str) -> pd.DataFrame:
        """Return the roads that are "closed", or those that are "designated"."""
        return self.roads[self.roads["status"] == status].drop(columns="status")

    def link_lines(self) -> list[Floats]:
        """Return the latitudes and longitudes along each row of `links`."""
        return self.network.lines(self.layer.rows[self.links.index])
