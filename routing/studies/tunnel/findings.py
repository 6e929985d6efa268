"""What a tunnel study finds: the comparison of the categories, and the figures that are shown with it."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import pandas as pd

from tankroute.data.inputs.tunnel_study import TunnelStudy
from tankroute.models.goods.adr import CATEGORIES
from tankroute.models.outcomes import Outcomes
from tankroute.models.tunnel import cetu
from tankroute.models.tunnel.comparison import Comparison, by_section
from tankroute.routing.studies.tunnel.shipments import ShipmentOutcome
from tankroute.routing.studies.tunnel.study_map import StudyMap

_BAND_KM = 1  # 500 m to each side of the road


class SectionRisk(NamedTuple):
    """What one passage of the mean load risks on a section. With imported results, only the accidents are known."""

    accidents: float
    severe_releases: float
    deaths: float

    @property
    def is_modelled(self) -> bool:
        """Whether the releases and deaths are known."""
        return not math.isnan(self.severe_releases)

    @property
    def severe_share(self) -> float | None:
        """The share of the accidents that have a severe release, if there are any accidents."""
        return self.severe_releases / self.accidents if self.accidents else None

    @property
    def deaths_per_release(self) -> float | None:
        """The mean deaths in a severe release, if there are any releases."""
        return self.deaths / self.severe_releases if self.severe_releases else None


@dataclass(frozen=True)
class TunnelFindings:
    """A tunnel study that is worked out. Figures are a year's unless they say otherwise.

    Attributes
    ----------
    comparison
        Both phases of the CETU guide.
    recommended
        A category, or None if none stands out.
    study_map
        Where the study lies, or None if it came from a file.
    shipments
        What a ban would do to each shipment, if the goods came from shipments.
    warnings
        Everything that was assumed, defaulted or left out.
    assumed
        The names of the assumed parameters behind the figures.
    """

    comparison: Comparison
    recommended: str | None
    study_map: StudyMap | None
    shipments: list[ShipmentOutcome]
    warnings: list[str]
    assumed: list[str]

    @property
    def study(self) -> TunnelStudy:
        """The inputs."""
        return self.comparison.study

    @property
    def by_open_model(self) -> bool:
        """Whether type M deaths come from the open model, and not from imported results."""
        return bool(self.comparison.type_m.accidents)

    @property
    def listed(self) -> list[int]:
        """The numbers of the itineraries that are shown. The others serve particular goods only."""
        return [number for number, itinerary in enumerate(self.study.itineraries) if itinerary.listed]

    @property
    def tunnel_m(self) -> float:
        """The length of the studied tubes, as the mean of the directions."""
        through = self.comparison.roads[0]
        return 1000 * float(through.km @ through.studied)

    @cached_property
    def itinerary_table(self) -> pd.DataFrame:
        """A row for each itinerary, with the figures of one trip along it."""
        rows = []
        for itinerary, road in zip(self.study.itineraries, self.comparison.roads, strict=True):
            sections = itinerary.sections
            density_in_the_open = road.density * [not section.tunnel for section in sections]
            rows.append(
                {
                    "length_km": road.km.sum(),
                    "time_min": 60 * (road.km / road.speed_kmh).sum(),
                    "tunnel_km": road.km @ [section.tunnel for section in sections],
                    "people_within_500_m": _BAND_KM * road.km @ density_in_the_open,
                    "water_protection_km": road.km @ [section.water_protection for section in sections],
                }
            )
        return pd.DataFrame(rows)

    def category_table(self) -> pd.DataFrame:
        """Return a row for each category. One that is not possible has no figures."""
        trip = self.itinerary_table
        vehicles = self.comparison.vehicles  # by category and itinerary
        avoids_tunnel = [not itinerary.has_tunnel for itinerary in self.study.itineraries]
        # Sums differ in their last bits when nothing is diverted.
        more_than_in_a = (vehicles - vehicles[0]).round(9)
        return pd.DataFrame(
            {
                "category": list(CATEGORIES),
                "em_m": self.comparison.em_m[0].sum(axis=0),
                "em_c": self.comparison.em_c,
                "diverted": vehicles @ avoids_tunnel,
                "extra_km": more_than_in_a @ trip["length_km"].to_numpy(),
                "extra_hours": more_than_in_a @ trip["time_min"].to_numpy() / 60,
                "people_within_500_m": vehicles @ trip["people_within_500_m"].to_numpy() / (vehicles[0].sum() or 1),
                "water_protection_km": vehicles @ trip["water_protection_km"].to_numpy(),
            }
        )

    def deaths_by_run(self, category: str) -> dict[str, float]:
        """Return a category's type M deaths in each sensitivity run."""
        deaths = self.comparison.em_m[1:, :, CATEGORIES.index(category)].sum(axis=1)
        return dict(zip(self.comparison.type_m.runs[1:], deaths.tolist(), strict=True))

    def deaths_by_period(self, category: str) -> dict[str, float]:
        """Return a category's type M deaths in each period."""
        deaths = self.comparison.em_m[0, :, CATEGORIES.index(category)]
        return dict(zip(self.comparison.type_m.periods, deaths.tolist(), strict=True))

    def vehicles_by_itinerary(self, category: str) -> dict[str, float]:
        """Return the vehicles on each itinerary that has any, under a category."""
        pairs = zip(self.study.itineraries, self.comparison.vehicles[CATEGORIES.index(category)], strict=True)
        return {itinerary.name: float(vehicles) for itinerary, vehicles in pairs if vehicles}

    def outcomes_by_kind(self, category: str) -> dict[str, Outcomes | None]:
        """Return a category's fatal accidents by kind of goods. Imported results have none."""
        return {kind: self.comparison.outcomes(category, kind) for kind in self.comparison.by_kind(category)}

    def section_risks(self, number: int) -> list[SectionRisk]:
        """Return the risk on each section of an itinerary."""
        comparison = self.comparison
        rows = by_section(self.study, self.study.itineraries[number], comparison.roads[number], comparison.type_m.model)
        return [SectionRisk(*row) for row in rows.tolist()]

    def has_significant_disadvantage(self, category: str) -> bool:
        """Tell whether another category is significantly better by some criterion."""
        return any(gap.worse == category and gap.verdict == cetu.SIGNIFICANT for gap in self.comparison.gaps)

    def outdone(self) -> list[str]:
        """Return the categories with no significant disadvantage that another beats by having more in its favour."""
        possible = self.comparison.possible
        by_the_guide = cetu.shortlist(possible, self.comparison.gaps)
        return [name for name in possible if name not in by_the_guide and not self.has_significant_disadvantage(name)]

    def needlessly_strict(self) -> list[str]:
        """Return the categories that are off the shortlist only because a milder one has the same type M deaths."""
        by_the_guide = cetu.shortlist(self.comparison.possible, self.comparison.gaps)
        return [name for name in by_the_guide if name not in self.comparison.shortlist]

    def has_quicker_alternative(self) -> bool:
        """Tell whether some goods are taken to use the tunnel's itinerary although a listed alternative is quicker."""
        minutes = self.itinerary_table["time_min"][self.listed]
        return bool(minutes.min() < minutes[0]) and any(flow.through is None for flow in self.study.flows)
