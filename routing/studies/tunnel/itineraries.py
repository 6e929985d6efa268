"""Draws a tunnel study up from a network."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from tankroute.data.core.arrays import Floats, Ints
from tankroute.data.core.errors import listing
from tankroute.data.core.parameters import Parameters
from tankroute.data.inputs.tunnel_study import CODES, Itinerary, Section, TunnelStudy
from tankroute.routing.graph.layer import Layer
from tankroute.routing.rules.legality import Legality
from tankroute.routing.studies.tunnel.alternatives import Around
from tankroute.routing.studies.tunnel.find import Tunnel
from tankroute.routing.studies.tunnel.sections import Sections, path_of


@dataclass
class Drawn:
    """Where a study lies: the arcs of each listed itinerary, by direction."""

    layer: Layer
    tunnel: Tunnel
    arcs: list[list[Ints]]
    lifted: list[str]
    legality: Legality  # for petrol under the strictest code
    shipments: list[dict[str, Any]] = field(default_factory=list)

    def line(self, arcs: Ints) -> Floats:
        """Return the points along some arcs."""
        network, size = self.layer.network, len(self.layer)
        offsets, rows = network.offsets(), self.layer.rows[arcs % size]
        lines = [network.points[offsets[row] : offsets[row + 1]] for row in rows]
        return np.vstack([line[:: -1 if arc >= size else 1] for line, arc in zip(lines, arcs, strict=True)])

    def facts(self, number: int) -> dict[str, Any]:
        """Return an itinerary's ways, roads and decision points."""
        layer, directions = self.layer, self.arcs[number]
        links = layer.links.iloc[np.concatenate(directions) % len(layer)]

        def point(node: int) -> dict[str, Any]:
            lat, lon = layer.position(node) or (None, None)
            return {"node": layer.network.node_labels(np.array([node]))[0], "lat": lat, "lon": lon}

        return {
            "ways": [way for way in dict.fromkeys(links["way"].tolist()) if way],
            "roads": [name for name in dict.fromkeys(links["name"].tolist()) if name],
            "directions": [
                {
                    "from": point(layer.tail[arcs[0]]),
                    "to": point(layer.head[arcs[-1]]),
                    "length_km": float(layer.links["length_km"].to_numpy()[arcs % len(layer)].sum()),
                }
                for arcs in directions
            ],
        }


def itinerary(name: str, directions: list[Ints], layer: Layer, tunnel: Tunnel, sections: Sections) -> Itinerary:
    """Join the directions, each with an equal share of the vehicles."""
    share = 1 / len(directions)
    return Itinerary(
        name, [each for arcs in directions for each in sections.of(path_of(layer, arcs), share, tunnel.links)]
    )


def overrule_design(study: TunnelStudy) -> None:
    """Drop what the map tells of the studied tubes where the study says otherwise."""

    def kept(section: Section) -> Section:
        design = {key: value for key, value in section.design.items() if key not in study.design}
        return replace(section, design=design) if section.studied else section

    study.itineraries = [replace(each, sections=[*map(kept, each.sections)]) for each in study.itineraries]


def add_itineraries(
    study: TunnelStudy, drawn: Drawn, around: Around, sections: Sections, parameters: Parameters
) -> None:
    """Add the tunnel's itinerary and the alternatives, which share each code's goods by their times."""
    names = ["tunnel", *(f"alternative {number}" for number in range(1, len(drawn.arcs)))]
    study.itineraries = [
        itinerary(name, arcs, drawn.layer, drawn.tunnel, sections) for name, arcs in zip(names, drawn.arcs, strict=True)
    ]
    hours = [sum(s.length_km * s.share / (s.speed_kmh or 1) for s in each.sections) for each in study.itineraries[1:]]
    for code in CODES:
        open_to = {
            name: time for name, time, codes in zip(names[1:], hours, around.codes, strict=True) if code in codes
        }
        power = parameters["tunnel.alternatives"]["share_power"]
        pull = {name: (min(open_to.values()) / time) ** power for name, time in open_to.items()}
        study.diversion[code] = {name: each / sum(pull.values()) for name, each in pull.items()}
    study.warnings += around.warnings + tunnel_notes(drawn.tunnel)
    if drawn.lifted:
        study.warnings.append(f"The tunnel's present tags are set aside for the study: {listing(drawn.lifted)}.")


def tunnel_notes(tunnel: Tunnel) -> list[str]:
    """Say how a tunnel is made up, where that bears on its figures."""
    return (
        ["Tunnels that follow one another with no exit between are studied as one."] * tunnel.successive
        + [
            f"The tunnel branches. All goods are taken to follow one passage each way; the other "
            f"{tunnel.branches_m:,.0f} m share its category, and are not in the figures."
        ]
        * (tunnel.branches_m >= 1)
        + ["The tunnel has one direction only."] * (len(tunnel.passages) == 1)
    )
