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
_NO_CATEGORY = "Z"  # sorts after every tunnel category, for a load that none bars
_REMARKS = frozenset({"source", "note", "signed", "description", "fixme", "check_date", "ref", "lanes"})


def _values(tag_values: TagValues, key: str, *, certain: bool = False) -> list[Value]:
    """Return the values of a key for this direction and for both. Neither overrides the other."""
    return [value for name in tag_values.names(key) for value in tag_values.values([name], certain=certain)]


def _names_load(tag_values: TagValues, key: str, any_or_all: Callable[[Iterator[bool]], bool]) -> bool:
    """Tell whether a mandate's tag lists the UN numbers of `any` or `all` of the load's goods.

    A tag with any word that is not a number stands for all dangerous goods.
    """
    named = tag_values.tags[key].split("+") if key in tag_values.tags else []
    if not all(map(str.isdecimal, named)):
        return True
    return any_or_all(part.good.un in named for part in tag_values.traveller.load.parts)


def load_bans(tag_values: TagValues, *, tunnels: bool) -> Iterator[Ban]:
    """Yield the bans on this load; with `tunnels`, those of ADR tunnel categories too."""
    load = tag_values.traveller.load
    if not load.parts:
        return
    first_barred = load.first_barred if tunnels and load.first_barred else _NO_CATEGORY
    yield from _known_bans(tag_values, first_barred)
    if _names_load(tag_values, CLOSED_TO, any):
        yield Ban(LOAD | CLOSED, f"{CLOSED_TO}={tag_values.tags[CLOSED_TO]}")
    yield from _unknown_bans(tag_values)


def _known_bans(tag_values: TagValues, first_barred: str) -> Iterator[Ban]:
    """Yield the bans on this kind of goods, and those of the tunnel categories from `first_barred` on."""
    category_only_keys = CATEGORY_KEYS[1:]  # "hazmat" itself may hold a category or an access value
    keys = [*tag_values.traveller.kinds_of_load(), "hazmat:A"]
    keys += [key for key in LETTER_KEYS if key[-1] >= first_barred]
    if IN_FINLAND in tag_values.tags:
        keys.append("hazmat:B")
    if first_barred != _NO_CATEGORY:
        keys += category_only_keys
    for key in keys:
        for value, tag in _values(tag_values, key):
            if key in CATEGORY_KEYS and value in _LETTERS:
                if value.upper() >= first_barred:
                    yield Ban(LOAD | CLOSED, tag)
            elif key not in category_only_keys:
                yield from permission(value, tag, LOAD)
            elif value != "none":
                yield Ban(LOAD | CLOSED, tag, unreadable=True)


def _unknown_bans(tag_values: TagValues) -> Iterator[Ban]:
    """Yield the bans on kinds of goods that we do not know, since the load may be of such a kind."""
    for key in dict.fromkeys(map(stem, tag_values.tags)):
        if (
            key.startswith("hazmat:")
            and key not in (*HAZMAT_KEYS, CLOSED_TO, DESIGNATED_FOR)
            and _REMARKS.isdisjoint(key.split(":"))
        ):
            for value, tag in _values(tag_values, key):
                yield from (ban._replace(unreadable=True) for ban in permission(value, tag, LOAD))


def stem(key: str) -> str:
    """Return a key without its direction and condition."""
    for suffix in ("conditional", *DIRECTIONS):
        key = key.removesuffix(f":{suffix}")
    return key


def tunnel_category(tag_values: TagValues) -> str:
    """Return the strictest ADR category that the tags can give, or an empty string."""
    categories = []
    for key in CATEGORY_KEYS:
        categories += [value.upper() for value, _ in _values(tag_values, key) if value in _LETTERS]
    letter_keys = LETTER_KEYS[1:] if IN_FINLAND in tag_values.tags else LETTER_KEYS
    for key in letter_keys:
        categories += [key[-1] for value, _ in _values(tag_values, key) if value == "no"]
    return max(categories, default="")


def is_designated(tag_values: TagValues) -> bool:
    """Tell whether the way is a prescribed route for this load."""
    for key in tag_values.traveller.kinds_of_load():
        if any(value == "designated" for value, _ in _values(tag_values, key, certain=True)):
            return True
    return _names_load(tag_values, DESIGNATED_FOR, all)
