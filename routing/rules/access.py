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

# Keys that the layer adds to the map's own: a link's one-way direction, its class, and a node on minor roads only.
ONE_WAY, CLASS, ON_MINOR_ROAD = "link direction", "link class", "on minor road"

_ACCESS = (*(key for mode in osm_tags.TRUCK_MODES for key in (mode, f"access:{mode}")), "access")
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


def road_bans(reader: TagValues) -> Iterator[Ban]:
    """Yield the bans on a road or a ferry, in the reader's direction."""
    tags = reader.tags
    yield from load_bans(reader, tunnels=True)
    yield from _access(reader)
    yield from _limits(reader)
    yield from _lanes(reader)
    yield from _one_way(reader, [*osm_tags.TRUCK_MODES])
    if (quantity(tags.get("width", ""), METRES) or reader.traveller.vehicle.width) < reader.traveller.vehicle.width:
        yield Ban(TRUCK | CLOSED, f"width={tags['width']}")
    if tags.get("smoothness") in osm_tags.IMPASSABLE:
        yield Ban(TRAFFIC | CLOSED, f"smoothness={tags['smoothness']}")
    if tags.get("service") in ("emergency_access", "bus", "busbay") and not tags.keys() & set(_ACCESS):
        yield Ban(TRAFFIC | CLOSED, f"service={tags['service']}")
    if tags.get("highway") == "service":
        yield Ban(LAYOUT | SERVICE, "highway=service")
    if tags.get(CLASS) == "ferry" and not reader.traveller.ferries:
        yield Ban(LAYOUT | CLOSED, "route=ferry (--ferries allows it)")


def rail_bans(reader: TagValues) -> Iterator[Ban]:
    """Yield the bans on a track, in the reader's direction."""
    tags = reader.tags
    yield from load_bans(reader, tunnels=False)
    yield from _one_way(reader, [])
    yield from gauge_bans(tags.get("gauge", ""), tags.get(CLASS) == "narrow_gauge", reader.traveller.gauge)
    if tags.get("service", "crossover") not in ("crossover", "no"):
        yield Ban(LAYOUT | SERVICE, f"service={tags['service']}")
    if tags.get("usage") in ("tourism", "military", "test"):
        yield Ban(LAYOUT | SERVICE, f"usage={tags['usage']}")


def road_node_bans(reader: TagValues) -> Iterator[Ban]:
    """Yield the bans on driving through a node."""
    tags = reader.tags
    yield from load_bans(reader, tunnels=True)
    yield from _limits(reader)
    # On a crossing, a stop or a shop, access tags are about those who use that.
    other = tags.keys() & {"highway", "railway", "amenity", "emergency"} and tags.get("amenity") != "parking_entrance"
    if "barrier" in tags or not other:
        yield from _access(reader)
    if barrier := tags.get("barrier"):
        for kind in barrier.lower().split(";"):
            yield from _barrier(reader, kind.strip(), f"barrier={barrier}")


def rail_node_bans(reader: TagValues) -> Iterator[Ban]:
    """Yield the bans on running through a node."""
    yield from load_bans(reader, tunnels=False)
    if reader.tags.get("railway") == "buffer_stop":
        yield Ban(LAYOUT | CLOSED, "railway=buffer_stop")


def _barrier(reader: TagValues, kind: str, tag: str) -> Iterator[Ban]:
    tags = reader.tags
    signed = reader.values(reader.names(*_ACCESS), ("", ""))
    # A bollard that is open to "all" still stands in the road; one that is open to some vehicles can be moved.
    movable = all(value and (value not in osm_tags.FREE or not by.startswith("access=")) for value, by in signed)
    if tags.get("locked") == "yes":
        yield Ban(TRAFFIC | PRIVATE, f"{tag}, locked=yes")
    if kind in GATES:
        if ON_MINOR_ROAD in tags and ("", "") in signed and not tags.keys() & {"highway", "railway"}:
            yield Ban(TRAFFIC | SERVICE, tag)
    elif kind == "height_restrictor":
        if not tags.keys() & {"maxheight", "maxheight:physical"}:
            yield Ban(TRUCK | CLOSED, f"{tag} without maxheight", unreadable=True)
    elif kind not in _PASSABLE and not movable:
        yield Ban(TRAFFIC | CLOSED, tag, unreadable=kind not in _SOLID)


def _cause(tag: str) -> int:
    return LOAD if "hazmat" in tag else TRUCK if any(word in tag for word in ("hgv", "weight", "goods")) else TRAFFIC


def _access(reader: TagValues) -> Iterator[Ban]:
    keys = _ACCESS if reader.traveller.vehicle.has_trailer else _ACCESS[2:]
    found = reader.values(reader.names(*keys))
    for_trucks = [key for key in keys if "hgv" in key]
    for mode in (*osm_tags.LESSER_MODES, "access:N3"):
        found += reader.values(reader.names(*for_trucks, mode))
    if reader.traveller.vehicle.has_trailer:
        found += reader.values(reader.names("trailer"))
    for value, tag in found:
        yield from permission(value, tag, _cause(tag))


def _limits(reader: TagValues) -> Iterator[Ban]:
    present = {part for key in reader.tags for part in key.split(":")}
    for key in (key for key in osm_tags.LIMITS if key in present):
        modes = [*(("destination", "delivery") if reader.local else ()), *osm_tags.TRUCK_MODES]
        chains = [[*(f"{key}:{mode}" for mode in modes), f"hgv:{key}", key], [f"{key}:physical"]]
        chains += [[f"{key}:{kind}"] for kind in reader.traveller.kinds_of_load()]
        for chain in chains:
            for value, tag in reader.values(reader.names(*chain)):
                yield from _limit(reader, key, value, tag)


def _limit(reader: TagValues, key: str, value: str, tag: str) -> list[Ban]:
    size, units = SIZES[key.removeprefix("max")]
    limit = quantity(value, units)
    if limit is not None and getattr(reader.traveller.vehicle, size) <= limit:
        return []
    return [Ban((LOAD if "hazmat" in tag else TRUCK) | CLOSED, tag, unreadable=limit is None)]


def _lanes(reader: TagValues) -> Iterator[Ban]:
    """Yield a ban that is given lane by lane, if no lane is free of it."""
    for name, text in reader.tags.items():
        key, found, rest = name.partition(":lanes")
        lanes = [lane.strip().lower() for lane in text.split("|")]
        if not found or rest not in ("", f":{reader.direction}") or not all(lanes):
            continue
        tag = f"{name}={text}"
        if key in osm_tags.LIMITS:
            bans = [_limit(reader, key, lane, tag) for lane in lanes]
        elif key in _ACCESS or key in reader.traveller.kinds_of_load():
            bans = [permission(lane, tag, _cause(tag)) for lane in lanes]
        else:
            continue
        yield from min(bans, key=lambda each: (bool(each), flags_of(tuple(each)) & CLOSED))


def _one_way(reader: TagValues, modes: list[str]) -> Iterator[Ban]:
    keys = [f"oneway:{mode}" for mode in ["hazmat"] * bool(reader.traveller.load.parts) + modes]
    against = -1 if reader.direction == "forward" else 1
    for value, tag in reader.values([*keys, "oneway"], (reader.tags.get(ONE_WAY, "0"), "one-way")):
        direction = osm_tags.direction(value)
        if direction is None:
            yield Ban(TRAFFIC | CLOSED, tag, unreadable=value != "reversible")
        elif direction == against:
            yield Ban(CLOSED | (LAYOUT | WRONG_WAY if tag == "one-way" else _cause(tag)), tag)
