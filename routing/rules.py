"""What one set of tags allows one vehicle with one load, in one direction."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from tankroute.data import osm_tags
from tankroute.data.errors import positive
from tankroute.data.network import Tags
from tankroute.models import substances
from tankroute.models.adr import CATEGORIES
from tankroute.models.load import Load

OPEN, ENDS_ONLY, CLOSED = range(3)

_ACCESS = {
    **dict.fromkeys(("yes", "designated", "permissive", "official", "public", "discouraged", "none"), OPEN),
    **dict.fromkeys(("destination", "delivery", "customers", "private", "permit", "residents"), ENDS_ONLY),
    **dict.fromkeys(("no", "agricultural", "forestry", "emergency", "military", "bus", "psv"), CLOSED),
}
_HIERARCHY = ("hgv", "motor_vehicle", "vehicle", "access")  # the most specific first
_CATEGORY_KEYS = ("hazmat", "hazmat:adr_tunnel_cat", "hazmat:tunnel_cat", "tunnel_category")
_LETTER_KEYS = tuple(f"hazmat:{letter}" for letter in CATEGORIES[1:])
_WEIGHT_KEYS = ("maxweight", "maxweight:hgv", "maxweightrating", "maxweightrating:hgv", "maxgcweight")
_HEIGHT_KEYS = ("maxheight", "maxheight:hgv", "maxheight:physical")
_NARROW_M = 3.5  # only decides whether a width is worth a mention
_UNCHECKED = re.compile(r"maxwidth|maxlength|maxaxleload|oneway:(conditional|hgv|motor_vehicle)")


@dataclass(frozen=True)
class Vehicle:
    """A truck's gross weight in tonnes and its height in metres."""

    weight: float
    height: float

    def __post_init__(self) -> None:
        positive("weight (t)", self.weight, 1000)
        positive("height (m)", self.height, 10)


class Verdict(NamedTuple):
    """How far a way is open, and the tag that says so."""

    state: int = OPEN
    tag: str = ""
    unreadable: bool = False


def verdict(tags: Tags, direction: str, mode: str, vehicle: Vehicle, load: Load) -> Verdict:
    """Apply every rule; the strictest wins. A value that cannot be read closes the way."""
    found = [Verdict()]
    if load.parts:
        found += _hazmat(tags, direction, mode, load)
    if mode == "road":
        found += _access(tags, direction)
        found += _limits(tags, direction, _WEIGHT_KEYS, osm_tags.TONNES, vehicle.weight)
        found += _limits(tags, direction, _HEIGHT_KEYS, osm_tags.METRES, vehicle.height)
        if osm_tags.oneway(tags) is None:
            found.append(Verdict(CLOSED, f"oneway={tags['oneway']}", tags["oneway"] != "reversible"))
        if tags.get("highway") == "service":
            found.append(Verdict(ENDS_ONLY, "highway=service"))
    return max(found, key=lambda each: (each.state, not each.unreadable))


def tunnel_category(tags: Tags, direction: str) -> tuple[str, str] | None:
    """Return the strictest ADR category that the tags give, and its tag."""
    found = [
        (value.upper(), tag)
        for key in _CATEGORY_KEYS
        for value, tag in _values(tags, key, direction)
        if value.upper() in tuple(CATEGORIES)
    ]
    found += [(key[-1], tag) for key in _LETTER_KEYS for value, tag in _values(tags, key, direction) if value == "no"]
    return max(found, default=None)


def unchecked(tags: Tags) -> list[str]:
    """Return the tags of a way that may bar a truck but that no rule applies."""
    narrow = (osm_tags.quantity(tags.get("width", ""), osm_tags.METRES) or _NARROW_M) < _NARROW_M
    return [f"{key}={value}" for key, value in tags.items() if _UNCHECKED.match(key) or (key == "width" and narrow)]


def _values(tags: Tags, key: str, direction: str) -> Iterator[tuple[str, str]]:
    """Yield each value that `key` can have in this direction, at any time, with its tag."""
    for name in (key, f"{key}:{direction}"):
        if name in tags:
            yield tags[name].strip().lower(), f"{name}={tags[name]}"
        if timed := tags.get(f"{name}:conditional"):
            clauses = [clause for clause in re.sub(r"\([^)]*\)", "", timed).split(";") if "@" in clause]
            for clause in clauses or [timed]:
                yield clause.partition("@")[0].strip().lower(), f"{name}:conditional={timed}"


def _permission(value: str, tag: str) -> Verdict:
    """Read an access value. In a list such as "agricultural;delivery" each word lets more traffic in."""
    states = [_ACCESS[word] for word in map(str.strip, value.split(";")) if word in _ACCESS]
    return Verdict(min(states), tag) if states else Verdict(CLOSED, tag, unreadable=True)


def _access(tags: Tags, direction: str) -> Iterator[Verdict]:
    for key in _HIERARCHY:
        directed = f"{key}:{direction}" in tags
        for value, tag in _values(tags, key, direction):
            if not (directed and tag.startswith(f"{key}=")):
                yield _permission(value, tag)
        if directed or key in tags:
            return


def _limits(
    tags: Tags, direction: str, keys: tuple[str, ...], units: dict[str, float], size: float
) -> Iterator[Verdict]:
    for key in keys:
        for value, tag in _values(tags, key, direction):
            limit = osm_tags.quantity(value, units)
            if limit is None or size > limit:
                yield Verdict(CLOSED, tag, unreadable=limit is None)


def _hazmat(tags: Tags, direction: str, mode: str, load: Load) -> Iterator[Verdict]:
    goods = [part.good for part in load.parts]
    # Finland's hazmat:A is no tunnel category: it bars all but small loads.
    keys = ["hazmat", "hazmat:A"]
    keys += ["hazmat:water"] * any(map(substances.may_pollute_water, goods))
    keys += ["hazmat:explosive"] * any(map(substances.may_explode_or_burn, goods))
    for key in keys:
        for value, tag in _values(tags, key, direction):
            if key != "hazmat" or value.upper() not in tuple(CATEGORIES):
                yield _permission(value, tag)
    if mode != "road" or load.first_barred is None:
        return

    category = tunnel_category(tags, direction)
    if category and category[0] >= load.first_barred:
        yield Verdict(CLOSED, category[1])
    for key in _LETTER_KEYS:
        for value, tag in _values(tags, key, direction):
            if key[-1] >= load.first_barred:
                yield _permission(value, tag)
    for key in _CATEGORY_KEYS[1:]:
        for value, tag in _values(tags, key, direction):
            if value.upper() not in tuple(CATEGORIES):
                yield Verdict(CLOSED, tag, unreadable=True)
