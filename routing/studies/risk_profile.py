"""Where along a route its risk lies: on which legs, and at which hubs, which are junctions and stations."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tankroute.data.core.arrays import Floats
from tankroute.routing.risk.objectives import RISKS
from tankroute.routing.studies.rated_route import RatedRoute


class HubPassage(NamedTuple):
    """One passage of a junction or station."""

    name: str
    km: float  # from the start
    point: Floats
    leg: int  # the first that is charged for it
    risks: dict[str, float]  # all four, with NaN for those that are not modelled


@dataclass(frozen=True, kw_only=True)
class RiskProfile:
    """How one of a route's four risks is spread along it. The arrays have a value for each leg."""

    km: Floats
    km_at: Floats  # from the start to each leg, and lastly to the end
    risk: Floats  # the leg's part of the hubs at its ends included; NaN on a ferry
    at_hubs: Floats  # that part
    total: float
    hubs: list[HubPassage]

    def per_km(self) -> Floats:
        """Return each leg's risk per km without that of its hubs, and NaN for a leg of no length."""
        return np.divide(self.risk - self.at_hubs, self.km, out=np.full(len(self.km), np.nan), where=self.km > 0)

    def running_sums(self) -> Floats:
        """Return a row of the kilometres and the risk so far, at the start and after each leg."""
        return np.vstack([[0, 0], np.column_stack([self.km, np.nan_to_num(self.risk)]).cumsum(axis=0)])

    def riskiest_legs(self, most: int) -> list[int]:
        """Return the numbers of the legs with the most risk, the worst first."""
        return np.argsort(-np.nan_to_num(self.risk), kind="stable")[:most].tolist()


def most_telling_risk(routes: list[RatedRoute]) -> str:
    """Return "deaths" if all the routes have that figure, or else "release" if they have that, or else "accident"."""
    for name in ("deaths", "release"):
        if all(getattr(route, name) is not None for route in routes):
            return name
    return "accident"


def risk_profile(route: RatedRoute, risk_name: str) -> RiskProfile:
    """Work out where one of a route's four risks lies."""
    figures = route.found.figures
    links = figures.links
    risk, km, accidents = (links[name].to_numpy() for name in (risk_name, "length_km", "accident"))
    km_at = np.r_[0, np.cumsum(km)]
    at_hubs = np.zeros(len(links))
    hubs = []
    # A passage is charged half to the leg into the hub, and half to the leg out of it. Of each leg's risks, it has
    # the share that it has of the accidents. A risk that does not follow from accidents cannot be divided so.
    for name, charges in figures.visits:
        share_by_leg = {leg: charged / accidents[leg] for leg, _, charged in charges if figures.follows_accidents[leg]}
        if not share_by_leg:
            continue
        legs, shares = list(share_by_leg), list(share_by_leg.values())
        at_hubs[legs] += risk[legs] * shares
        risks = links.iloc[legs][list(RISKS)].mul(shares, axis=0).sum(skipna=False)
        leg, end, _ = charges[0]
        point = figures.lines[leg][-1 if end else 0]
        hubs.append(HubPassage(name, km=km_at[leg + end], point=point, leg=min(legs), risks=risks.to_dict()))
    return RiskProfile(km=km, km_at=km_at, risk=risk, at_hubs=at_hubs, total=float(np.nansum(risk)), hubs=hubs)
