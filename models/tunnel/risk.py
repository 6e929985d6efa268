"""The open model: what one passage of an itinerary risks, with a release (type M) and without (type C)."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from tankroute.data.core.arrays import Bools, Floats, Ints
from tankroute.data.core.parameters import Parameters
from tankroute.data.inputs.tunnel_study import Itinerary, Period, Section, TunnelStudy
from tankroute.data.network.tables import ZONES
from tankroute.data.population.zones import zone_of
from tankroute.models.danish import accidents as danish_accidents
from tankroute.models.effects.footprints import EDGES
from tankroute.models.tunnel import tube as tunnel_tube
from tankroute.models.tunnel.effects import Source, source
from tankroute.models.tunnel.goods import scenario_shares
from tankroute.models.tunnel.tube import PLACES, Tube

_LOCAL_RATES = ("accident_rate", "injury_rate", "deaths_per_injury")


class Accidents(NamedTuple):
    """Rows of frequency per passage and deaths, whether each is in the studied tunnel, and its section."""

    frequency: Floats
    deaths: Floats
    studied: Bools
    section: Ints


@dataclass
class Road:
    """An itinerary's sections as columns. `km` counts each by its share, and `tubes` are by section."""

    km: Floats
    aadt: Floats
    density: Floats
    speed_kmh: Floats
    motorway: Bools
    studied: Bools
    accidents: Floats
    type_c: float
    tubes: dict[int, Tube]


def design_of(given: dict[str, Any], road: str, parameters: Parameters) -> dict[str, Any]:
    """Complete a tube's design."""
    one_way = given.get("one_way", road == "motorway")
    usual = {"one_way": one_way, "lanes": 1 + (road == "motorway"), "drainage": False}
    usual["ventilation"] = "longitudinal" if one_way else "natural"
    if not given.keys() >= {"section_m2", "exit_spacing_m", "closing_min"}:
        usual |= parameters["tunnel.design"]
    if "queue_share" not in given:
        usual["queue_share"] = parameters["tunnel.queue_share"]
    return usual | given


class OpenModel:
    """Keeps the scenarios' effects, which no section or sensitivity run changes."""

    def __init__(self, parameters: Parameters) -> None:
        self.parameters = parameters
        self._sources: dict[int, Source] = {}
        self._lethal: dict[tuple[int, Tube], tuple[Floats, Floats, Floats]] = {}

    def roads(self, study: TunnelStudy) -> tuple[list[Road], list[str]]:
        """Return the itineraries, and warnings. A local rate is used only if every section has it."""
        sections = [section for itinerary in study.itineraries for section in itinerary.sections]
        given = {key: sum(getattr(each, key) is not None for each in sections) for key in _LOCAL_RATES}
        warnings = [
            f"Only {number} of {len(sections)} sections give {key}. Local and default rates must not be mixed, "
            "so it is not used."
            for key, number in given.items()
            if 0 < number < len(sections)
        ]
        if not given["accident_rate"]:
            warnings.append("No accident_rate is given, so US stand-ins are used, without junctions.")
        local = {key for key, number in given.items() if number == len(sections)}
        return [self._road(each, study, local) for each in study.itineraries], warnings

    def _road(self, itinerary: Itinerary, study: TunnelStudy, local: set[str]) -> Road:
        sections, parameters = itinerary.sections, self.parameters

        def column(name: str) -> Any:
            return np.array([getattr(each, name) for each in sections])

        km, aadt, studied = column("length_km") * column("share"), column("aadt").astype(float), column("studied")
        roads = np.array([each.road.removesuffix("_link") for each in sections])
        urban = np.array(
            [(each.zone or ZONES[zone_of(np.array(each.density), parameters)]) == "urban" for each in sections]
        )
        kinds = danish_accidents.link_kinds(roads == "motorway", urban, np.zeros_like(urban))
        accidents = (
            km * column("accident_rate")
            if "accident_rate" in local
            else danish_accidents.road_link(km, aadt, kinds, parameters)
        )
        usual = parameters["tunnel.type_c"]
        injuries = km * column("injury_rate") if "injury_rate" in local else accidents / usual["accidents_per_injury"]
        rows = [_type_c_row(road, town) for road, town in zip(roads.tolist(), urban.tolist(), strict=True)]
        deaths = column("deaths_per_injury") if "deaths_per_injury" in local else [usual["deaths"][row] for row in rows]
        escorted = np.where(studied, study.convoy.get("accident_factor", 1), 1)
        severe = np.where(studied, study.convoy.get("scenario_factor", 1), 1)
        shortest_km = parameters["tunnel.inside"]["tube"]["shortest_m"] / 1000
        return Road(
            km,
            aadt,
            column("density").astype(float),
            np.array([each.speed_kmh or parameters["road.speed"][each.road] for each in sections], dtype=float),
            roads == "motorway",
            studied,
            accidents * escorted * severe,
            float((injuries * escorted) @ deaths),
            {
                row: self._tube(each, study)
                for row, each in enumerate(sections)
                if each.tunnel and each.length_km >= shortest_km
            },
        )

    def _tube(self, section: Section, study: TunnelStudy) -> Tube:
        given = (study.design if section.studied else {}) | section.design
        return Tube(1000 * section.length_km, **design_of(given, section.road, self.parameters))

    def accidents(self, road: Road, kind: str, period: Period) -> Accidents:
        """Return the severe accidents of one passage with one kind of goods."""
        parts = [(np.empty(0), np.empty(0), np.empty(0, dtype=bool), np.empty(0, dtype=int))]
        chance = self.parameters["tunnel.scenario_chance"]
        outside = ~np.isin(np.arange(len(road.km)), list(road.tubes))
        per_s = road.aadt / 2 / 86_400 * period.traffic
        for number, share in scenario_shares(kind, self.parameters).items():
            if number not in self._sources:
                self._sources[number] = source(number, self.parameters)
            for weather in self._sources[number].open_air:
                residents = road.density * period.population * weather.km2
                frequency = road.accidents * share * weather.chance
                deaths = residents + self._road_users(road, per_s, weather.road_m)
                parts.append(
                    (
                        frequency[outside] * chance["open"],
                        deaths[outside],
                        road.studied[outside],
                        np.flatnonzero(outside),
                    )
                )
                for row, tube in road.tubes.items():
                    if period.queue_share is not None and road.studied[row]:
                        tube = replace(tube, queue_share=period.queue_share)
                    weights, users = self._in_tube(number, tube, per_s[row], road.speed_kmh[row] / 3.6)
                    beside = residents[row] * tunnel_tube.share_at_portals(self._sources[number], tube, self.parameters)
                    here = np.full(len(users), road.studied[row])
                    parts.append(
                        (frequency[row] * chance["tunnel"] * weights, users + beside, here, np.full(len(users), row))
                    )
        return Accidents(*map(np.concatenate, zip(*parts, strict=True)))

    def _road_users(self, road: Road, per_s: Floats, road_m: Floats) -> Floats:
        """Return the deaths in moving traffic, and in the queues behind the accident."""
        people = self.parameters["tunnel.people"]
        jam = people["jam_per_m"] * (1 + road.motorway)
        moving = np.minimum(per_s * 3.6 / road.speed_kmh, jam)
        queued = (jam - moving) * np.interp(per_s * 60 * people["queue_min"] / jam, EDGES, road_m)
        return people["per_vehicle"] * ((2 - road.motorway) * queued + 4 * moving * road_m[-1])

    def _in_tube(self, number: int, tube: Tube, per_s: float, speed_m_s: float) -> tuple[Floats, Floats]:
        """Return chances and deaths at each of `PLACES`: in free traffic, then in a standing queue."""
        if (number, tube) not in self._lethal:
            self._lethal[number, tube] = tunnel_tube.lethal_metres(self._sources[number], tube, self.parameters)
        edges, *sides = self._lethal[number, tube]
        *stopped, per_m = tunnel_tube.trapped(tube, per_s, speed_m_s, self.parameters)
        free, full = (
            per_m * sum(np.interp(metres, edges, side) for metres, side in zip(lengths, sides, strict=True))
            for lengths in (stopped, (PLACES * tube.length_m, PLACES[::-1] * tube.length_m))
        )
        chances = np.repeat([1 - tube.queue_share, tube.queue_share], len(PLACES)) / len(PLACES)
        return chances, np.r_[free, full * (1 if tube.one_way else 2)]


def _type_c_row(road: str, urban: bool) -> str:
    """Return the row of Tableau 5.5 that is nearest to a class of road."""
    rank = {"trunk": "national", "primary": "national", "secondary": "county", "tertiary": "county"}.get(road)
    return f"{rank}_{'urban' if urban else 'rural'}" if rank else "motorway" if road == "motorway" else "other"
