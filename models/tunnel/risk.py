"""The open model: what one passage of an itinerary risks, with a release (type M) and without (type C)."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from tankroute.data.core.arrays import Bools, Floats, Ints
from tankroute.data.core.cache import Cache
from tankroute.data.core.parameters import Parameters
from tankroute.data.inputs.tunnel_study import Itinerary, Period, Section, TunnelStudy
from tankroute.data.network.tables import ZONES
from tankroute.data.population.zones import zone_of
from tankroute.models.danish.accidents import link_kinds, road_link
from tankroute.models.effects.footprints import EDGES
from tankroute.models.tunnel.effects import Source, source
from tankroute.models.tunnel.goods import scenario_shares
from tankroute.models.tunnel.tube import PLACES, Tube, lethal_metres, share_at_portals, trapped

_LOCAL_RATES = ("accident_rate", "injury_rate", "deaths_per_injury")


class Accidents(NamedTuple):
    """The severe accidents that can happen in one passage, a row for each section, scenario and circumstance."""

    frequency: Floats
    deaths: Floats
    studied: Bools  # whether it is in the studied tunnel
    section: Ints


@dataclass
class Road:
    """An itinerary's sections as columns.

    `km` counts each section by its share of the vehicles. `accidents` are those of one passage, and `type_c` its
    deaths in ordinary collisions. `tubes` are the sections that are long enough to count as a tunnel, by their row.
    """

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
    """Return a tube's design, with the usual one for its class of road where `given` is silent."""
    one_way = given.get("one_way", road == "motorway")
    usual = {"one_way": one_way, "lanes": 2 if road == "motorway" else 1, "drainage": False}
    usual["ventilation"] = "longitudinal" if one_way else "natural"
    if not given.keys() >= {"section_m2", "exit_spacing_m", "closing_min"}:
        usual |= parameters["tunnel.design"]
    if "queue_share" not in given:
        usual["queue_share"] = parameters["tunnel.queue_share"]
    return usual | given


class OpenModel:
    """Our open stand-in for DG-QRAM. It keeps the scenarios' effects, which no section or sensitivity run changes."""

    def __init__(self, parameters: Parameters) -> None:
        self.parameters = parameters
        self._sources = Cache()
        self._lethal_metres = Cache()

    def roads(self, study: TunnelStudy) -> tuple[list[Road], list[str]]:
        """Return the itineraries, and warnings. A local rate is used only if every section has it."""
        sections = [section for itinerary in study.itineraries for section in itinerary.sections]
        given = {key: sum(getattr(section, key) is not None for section in sections) for key in _LOCAL_RATES}
        warnings = [
            f"Only {number} of {len(sections)} sections give {key}. Local and default rates must not be mixed, "
            "so it is not used."
            for key, number in given.items()
            if 0 < number < len(sections)
        ]
        if not given["accident_rate"]:
            warnings.append("No accident_rate is given, so US stand-ins are used, without junctions.")
        local = {key for key, number in given.items() if number == len(sections)}
        return [self._road(itinerary, study, local) for itinerary in study.itineraries], warnings

    def _road(self, itinerary: Itinerary, study: TunnelStudy, local: set[str]) -> Road:
        """Make an itinerary's columns. `local` names the rates that the sections give themselves."""
        sections, parameters = itinerary.sections, self.parameters

        def column(name: str) -> Any:
            return np.array([getattr(section, name) for section in sections])

        km = column("length_km") * column("share")
        aadt = column("aadt").astype(float)
        studied = column("studied")
        classes = np.array([section.road.removesuffix("_link") for section in sections])
        motorway = classes == "motorway"
        zones = [section.zone or ZONES[zone_of(np.array(section.density), parameters)] for section in sections]
        urban = np.array([zone == "urban" for zone in zones])
        if "accident_rate" in local:
            accidents = km * column("accident_rate")
        else:
            accidents = road_link(km, aadt, link_kinds(motorway, urban, divided=np.zeros_like(urban)), parameters)

        usual = parameters["tunnel.type_c"]
        injuries = km * column("injury_rate") if "injury_rate" in local else accidents / usual["accidents_per_injury"]
        if "deaths_per_injury" in local:
            deaths_per_injury = column("deaths_per_injury")
        else:
            deaths_per_injury = [usual["deaths"][row] for row in map(_type_c_row, classes.tolist(), urban.tolist())]
        # A convoy changes how often accidents happen in the studied tunnel, and how often they are severe.
        accident_factor = np.where(studied, study.convoy.get("accident_factor", 1), 1)
        scenario_factor = np.where(studied, study.convoy.get("scenario_factor", 1), 1)
        speeds = [section.speed_kmh or parameters["road.speed"][section.road] for section in sections]
        shortest_km = parameters["tunnel.inside"]["tube"]["shortest_m"] / 1000
        return Road(
            km=km,
            aadt=aadt,
            density=column("density").astype(float),
            speed_kmh=np.array(speeds, dtype=float),
            motorway=motorway,
            studied=studied,
            accidents=accidents * accident_factor * scenario_factor,
            type_c=float((injuries * accident_factor) @ deaths_per_injury),
            tubes={
                row: self._tube(section, study)
                for row, section in enumerate(sections)
                if section.tunnel and section.length_km >= shortest_km
            },
        )

    def _tube(self, section: Section, study: TunnelStudy) -> Tube:
        given = (study.design if section.studied else {}) | section.design
        return Tube(1000 * section.length_km, **design_of(given, section.road, self.parameters))

    def accidents(self, road: Road, kind: str, period: Period) -> Accidents:
        """Return the severe accidents of one passage with one kind of goods."""
        parts = [Accidents(np.empty(0), np.empty(0), np.empty(0, dtype=bool), np.empty(0, dtype=int))]
        severe = self.parameters["tunnel.scenario_chance"]
        outside = np.flatnonzero(~np.isin(np.arange(len(road.km)), list(road.tubes)))
        per_s = road.aadt / 2 / 86_400 * period.traffic  # vehicles in each direction
        for number, share in scenario_shares(kind, self.parameters).items():
            scenario = self._source(number)
            for weather in scenario.open_air:
                residents = road.density * period.population * weather.km2
                frequency = road.accidents * share * weather.chance
                deaths = residents + self._road_users(road, per_s, weather.road_m)
                parts.append(
                    Accidents(frequency[outside] * severe["open"], deaths[outside], road.studied[outside], outside)
                )
                for row, tube in road.tubes.items():
                    if period.queue_share is not None and road.studied[row]:
                        tube = replace(tube, queue_share=period.queue_share)
                    chances, users = self._in_tube(number, tube, per_s[row], road.speed_kmh[row] / 3.6)
                    in_tube = Accidents(
                        frequency=frequency[row] * severe["tunnel"] * chances,
                        deaths=users + residents[row] * share_at_portals(scenario, tube, self.parameters),
                        studied=np.full(len(users), road.studied[row]),
                        section=np.full(len(users), row),
                    )
                    parts.append(in_tube)
        return Accidents(*map(np.concatenate, zip(*parts, strict=True)))

    def _source(self, number: int) -> Source:
        return self._sources.get(number, partial(source, number, self.parameters))

    def _road_users(self, road: Road, per_s: Floats, road_m: Floats) -> Floats:
        """Return the deaths in moving traffic, and in the queues behind the accident."""
        people = self.parameters["tunnel.people"]
        lanes = np.where(road.motorway, 2, 1)
        queues = np.where(road.motorway, 1, 2)  # on a motorway the other carriageway keeps moving
        jam = people["jam_per_m"] * lanes
        moving = np.minimum(per_s * 3.6 / road.speed_kmh, jam)
        queued = (jam - moving) * np.interp(per_s * 60 * people["queue_min"] / jam, EDGES, road_m)
        # Traffic moves in two directions, on both sides of the accident.
        return people["per_vehicle"] * (queues * queued + 4 * moving * road_m[-1])

    def _in_tube(self, number: int, tube: Tube, per_s: float, speed_m_s: float) -> tuple[Floats, Floats]:
        """Return chances and deaths at each of `PLACES`: in free traffic, then in a standing queue."""
        lethal = self._lethal_metres.get(
            (number, tube), lambda: lethal_metres(self._source(number), tube, self.parameters)
        )
        queues = trapped(tube, per_s, speed_m_s, self.parameters)

        def deaths(behind_m: Floats, ahead_m: Floats) -> Floats:
            behind = np.interp(behind_m, lethal.distance_m, lethal.behind)
            ahead = np.interp(ahead_m, lethal.distance_m, lethal.ahead)
            return queues.people_per_m * (behind + ahead)

        in_free_traffic = deaths(queues.behind_m, queues.ahead_m)
        directions = 1 if tube.one_way else 2
        in_full_tube = deaths(PLACES * tube.length_m, PLACES[::-1] * tube.length_m) * directions
        chances = np.repeat([1 - tube.queue_share, tube.queue_share], len(PLACES)) / len(PLACES)
        return chances, np.r_[in_free_traffic, in_full_tube]


def _type_c_row(road: str, urban: bool) -> str:
    """Return the row of Tableau 5.5 that is nearest to a class of road."""
    rank = {"trunk": "national", "primary": "national", "secondary": "county", "tertiary": "county"}.get(road)
    if rank:
        return f"{rank}_{'urban' if urban else 'rural'}"
    return "motorway" if road == "motorway" else "other"
