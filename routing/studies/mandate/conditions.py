"""What a plan of closures must not do, whichever way carriers choose their routes."""

from enum import Enum
from typing import NamedTuple

from tankroute.routing.risk.flows import Flows
from tankroute.routing.studies.mandate.record import NEGLIGIBLE


class Fault(Enum):
    """Why a plan cannot be signed. The value goes on from "it", and may name the other carriers' route."""

    UNSUITABLE = "sends carriers onto roads that do not suit a tanker"
    MINOR = "pushes carriers onto minor roads"
    ALL_DEATHS = "raises the deaths once crashes are counted too"
    OTHER_UNSUITABLE = "sends carriers who take the {other} route onto roads that do not suit a tanker"
    OTHER_MINOR = "pushes carriers who take the {other} route onto minor roads"
    OTHER_RISES = "raises the risk if carriers take the {other} route"
    OTHER_SAVES_NOTHING = "saves nothing if carriers take the {other} route"


class Tally(NamedTuple):
    """A year's sums for carriers who all choose in one way."""

    deaths: float
    crash_deaths: float
    minor_km: float
    pushed: float = 0  # above 0 if any of them is on a road that is off limits to it

    @classmethod
    def of(cls, flows: Flows, pushed: float = 0) -> "Tally":
        """Sum up some flows."""
        return cls(flows.total("deaths"), flows.total("crash_deaths"), flows.total("minor_km"), pushed)


class Change(NamedTuple):
    """A year with no road closed, and under a plan."""

    before: Tally
    after: Tally

    @property
    def all_deaths_rise(self) -> bool:
        """Whether the deaths from releases and crashes together rise."""
        before, after = (year.deaths + year.crash_deaths for year in self)
        return after > before * (1 + NEGLIGIBLE)

    def minor_km_exceed(self, share: float) -> bool:
        """Tell whether the kilometres on minor roads rise by more than a share."""
        return self.after.minor_km > self.before.minor_km * (1 + share + NEGLIGIBLE)


class Conditions(NamedTuple):
    """The conditions that the user's options leave in force."""

    most_minor_rise: float | None  # None if carriers may be sent onto any road
    must_save: bool  # whichever way carriers choose, and with crashes counted too

    def fault(self, own: Change, other: Change) -> Fault | None:
        """Return a plan's first fault, from its effect on the carriers that it is for and on the other kind."""
        found = {}
        if self.most_minor_rise is not None:
            found[Fault.UNSUITABLE] = own.after.pushed > 0
            found[Fault.MINOR] = own.minor_km_exceed(self.most_minor_rise)
            found[Fault.OTHER_UNSUITABLE] = other.after.pushed > 0
            found[Fault.OTHER_MINOR] = other.minor_km_exceed(self.most_minor_rise)
        if self.must_save:
            found[Fault.ALL_DEATHS] = own.all_deaths_rise
            found[Fault.OTHER_RISES] = other.after.deaths > other.before.deaths * (1 + NEGLIGIBLE)
            found[Fault.OTHER_SAVES_NOTHING] = other.after.deaths >= other.before.deaths * (1 - NEGLIGIBLE)
        return next((fault for fault in Fault if found.get(fault)), None)
