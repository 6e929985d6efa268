"""Turns paths on a map into the sections of a tunnel study."""

from itertools import groupby

import numpy as np

from tankroute.data.core.arrays import Bools, Floats, Ints
from tankroute.data.core.parameters import Parameters
from tankroute.data.inputs.tunnel_study import Section
from tankroute.data.network.tables import CLASSES, ZONES, population_warnings
from tankroute.models.danish.consequences import typical_density
from tankroute.routing.graph.layer import Layer
from tankroute.routing.graph.path import Cost, Leg, Path
from tankroute.routing.risk.accidents import road_accidents

_LEAST_KM = 1e-6


def path_of(layer: Layer, arcs: Ints) -> Path:
    """Make the path along whole arcs."""
    return Path.of([Leg.whole(layer, arc) for arc in arcs])


class Sections:
    """What each link of a layer brings to a section. `minutes` are by arc."""

    def __init__(self, layer: Layer, minutes: Floats, parameters: Parameters) -> None:
        self._layer, self._minutes, links = layer, minutes, layer.links
        self._accidents = road_accidents(layer, parameters)
        self._underground: Bools = (links["tunnel"] != "").to_numpy()
        density, zone = links["density"].to_numpy(), links["zone"].to_numpy()
        if np.isnan(density).any():
            unknown = np.where(zone >= 0, typical_density(parameters)[zone], parameters["build.unknown_density"])
            density = np.where(np.isnan(density), unknown, density)
        self._density, size = density, len(layer.network.nodes)
        outside = np.tile(~self._underground & ~layer.ferry, 2)
        arms = np.bincount(layer.tail, outside, size)
        # Those near a portal live along the open road that meets it, not on the hill above.
        total = np.bincount(layer.tail, np.tile(density, 2) * outside, size)
        self._at_portal = np.divide(total, arms, out=np.full(size, np.nan), where=arms > 0)
        sets = layer.network.tag_sets
        self._water: Bools = np.array([any(key.startswith("hazmat:water") for key in tags) for tags in sets])[
            links["tags"]
        ]

    def warnings(self, paths: list[Path], where: str) -> list[str]:
        """Say what is assumed along the paths."""
        links = self._layer.links.iloc[np.unique(np.concatenate([path.link for path in paths]))]
        found = population_warnings(links["population_source"].to_numpy(), links["length_km"].to_numpy(), where)
        if links["aadt"].isna().any():
            km = links["length_km"][links["aadt"].isna()].sum()
            found.append(f"Traffic is assumed by class of road on {km:,.1f} km of {where}. --overrides takes counts.")
        if links[["accident", "consequence"]].notna().any(axis=None):
            found.append("The links' own accident and consequence are not used. A study file takes local rates.")
        return [*found, "Accident rates are US stand-ins, in tunnels as in the open. A study file takes local rates."]

    def of(self, path: Path, share: float, studied: Ints) -> list[Section]:
        """Return a section for each tube, and for each stretch of open road that is alike."""
        layer, links = self._layer, self._layer.links.iloc[path.link]
        km, arcs = np.maximum(links["length_km"].to_numpy() * path.share, _LEAST_KM), path.arcs(layer)
        accidents = Cost(np.tile(self._accidents.along, 2), self._accidents.at_ends).per_leg(path)
        minutes, aadt, density = (
            self._minutes[arcs] * path.share,
            self._accidents.aadt[path.link],
            self._density[path.link],
        )
        classes, zones, water = links["road_class"].tolist(), links["zone"].tolist(), self._water[path.link].tolist()
        own, inside = np.isin(path.link, studied).tolist(), self._underground[path.link].tolist()

        def kind(leg: int) -> tuple[object, ...]:
            return (own[leg],) if inside[leg] else (classes[leg], zones[leg], aadt[leg], water[leg])

        found = []
        for _, group in groupby(range(len(km)), kind):
            legs = np.array(list(group))
            length = float(km[legs].sum())
            main, people, design = int(legs[km[legs].argmax()]), float(km[legs] @ density[legs] / length), {}
            if inside[main]:
                ends = self._at_portal[[layer.tail[arcs[legs[0]]], layer.head[arcs[legs[-1]]]]]
                people, design = float(np.where(np.isnan(ends), people, ends).mean()), self._design(path.link[main])
            found.append(
                Section(
                    length,
                    CLASSES[classes[main]],
                    float(km[legs] @ aadt[legs] / length),
                    people,
                    share,
                    float(np.clip(60 * length / max(minutes[legs].sum(), _LEAST_KM / 2), 0.1, 500)),
                    ZONES[zones[main]] if zones[main] >= 0 else None,
                    float(accidents[legs].sum() / length),
                    water_protection=water[main],
                    tunnel=inside[main],
                    studied=own[main],
                    design=design,
                )
            )
        return found

    def _design(self, link: int) -> dict[str, object]:
        """Return what the map tells of a tube. A table's two-way motorway stands for two tubes."""
        row = self._layer.links.iloc[link]
        if not (row["oneway"] or self._layer.is_map):
            return {}
        lanes = self._layer.network.tag_sets[row["tags"]].get("lanes", "")
        told = {"lanes": min(max(int(lanes) / (1 if row["oneway"] else 2), 1.0), 10.0)} if lanes.isdecimal() else {}
        return {"one_way": bool(row["oneway"]), **told}
