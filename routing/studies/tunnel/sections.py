"""Turns paths on a map into the sections of a tunnel study."""

from itertools import groupby
from typing import NamedTuple

import numpy as np

from tankroute.data.core.arrays import Bools, Floats, Ints
from tankroute.data.core.parameters import Parameters
from tankroute.data.inputs.tunnel_study import Itinerary, Section
from tankroute.data.network.tables import CLASSES, ZONES, population_warnings
from tankroute.models.danish.consequences import typical_density
from tankroute.routing.graph.layer import Layer
from tankroute.routing.graph.path import Cost, Leg, Path
from tankroute.routing.risk.accidents import road_accidents
from tankroute.routing.studies.tunnel.tunnel import Tunnel

_LEAST_KM = 1e-6
_LEAST_MINUTES = _LEAST_KM / 2


def path_of(layer: Layer, arcs: Ints) -> Path:
    """Make the path along whole arcs."""
    return Path.of([Leg.whole(layer, arc) for arc in arcs])


class _Legs(NamedTuple):
    """The figures of a path, with an item for each leg."""

    link: Ints
    arc: Ints
    km: Floats
    minutes: Floats
    accidents: Floats
    aadt: Floats
    density: Floats
    road_class: list[int]
    zone: list[int]
    water_protection: list[bool]
    underground: list[bool]
    studied: list[bool]

    def likeness(self, leg: int) -> tuple[object, ...]:
        """Return what must be equal for successive legs to be one section. A tube is never cut."""
        if self.underground[leg]:
            return (self.studied[leg],)
        return self.road_class[leg], self.zone[leg], self.aadt[leg], self.water_protection[leg]


class SectionMaker:
    """Cuts paths on one layer into sections. `minutes` is the driving time of each arc."""

    def __init__(self, layer: Layer, minutes: Floats, parameters: Parameters) -> None:
        self._layer = layer
        self._minutes = minutes
        self._accidents = road_accidents(layer, parameters)
        self._underground: Bools = (layer.links["tunnel"] != "").to_numpy()
        self._density = _density(layer, parameters)
        self._portal_density = _density_at_nodes(layer, self._density, ~self._underground & ~layer.ferry)
        protects_water = [any(key.startswith("hazmat:water") for key in tags) for tags in layer.network.tag_sets]
        self._water_protection: Bools = np.array(protects_water)[layer.links["tags"]]

    def itinerary(self, name: str, directions: list[Ints], tunnel: Tunnel) -> Itinerary:
        """Join the arcs of each direction into one itinerary. The directions have equal shares of the vehicles."""
        sections = []
        for arcs in directions:
            sections += self.sections(path_of(self._layer, arcs), tunnel, share=1 / len(directions))
        return Itinerary(name, sections)

    def sections(self, path: Path, tunnel: Tunnel, share: float) -> list[Section]:
        """Return a section for each tube, and for each stretch of open road that is alike throughout."""
        links = self._layer.links.iloc[path.link]
        arcs = path.arcs(self._layer)
        legs = _Legs(
            link=path.link,
            arc=arcs,
            km=np.maximum(links["length_km"].to_numpy() * path.share, _LEAST_KM),
            minutes=self._minutes[arcs] * path.share,
            accidents=Cost(np.tile(self._accidents.along, 2), self._accidents.at_ends).per_leg(path),
            aadt=self._accidents.aadt[path.link],
            density=self._density[path.link],
            road_class=links["road_class"].tolist(),
            zone=links["zone"].tolist(),
            water_protection=self._water_protection[path.link].tolist(),
            underground=self._underground[path.link].tolist(),
            studied=np.isin(path.link, tunnel.links).tolist(),
        )
        stretches = [np.array(list(stretch)) for _, stretch in groupby(range(len(arcs)), legs.likeness)]
        return [self._section(legs, stretch, share) for stretch in stretches]

    def warnings(self, paths: list[Path], where: str) -> list[str]:
        """Say what is assumed along the paths, which `where` names."""
        links = self._layer.links.iloc[np.unique(np.concatenate([path.link for path in paths]))]
        warnings = population_warnings(links["population_source"].to_numpy(), links["length_km"].to_numpy(), where)
        uncounted = links["aadt"].isna()
        if uncounted.any():
            km = links["length_km"][uncounted].sum()
            warnings.append(
                f"Traffic is assumed by class of road on {km:,.1f} km of {where}. --overrides takes counts."
            )
        if links[["accident", "consequence"]].notna().any(axis=None):
            warnings.append("The links' own accident and consequence are not used. A study file takes local rates.")
        warnings.append("Accident rates are US stand-ins, in tunnels as in the open. A study file takes local rates.")
        return warnings

    def _section(self, legs: _Legs, stretch: Ints, share: float) -> Section:
        """Merge some successive legs. Figures are means by length, and the rest is that of the longest leg."""
        km = legs.km[stretch]
        length_km = float(km.sum())
        longest = int(stretch[km.argmax()])
        density = float(km @ legs.density[stretch] / length_km)
        design = {}
        if legs.underground[longest]:
            # Those near a portal live along the open road that meets it, not on the hill above.
            portals = [self._layer.tail[legs.arc[stretch[0]]], self._layer.head[legs.arc[stretch[-1]]]]
            at_portals = self._portal_density[portals]
            density = float(np.where(np.isnan(at_portals), density, at_portals).mean())
            design = self._design(legs.link[longest])
        minutes = max(legs.minutes[stretch].sum(), _LEAST_MINUTES)
        zone = legs.zone[longest]
        return Section(
            length_km=length_km,
            road=CLASSES[legs.road_class[longest]],
            aadt=float(km @ legs.aadt[stretch] / length_km),
            density=density,
            share=share,
            speed_kmh=float(np.clip(60 * length_km / minutes, 0.1, 500)),
            zone=ZONES[zone] if zone >= 0 else None,
            accident_rate=float(legs.accidents[stretch].sum() / length_km),
            water_protection=legs.water_protection[longest],
            tunnel=legs.underground[longest],
            studied=legs.studied[longest],
            design=design,
        )

    def _design(self, link: int) -> dict[str, object]:
        """Return what the map tells of a tube's design."""
        row = self._layer.links.iloc[link]
        one_way = bool(row["oneway"])
        if not one_way and not self._layer.is_map:
            return {}  # a link table's two-way motorway stands for two tubes
        design: dict[str, object] = {"one_way": one_way}
        lanes = self._layer.network.tag_sets[row["tags"]].get("lanes", "")
        if lanes.isdecimal():
            each_way = int(lanes) / (1 if one_way else 2)
            design["lanes"] = min(max(each_way, 1.0), 10.0)
        return design


def _density(layer: Layer, parameters: Parameters) -> Floats:
    """Return the people per km² around each link. Where that is unknown, its zone's typical figure stands in."""
    density: Floats = layer.links["density"].to_numpy()
    if not np.isnan(density).any():
        return density
    zone = layer.links["zone"].to_numpy()
    stand_in = np.where(zone >= 0, typical_density(parameters)[zone], parameters["build.unknown_density"])
    return np.where(np.isnan(density), stand_in, density)


def _density_at_nodes(layer: Layer, density: Floats, open_road: Bools) -> Floats:
    """Return the mean density of the open roads that meet at each node, or NaN where none does."""
    node_count = len(layer.network.nodes)
    open_arcs = np.tile(open_road, 2)
    arms = np.bincount(layer.tail, open_arcs, node_count)
    total = np.bincount(layer.tail, np.tile(density, 2) * open_arcs, node_count)
    return np.divide(total, arms, out=np.full(node_count, np.nan), where=arms > 0)
