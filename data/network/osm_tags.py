"""Which OpenStreetMap tags a network keeps, and what the plain ones mean."""

import re
from collections.abc import Iterable
from functools import lru_cache

from tankroute.data.network.tables import RAIL_CLASSES, ROAD_CLASSES, Tags

# OpenStreetMap's transport modes that include a truck, the most specific first.
TRUCK_MODES = ("hgv_articulated", "hgv", "motor_vehicle", "vehicle")
# A ban on these is meant for trucks too, but a permission is not.
LESSER_MODES = ("motorcar", "goods")
LIMITS = (
    *("maxheight", "maxweight", "maxweightrating", "maxgcweight", "maxgcweightrating", "maxaxleload"),
    *("maxwidth", "maxlength"),
)
CATEGORY_KEYS = ("hazmat", "hazmat:adr_tunnel_cat", "hazmat:tunnel_cat", "tunnel_category")
LETTER_KEYS = tuple(f"hazmat:{letter}" for letter in "BCDE")
HAZMAT_KEYS = (*CATEGORY_KEYS, *LETTER_KEYS, "hazmat:A", "hazmat:water", "hazmat:explosive")

# Access values, from the mildest to the strictest.
FREE = ("yes", "designated", "permissive", "official", "public", "discouraged", "none")
DESTINATION = ("destination", "delivery", "customers", "customer", "residents", "residential", "local")
PRIVATE = ("private", "permit", "employees", "restricted")
BARRED = ("no", "agricultural", "forestry", "emergency", "military", "bus", "psv", "taxi")
IMPASSABLE = ("horrible", "very_horrible", "impassable")  # values of `smoothness`

# A key is kept with all its suffixes: `hazmat` stands for `hazmat:water:forward` too.
_BAN_STEMS = frozenset({"access", *TRUCK_MODES, *LESSER_MODES, "trailer", "hazmat", "tunnel_category", *LIMITS})
_STEMS = _BAN_STEMS | {"oneway", "maxspeed"}
_PLAIN_RULES = ("barrier", "locked", "smoothness", "width", "service", "usage", "gauge", "railway:switch")
_FACTS = (
    *("highway", "railway", "route", "duration", "junction", "tunnel", "bridge", "layer", "lanes", "surface", "narrow"),
    *("tracks", "passenger_lines", "railway:preferred_direction"),
)
_KEYS = frozenset(_PLAIN_RULES + _FACTS)

# For tools that select tags by their exact key, and for catching a misspelt one.
RULE_KEYS = _PLAIN_RULES + tuple(
    f"{key}{direction}{timed}"
    for key in (
        *HAZMAT_KEYS,
        *("access", "access:hgv", "access:motor_vehicle", *TRUCK_MODES, *LESSER_MODES, "trailer", "hgv:maxweight"),
        *(f"{stem}{mode}" for stem in (*LIMITS, "maxspeed") for mode in ("", ":hgv", ":hazmat")),
        *("maxheight:physical", "maxwidth:physical", "maxlength:physical", "maxweight:destination"),
        *("oneway", "oneway:hgv", "oneway:hazmat", "oneway:motor_vehicle", "oneway:vehicle"),
    )
    for direction in ("", ":forward", ":backward")
    for timed in ("", ":conditional")
)
# What a node is, which tells whether its access tags are about the road.
NODE_FACTS = ("traffic_sign", "amenity", "emergency")
KNOWN_KEYS = RULE_KEYS + _FACTS


@lru_cache(maxsize=10_000)
def _is_kept(key: str) -> bool:
    return key in _KEYS or key.partition(":")[0] in _STEMS


def kept(tags: Tags) -> Tags:
    """Return the tags that bear on legality or risk."""
    relevant = {key: value for key, value in tags.items() if _is_kept(key)}
    if relevant.get("smoothness") not in (None, *IMPASSABLE):
        del relevant["smoothness"]
    return relevant


def may_bar(keys: Iterable[str]) -> bool:
    """Tell whether a node or way with these keys can bar a vehicle."""
    return any(key == "barrier" or key.partition(":")[0] in _BAN_STEMS for key in keys)


def direction(value: str) -> int | None:
    """Read a value of `oneway`: 1 along the way, -1 against it, 0 for both, and None for anything else."""
    value = value.strip().lower()
    if value in ("yes", "true", "1"):
        return 1
    if value in ("-1", "reverse"):
        return -1
    return 0 if value in ("no", "false", "0", "alternating") else None


def oneway(tags: Tags) -> int:
    """Return a way's direction for all traffic; 0 also if the tag cannot be read, which a rule then refuses."""
    if value := tags.get("oneway", "").strip():
        return direction(value) or 0
    return int(tags.get("highway") == "motorway" or tags.get("junction") in ("roundabout", "circular"))


def classes(tags: Tags) -> list[str]:
    """Return a way's link classes: a road's, a railway's, both of these, "ferry", or none."""
    if _is_disused(tags):
        return []
    if tags.get("route") == "ferry":
        return ["ferry"]
    highway = "unclassified" if tags.get("highway") == "road" else tags.get("highway", "")
    kinds = []
    if highway in ROAD_CLASSES and tags.get("area") != "yes":
        kinds.append(highway)
    if tags.get("railway") in RAIL_CLASSES:
        kinds.append(tags["railway"])
    return kinds


def why_left_out(tags: Tags) -> str:
    """Name the kind of a way that has no class."""
    if _is_disused(tags):
        return "disused ways"
    if tags.get("highway") in (*ROAD_CLASSES, "road"):
        return "road areas"
    for key in ("highway", "railway", "route"):
        if key in tags:
            return f"ways with {key}={tags[key]}"
    return "other ways"


def names(tags: Tags, unnamed_tunnel: str) -> tuple[str, str]:
    """Return a way's name, and that of its tunnel or gallery. An open road or an archway has none."""
    name = tags.get("name") or tags.get("ref", "")
    if tags.get("tunnel", "no") in ("no", "building_passage"):
        return name, ""
    return name, tags.get("tunnel:name") or name or unnamed_tunnel


def _is_disused(tags: Tags) -> bool:
    return "yes" in (tags.get("disused"), tags.get("abandoned"), tags.get("razed"))


def track_count(tags: Tags) -> int:
    """Return the tracks of the line that a railway belongs to, or 0 if the tags do not tell.

    `tracks=1` tells nothing, since each track of a double line is usually a way of its own.
    """
    for key, least in (("passenger_lines", 1), ("tracks", 2)):
        value = tags.get(key, "")
        if value.isdecimal() and int(value[:4]) >= least:
            return min(int(value[:4]), 100)
    return 0


def population(tags: Tags) -> float | None:
    """Read a place's population, with or without thousands separators."""
    text = tags.get("population", "").strip()
    readable = re.fullmatch(r"\d{1,8}|\d{1,2}([ ,.']\d{3}){2}|\d{1,3}[ ,.']\d{3}", text)
    return float(re.sub(r"\D", "", text)) if readable else None
