"""The tags about dangerous goods. Each key is read on its own, and any ban wins."""

from collections.abc import Callable, Iterator

from tankroute.data.network.osm_tags import CATEGORY_KEYS, HAZMAT_KEYS, LETTER_KEYS
from tankroute.data.network.tables import CLOSED_TO, DESIGNATED_FOR
from tankroute.models.goods.adr import CATEGORIES
from tankroute.routing.rules.bans import CLOSED, LOAD, Ban
from tankroute.routing.rules.tag_values import DIRECTIONS, TagValues, Value, permission

# Finland's hazmat:A and hazmat:B are groups of goods, not tunnel categories. This key marks a way as Finnish.
IN_FINLAND = "in Finland"

_LETTERS = tuple(CATEGORIES.lower())
_REMARKS = frozenset({"source", "note", "signed", "description", "fixme", "check_date", "ref", "lanes"})


def _each(reader: TagValues, key: str, *, certain: bool = False) -> list[Value]:
    return [value for name in reader.names(key) for value in reader.values([name], certain=certain)]


def _names_load(reader: TagValues, key: str, parts: Callable[[Iterator[bool]], bool]) -> bool:
    """Tell whether a mandate's tag names `any` or `all` of the load's goods. Any other word names every one."""
    named = reader.tags[key].split("+") if key in reader.tags else []
    return not all(map(str.isdecimal, named)) or parts(part.good.un in named for part in reader.traveller.load.parts)


def load_bans(reader: TagValues, *, tunnels: bool) -> Iterator[Ban]:
    """Yield the bans on this load; with `tunnels`, those of ADR tunnel categories too."""
    load, tags = reader.traveller.load, reader.tags
    if not load.parts:
        return
    first = (load.first_barred if tunnels else None) or "Z"
    keys = [*reader.traveller.kinds_of_load(), "hazmat:A", *(key for key in LETTER_KEYS if key[-1] >= first)]
    keys += ["hazmat:B"] * (IN_FINLAND in tags) + list(CATEGORY_KEYS[1:]) * (first != "Z")
    for key in keys:
        for value, tag in _each(reader, key):
            if key in CATEGORY_KEYS and value in _LETTERS:
                yield from [Ban(LOAD | CLOSED, tag)] * (value.upper() >= first)
            elif key not in CATEGORY_KEYS[1:]:
                yield from permission(value, tag, LOAD)
            elif value != "none":
                yield Ban(LOAD | CLOSED, tag, unreadable=True)

    if _names_load(reader, CLOSED_TO, any):
        yield Ban(LOAD | CLOSED, f"{CLOSED_TO}={tags[CLOSED_TO]}")

    # A ban on a kind of goods that we do not know may be a ban on these.
    for key in dict.fromkeys(map(stem, tags)):
        if (
            key.startswith("hazmat:")
            and key not in (*HAZMAT_KEYS, CLOSED_TO, DESIGNATED_FOR)
            and _REMARKS.isdisjoint(key.split(":"))
        ):
            for value, tag in _each(reader, key):
                yield from (ban._replace(unreadable=True) for ban in permission(value, tag, LOAD))


def stem(key: str) -> str:
    """Return a key without its direction and condition."""
    for suffix in ("conditional", *DIRECTIONS):
        key = key.removesuffix(f":{suffix}")
    return key


def tunnel_category(reader: TagValues) -> str:
    """Return the strictest ADR category that the tags can give, or an empty string."""
    found = [value.upper() for key in CATEGORY_KEYS for value, _ in _each(reader, key) if value in _LETTERS]
    letters = LETTER_KEYS[1:] if IN_FINLAND in reader.tags else LETTER_KEYS
    found += [key[-1] for key in letters for value, _ in _each(reader, key) if value == "no"]
    return max(found, default="")


def is_designated(reader: TagValues) -> bool:
    """Tell whether the way is a prescribed route for this load."""
    values = (each for key in reader.traveller.kinds_of_load() for each in _each(reader, key, certain=True))
    return any(value == "designated" for value, _ in values) or _names_load(reader, DESIGNATED_FOR, all)
