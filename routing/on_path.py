"""What the rules say about the roads of one path."""

from tankroute.routing.bans import ENDS_ONLY, LAYOUT
from tankroute.routing.hazmat import tunnel_category
from tankroute.routing.legality import Legality
from tankroute.routing.path import Path
from tankroute.routing.reader import DIRECTIONS, Reader
from tankroute.routing.timing import Timetable


def restricted_roads(legality: Legality, path: Path) -> list[str]:
    """Name the signs that a path may pass only because it starts or ends behind them."""
    made = path.move[path.move >= 0]
    blocks = legality.blocks(made[legality.flags[made] & ENDS_ONLY > 0])
    return [str(block) for block in blocks if not block.ban.flags & LAYOUT]


def tunnel_categories(legality: Legality, path: Path, timetable: Timetable | None = None) -> list[str]:
    """Return the tunnel category of each leg: at the time of passing, or else the strictest."""
    judged, arcs = legality.parts["arcs"], path.arcs(legality.layer)
    found = [""] * len(arcs)
    for leg in range(len(arcs) if legality.layer.mode == "road" else 0):
        tags = judged.tags(arcs[leg])
        if any(key.startswith(("hazmat", "tunnel_category")) for key in tags):
            direction = DIRECTIONS[int(arcs[leg] >= len(legality.layer))]
            found[leg] = tunnel_category(
                Reader(tags, legality.case, direction, timetable.window(leg) if timetable else None)
            )
    return found
