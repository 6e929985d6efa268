"""A tunnel study's inputs, whether they come from a map or from a file. docs/tunnels.md explains each field."""

from dataclasses import dataclass, field
from typing import Any

CODES = ("B", "C", "D", "E")  # the first category that bars the goods; "-" if none does
KINDS = ("lpg", "chlorine", "ammonia", "toxic_liquid", "pressure_gas", "petrol", "lpg_cylinders", "toxic_packages")
NO_SCENARIO = "other"
VENTILATIONS = ("natural", "longitudinal", "transverse")
JUDGED = ("vulnerability", "cost")
MOST_PERIODS = 3

Shares = dict[str, float]  # by the name of an itinerary


@dataclass(frozen=True)
class Section:
    """A uniform stretch of road, which `share` of an itinerary's vehicles pass. In a tunnel it is a whole tube."""

    length_km: float
    road: str
    aadt: float
    density: float
    share: float = 1
    speed_kmh: float | None = None
    zone: str | None = None
    accident_rate: float | None = None
    injury_rate: float | None = None
    deaths_per_injury: float | None = None
    water_protection: bool = False
    tunnel: bool = False
    studied: bool = False
    design: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Itinerary:
    """A way between two decision points. One that is not `listed` serves particular goods only."""

    name: str
    sections: list[Section]
    listed: bool = True

    @property
    def has_tunnel(self) -> bool:
        """Whether it passes the tunnel that is studied."""
        return any(section.studied for section in self.sections)


@dataclass(frozen=True)
class Flow:
    """Vehicles of one kind of goods. By default they take the first itinerary, or the study's diversion."""

    kind: str
    code: str
    per_day: float
    through: str | None = None
    diverted: Shares | None = None


@dataclass(frozen=True)
class Period:
    """A time at which `share` of the goods pass, with factors on the mean traffic and population."""

    name: str
    share: float
    traffic: float
    population: float = 1
    queue_share: float | None = None


@dataclass(frozen=True)
class Judgement:
    """The user's finding that some categories are significantly better than others."""

    criterion: str
    better: str
    worse: str
    reason: str = ""


@dataclass
class TunnelStudy:
    """The inputs of one study.

    The first itinerary passes the studied tunnel. `design` holds for that tunnel's tubes where they give none of their
    own. `diversion` gives, by tunnel code, the itineraries that barred goods take.
    """

    name: str = ""
    itineraries: list[Itinerary] = field(default_factory=list)
    flows: list[Flow] = field(default_factory=list)
    diversion: dict[str, Shares] = field(default_factory=dict)
    design: dict[str, Any] = field(default_factory=dict)
    periods: list[Period] = field(default_factory=list)
    judgements: list[Judgement] = field(default_factory=list)
    convoy: dict[str, float] = field(default_factory=dict)
    type_c: dict[str, float] = field(default_factory=dict)
    no_alternative: str = ""
    credit: str = ""
    warnings: list[str] = field(default_factory=list)
    assumed: list[str] = field(default_factory=list)
