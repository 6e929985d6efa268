"""Which OpenStreetMap tags a network keeps, and how their values are read."""

import re

from tankroute.data.network import Tags

# A key is kept with all its suffixes: `hazmat` stands for `hazmat:water:forward` too.
KEPT_STEMS = (
    *("oneway", "access", "vehicle", "motor_vehicle", "motorcar", "hgv", "hazmat", "maxspeed", "maxheight"),
    *("maxweight", "maxweightrating", "maxgcweight", "maxaxleload", "maxwidth", "maxlength"),
)
KEPT_KEYS = (
    *("highway", "railway", "junction", "tunnel", "bridge", "layer", "lanes", "width", "service", "usage"),
    *("gauge", "tracks", "passenger_lines", "railway:preferred_direction", "railway:switch", "barrier", "locked"),
)
_STEMS, _KEYS = frozenset(KEPT_STEMS), frozenset(KEPT_KEYS)

_NO_LIMIT = frozenset({"none", "no", "default", "unsigned", "no_sign", "no_indications", "unlimited"})
_QUANTITY = re.compile(r"(\d+(?:[.,]\d+)?)\s*([a-z/]*)")
_FEET_AND_INCHES = re.compile(r"""(\d+(?:\.\d+)?)\s*(?:'|ft)\s*(?:(\d+(?:\.\d+)?)\s*(?:"|''|in)?)?""")
TONNES = {"": 1.0, "t": 1.0, "kg": 0.001, "st": 0.90718474, "lbs": 0.00045359237}
METRES = {"": 1.0, "m": 1.0, "cm": 0.01}
KMH = {"": 1.0, "km/h": 1.0, "kmh": 1.0, "mph": 1.609344}


def kept(tags: Tags) -> Tags:
    """Return the tags that bear on legality or risk."""
    return {key: value for key, value in tags.items() if key in _KEYS or key.partition(":")[0] in _STEMS}


def obstacles(tags: Tags) -> list[str]:
    """Return the tags of a node that may bar a vehicle."""
    return [
        f"{key}={value}"
        for key, value in tags.items()
        if key.startswith(("barrier", "hazmat", "max")) and not key.startswith("maxspeed")
    ]


def quantity(text: str, units: dict[str, float]) -> float | None:
    """Read a limit in the first of `units`. No limit is infinite, and an unreadable one is None."""
    text = text.strip().lower()
    if text in _NO_LIMIT:
        return float("inf")
    if units is METRES and (match := _FEET_AND_INCHES.fullmatch(text)):
        return round(float(match[1]) * 0.3048 + float(match[2] or 0) * 0.0254, 9)
    match = _QUANTITY.fullmatch(text)
    if match is None or match[2] not in units:
        return None
    grouped = match[2] in ("kg", "lbs") and re.fullmatch(r"\d+,\d{3}", match[1])
    return round(float(match[1].replace(",", "" if grouped else ".")) * units[match[2]], 9)


def oneway(tags: Tags) -> int | None:
    """Return 1 along the way, -1 against it, 0 for both, and None if it varies or cannot be read."""
    value = tags.get("oneway", "").strip().lower()
    if not value:
        return int(tags.get("highway") == "motorway" or tags.get("junction") in ("roundabout", "circular"))
    if value in ("yes", "true", "1"):
        return 1
    if value in ("-1", "reverse"):
        return -1
    return 0 if value in ("no", "false", "0", "alternating") else None


def is_tunnel(tags: Tags) -> bool:
    """Tell a tunnel or gallery from an open road or an archway."""
    return tags.get("tunnel", "no") not in ("no", "building_passage")


def track_count(tags: Tags) -> int:
    """Return the tracks of the line that a railway belongs to, or 0 if the tags do not tell.

    `tracks=1` tells nothing, since each track of a double line is usually a way of its own.
    """
    for key, least in (("passenger_lines", 1), ("tracks", 2)):
        value = tags.get(key, "")
        if value.isdecimal() and int(value) >= least:
            return min(int(value), 100)
    return 0


def population(tags: Tags) -> float | None:
    """Read a place's population, with or without thousands separators."""
    text = tags.get("population", "").strip()
    readable = re.fullmatch(r"\d{1,8}|\d{1,2}([ ,.']\d{3}){2}|\d{1,3}[ ,.']\d{3}", text)
    return float(re.sub(r"\D", "", text)) if readable else None
