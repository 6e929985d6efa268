"""What the tags of a way or a node allow one vehicle with one load."""

from collections.abc import Iterator

from tankroute.data.core.quantities import METRES, quantity
from tankroute.data.network import osm_tags
from tankroute.routing.rules.bans import (
    CLOSED,
    LAYOUT,
    LOAD,
    PRIVATE,
    SERVICE,
    TRAFFIC,
    TRUCK,
    WRONG_WAY,
    Ban,
    flags_of,
)
from tankroute.routing.rules.gauges import gauge_bans
from tankroute.routing.rules.hazmat import load_bans
from tankroute.routing.rules.tag_values import SIZES, TagValues, permission

# Keys that `tag_groups` adds to the map's own tags.
ONE_WAY = "link direction"  # 1, -1, or 0 for a two-way link
CLASS = "link class"
ON_MINOR_ROAD = "on minor road"  # marks a barrier that only minor roads lead to

# From the most specific to the most general. The first two are for articulated trucks.
_ACCESS = (*(key for mode in osm_tags.TRUCK_MODES for key in (mode, f"access:{mode}")), "access")
_UNSIGNED = ("", "")  # the value of a barrier that has no access tag
_PASSABLE = frozenset(
    {"no", "none", "entrance", "toll_booth", "border_control", "checkpoint", "cattle_grid", "sally_port", "bump_gate"}
)
GATES = frozenset({"gate", "lift_gate", "swing_gate", "sliding_gate", "sliding_beam", "hampshire_gate", "kerb"})
_SOLID = frozenset(
    {
        *("bollard", "block", "chain", "rope", "bar", "log", "debris", "planter", "jersey_barrier", "guard_rail"),
        *("fence", "wall", "hedge", "ditch", "bus_trap", "sump_buster", "spikes", "tank_trap", "chicane", "stile"),
        *("cycle_barrier", "motorcycle_barrier", "turnstile", "full-height_turnstile", "kissing_gate", "wicket_gate"),
    }
)


def road_bans(tag_values: TagValues) -> Iterator[Ban]:
    """Yield the bans on a road or a ferry, in one direction."""
    tags = tag_values.tags
    yield from load_bans(tag_values, tunnels=True)
    yield from _access(tag_values)
    yield from _limits(tag_values)
    yield from _lanes(tag_values)
    yield from _one_way(tag_values, [*osm_tags.TRUCK_MODES])
    road_width = quantity(tags.get("width", ""), METRES)
    if road_width and road_width < tag_values.traveller.vehicle.width:
        yield Ban(TRUCK | CLOSED, f"width={tags['width']}")
    if tags.get("smoothness") in osm_tags.IMPASSABLE:
        yield Ban(TRAFFIC | CLOSED, f"smoothness={tags['smoothness']}")
    if tags.get("service") in ("emergency_access", "bus", "busbay") and not tags.keys() & set(_ACCESS):
        yield Ban(TRAFFIC | CLOSED, f"service={tags['service']}")
    if tags.get("highway") == "service":
        yield Ban(LAYOUT | SERVICE, "highway=service")
    if tags.get(CLASS) == "ferry" and not tag_values.traveller.ferries:
        yield Ban(LAYOUT | CLOSED, "route=ferry (--ferries allows it)")


def rail_bans(tag_values: TagValues) -> Iterator[Ban]:
    """Yield the bans on a track, in one direction."""
    tags = tag_values.tags
    yield from load_bans(tag_values, tunnels=False)
    yield from _one_way(tag_values, [])
    yield from gauge_bans(tags.get("gauge", ""), tags.get(CLASS) == "narrow_gauge", tag_values.traveller.gauge)
    if tags.get("service", "crossover") not in ("crossover", "no"):
        yield Ban(LAYOUT | SERVICE, f"service={tags['service']}")
    if tags.get("usage") in ("tourism", "military", "test"):
        yield Ban(LAYOUT | SERVICE, f"usage={tags['usage']}")


def road_node_bans(tag_values: TagValues) -> Iterator[Ban]:
    """Yield the bans on driving through a node."""
    tags = tag_values.tags
    yield from load_bans(tag_values, tunnels=True)
    yield from _limits(tag_values)
    # On a crossing, a stop or a shop, access tags are about those who use that.
    is_facility = not tags.keys().isdisjoint({"highway", "railway", "amenity", "emergency"})
    if "barrier" in tags or not is_facility or tags.get("amenity") == "parking_entrance":
        yield from _access(tag_values)
    if barrier := tags.get("barrier"):
        for kind in barrier.lower().split(";"):
            yield from _barrier(tag_values, kind.strip(), f"barrier={barrier}")


def rail_node_bans(tag_values: TagValues) -> Iterator[Ban]:
    """Yield the bans on running through a node."""
    yield from load_bans(tag_values, tunnels=False)
    if tag_values.tags.get("railway") == "buffer_stop":
        yield Ban(LAYOUT | CLOSED, "railway=buffer_stop")


def _barrier(tag_values: TagValues, kind: str, tag: str) -> Iterator[Ban]:
    """Yield the bans of one kind of barrier. An unknown kind closes the road, and is reported as unreadable."""
    tags = tag_values.tags
    signed = tag_values.values(tag_values.names(*_ACCESS), _UNSIGNED)
    # A bollard that is open to "all" still stands in the road; one that is open to some vehicles can be moved.
    movable = all(value and (value not in osm_tags.FREE or not by.startswith("access=")) for value, by in signed)
    if tags.get("locked") == "yes":
        yield Ban(TRAFFIC | PRIVATE, f"{tag}, locked=yes")
    if kind in GATES:
        if ON_MINOR_ROAD in tags and _UNSIGNED in signed and not tags.keys() & {"highway", "railway"}:
            yield Ban(TRAFFIC | SERVICE, tag)
    elif kind == "height_restrictor":
        if not tags.keys() & {"maxheight", "maxheight:physical"}:
            yield Ban(TRUCK | CLOSED, f"{tag} without maxheight", unreadable=True)
    elif kind not in _PASSABLE and not movable:
        yield Ban(TRAFFIC | CLOSED, tag, unreadable=kind not in _SOLID)


def _cause(tag: str) -> int:
    """Tell from its words whether a tag is aimed at the load, at trucks or at all traffic."""
    if "hazmat" in tag:
        return LOAD
    if any(word in tag for word in ("hgv", "weight", "goods")):
        return TRUCK
    return TRAFFIC


def _access(tag_values: TagValues) -> Iterator[Ban]:
    """Yield the bans of access tags. A ban on a lesser vehicle binds a truck too, unless a tag for trucks lifts it."""
    has_trailer = tag_values.traveller.vehicle.has_trailer
    keys = _ACCESS if has_trailer else _ACCESS[2:]
    values = tag_values.values(tag_values.names(*keys))
    for_trucks = [key for key in keys if "hgv" in key]
    for mode in (*osm_tags.LESSER_MODES, "access:N3"):
        values += tag_values.values(tag_values.names(*for_trucks, mode))
    if has_trailer:
        values += tag_values.values(tag_values.names("trailer"))
    for value, tag in values:
        yield from permission(value, tag, _cause(tag))


def _limits(tag_values: TagValues) -> Iterator[Ban]:
    """Yield the bans of the limits on size and weight: the signed ones, the physical ones and those for the load."""
    present = {part for key in tag_values.tags for part in key.split(":")}
    modes = list(osm_tags.TRUCK_MODES)
    if tag_values.local:
        modes = ["destination", "delivery", *modes]
    for key in osm_tags.LIMITS:
        if key not in present:
            continue
        # Within a chain the first key that is tagged wins. Every chain must be obeyed.
        signed = [*(f"{key}:{mode}" for mode in modes), f"hgv:{key}", key]
        chains = [signed, [f"{key}:physical"]]
        chains += [[f"{key}:{kind}"] for kind in tag_values.traveller.kinds_of_load()]
        for chain in chains:
            for value, tag in tag_values.values(tag_values.names(*chain)):
                yield from _limit(tag_values, key, value, tag)


def _limit(tag_values: TagValues, key: str, value: str, tag: str) -> list[Ban]:
    size, units = SIZES[key.removeprefix("max")]
    limit = quantity(value, units)
    if limit is not None and getattr(tag_values.traveller.vehicle, size) <= limit:
        return []
    return [Ban((LOAD if "hazmat" in tag else TRUCK) | CLOSED, tag, unreadable=limit is None)]


def _lanes(tag_values: TagValues) -> Iterator[Ban]:
    """Yield a ban that is given lane by lane, if no lane is free of it."""
    for name, text in tag_values.tags.items():
        key, by_lane, rest = name.partition(":lanes")
        lanes = [lane.strip().lower() for lane in text.split("|")]
        if not by_lane or rest not in ("", f":{tag_values.direction}") or not all(lanes):
            continue
        tag = f"{name}={text}"
        if key in osm_tags.LIMITS:
            bans = [_limit(tag_values, key, lane, tag) for lane in lanes]
        elif key in _ACCESS or key in tag_values.traveller.kinds_of_load():
            bans = [permission(lane, tag, _cause(tag)) for lane in lanes]
        else:
            continue
        # The truck takes the lane with the mildest ban.
        yield from min(bans, key=lambda on_lane: (bool(on_lane), flags_of(tuple(on_lane)) & CLOSED))


def _one_way(tag_values: TagValues, modes: list[str]) -> Iterator[Ban]:
    """Yield the ban on going against a one-way rule. A rule for the load or for one of the `modes` goes first."""
    if tag_values.traveller.load.parts:
        modes = ["hazmat", *modes]
    keys = [f"oneway:{mode}" for mode in modes]
    against = -1 if tag_values.direction == "forward" else 1
    for value, tag in tag_values.values([*keys, "oneway"], (tag_values.tags.get(ONE_WAY, "0"), "one-way")):
        direction = osm_tags.direction(value)
        if direction is None:
            yield Ban(TRAFFIC | CLOSED, tag, unreadable=value != "reversible")
        elif direction == against:
            yield Ban(CLOSED | (LAYOUT | WRONG_WAY if tag == "one-way" else _cause(tag)), tag)
