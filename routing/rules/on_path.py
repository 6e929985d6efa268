"""What the rules say about the roads of one path."""

import numpy as np

from tankroute.data.core.arrays import Bools
from tankroute.routing.graph.layer import Layer
from tankroute.routing.graph.path import Path
from tankroute.routing.rules.bans import ENDS_ONLY, LAYOUT
from tankroute.routing.rules.hazmat import tunnel_category
from tankroute.routing.rules.legality import Legality
from tankroute.routing.rules.tag_values import TagValues, Traveller
from tankroute.routing.rules.timing import Timetable


def restricted_roads(legality: Legality, path: Path) -> list[str]:
    """Name the signs that a path may pass only because it starts or ends behind them."""
    made = path.move[path.move >= 0]
    blocks = legality.blocks(made[legality.flags[made] & ENDS_ONLY > 0])
    return [str(block) for block in blocks if not block.ban.flags & LAYOUT]


def tunnel_categories(legality: Legality, path: Path, timetable: Timetable | None = None) -> dict[int, str]:
    """Return by leg the known categories of tunnels: at the time of passing, or else the strictest."""
    layer = legality.layer
    judged = legality.parts["arcs"]

    def may_have_category() -> Bools:
        tagged = [any(key.startswith(("hazmat", "tunnel_category")) for key in tags) for tags in judged.groups.sets]
        return np.array(tagged, dtype=bool)[judged.groups.index] & (layer.mode == "road")

    categories = {}
    for leg in np.flatnonzero(layer.cache.get(tunnel_categories, may_have_category)[path.link]).tolist():
        direction = "backward" if path.end[leg] < path.start[leg] else "forward"
        window = timetable.window(leg) if timetable else None
        if category := tunnel_category(TagValues(judged.tags(path.link[leg]), legality.traveller, direction, window)):
            categories[leg] = category
    return categories


def in_water_protection(layer: Layer, traveller: Traveller, path: Path) -> Bools:
    """Tell the legs of a path on which signs ask for care with this load, because it pollutes water."""
    signed = layer.tagged("hazmat:water", "permissive", "discouraged")[path.link]
    return signed & ("hazmat:water" in traveller.kinds_of_load())
