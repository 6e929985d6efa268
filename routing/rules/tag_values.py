"""Works out which values of a tag can hold for one vehicle, load, direction and time."""

import operator
import re
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, replace

from tankroute.data.core import hours
from tankroute.data.core.conditions import clauses
from tankroute.data.core.quantities import METRES, TONNES, quantity
from tankroute.data.network import osm_tags
from tankroute.data.network.tables import NetworkTables, Tags
from tankroute.models.goods import substances
from tankroute.models.goods.load import Load
from tankroute.routing.rules.bans import CAUSES, CLOSED, DESTINATION, LOAD, LOAD_DESTINATION, PRIVATE, Ban, Verdict
from tankroute.routing.rules.gauges import Gauge
from tankroute.routing.rules.vehicle import Vehicle

DIRECTIONS = ("forward", "backward")
# The name of a size in a tag, after "max": the vehicle's attribute and its units.
SIZES = {
    "weight": ("weight", TONNES),
    "weightrating": ("weight_rating", TONNES),
    "gcweight": ("weight_rating", TONNES),
    "gcweightrating": ("weight_rating", TONNES),
    "axleload": ("axle_load", TONNES),
    "height": ("height", METRES),
    "width": ("width", METRES),
    "length": ("length", METRES),
}
_OPERATORS = {"<=": operator.le, ">=": operator.ge, "<": operator.lt, ">": operator.gt, "=": operator.eq}
_COMPARISON = re.compile(rf"(?:max)?({'|'.join(SIZES)})\s*({'|'.join(_OPERATORS)})\s*(.+)")
_OTHER_TRAFFIC = frozenset({*osm_tags.PRIVATE, *osm_tags.BARRED, "bicycle", "motorcycle", "disabled"}) - {"no"}
_WEATHER = frozenset({"wet", "dry", "rain", "snow", "ice", "fog", "wind", "flood", "winter", "summer"})

Value = tuple[str, str]  # a value in lower case, and the whole tag as key=value


@dataclass(frozen=True)
class Traveller:
    """A vehicle with its load, which is what the traffic rules are applied to.

    With `timed` the trip has a time of departure, so a rule that depends on the time is judged later, when the time
    of passing is known. Without it, such a rule always holds. `ferries` allows ferries, and `gauge` is a train's.
    """

    vehicle: Vehicle
    load: Load
    timed: bool = False
    ferries: bool = False
    gauge: Gauge | None = None

    def key(self, network: NetworkTables) -> Hashable:
        """Return a cache key that is equal for travellers which no rule of the network can tell apart."""
        un_numbers = frozenset(part.good.un for part in self.load.parts) if network.names_goods else None
        return replace(self, load=Load(first_barred=self.load.first_barred)), *self.kinds_of_load(), un_numbers

    def kinds_of_load(self) -> list[str]:
        """Return the hazmat keys, other than tunnel categories, that are about this load."""
        goods = [part.good for part in self.load.parts]
        if not goods:
            return []
        keys = ["hazmat"]
        if any(map(substances.may_pollute_water, goods)):
            keys.append("hazmat:water")
        if any(map(substances.may_explode_or_burn, goods)):
            keys.append("hazmat:explosive")
        return keys


@dataclass
class TagValues:
    """The values that one set of tags has for a traveller in one direction, with conditional tags worked out.

    `window` is the time of passing, if it is known. With `local` the trip starts or ends there, and otherwise it is
    through traffic. `notes` collects the tags that were looked at and could not be read.
    """

    tags: Tags
    traveller: Traveller
    direction: str
    window: hours.Window | None = None
    local: bool = False

    def __post_init__(self) -> None:
        self.notes: list[Ban] = []
        self._undecided_time = False

    def names(self, *keys: str) -> list[str]:
        """Put each key's form for this direction before the key itself."""
        return [name for key in keys for name in (f"{key}:{self.direction}", key)]

    def values(self, names: Iterable[str], default: Value | None = None, *, certain: bool = False) -> list[Value]:
        """Return every value that can hold, or with `certain` the one that holds whatever the time and weather.

        The first name that settles the matter wins. Its conditional form goes first, the last clause first.
        """
        possible: list[Value] = []
        self._undecided_time = False
        for value, tag, holds in self._candidates(names):
            if holds or (holds is None and not certain):
                possible.append((value.strip().lower(), tag))
            if holds:
                break
        else:
            if default:
                possible.append(default)
        if self._undecided_time and self.traveller.timed and not self.window and not certain:
            return []  # it is judged again when the time of passing is known
        return possible

    def _candidates(self, names: Iterable[str]) -> Iterable[tuple[str, str, bool | None]]:
        """Yield each value in order of precedence, with its tag and whether it holds. None means that it may."""
        for name in names:
            if text := self.tags.get(f"{name}:conditional"):
                tag = f"{name}:conditional={text}"
                if (parsed := clauses(text)) is None:
                    self.notes.append(Ban(0, tag, unreadable=True))
                    yield text, tag, None
                for clause in reversed(parsed or ()):
                    truths = [self._holds(condition, tag) for condition in clause.conditions]
                    yield clause.value, tag, _all_hold(truths)
            if self.tags.get(name, "").strip():
                yield self.tags[name], f"{name}={self.tags[name]}", True

    def _holds(self, condition: str, tag: str) -> bool | None:
        """Tell whether one condition of a conditional tag holds, or return None if that is not known."""
        word = condition.lower()
        traveller = self.traveller
        if match := _COMPARISON.fullmatch(word):
            size, units = SIZES[match[1]]
            if (limit := quantity(match[3], units)) is not None:
                return bool(_OPERATORS[match[2]](getattr(traveller.vehicle, size), limit))
        elif (words := set(re.split(r"\s*[;,]\s*", word))) <= _OTHER_TRAFFIC.union(osm_tags.DESTINATION):
            return self.local and not words.isdisjoint(osm_tags.DESTINATION)
        elif word in ("hazmat", "hazmat:water", "hazmat:explosive"):
            return word in traveller.kinds_of_load()
        elif re.fullmatch("hazmat:[a-e]", word):
            return None if traveller.load.parts else False
        elif word in ("hgv", "trailer"):
            return word == "hgv" or traveller.vehicle.has_trailer
        elif word in _WEATHER:
            return None
        elif hours.is_time(condition):
            self._undecided_time = True
            return None if self.window is None else hours.during(condition, self.window)
        self.notes.append(Ban(0, tag, unreadable=True))
        return None


def _all_hold(truths: list[bool | None]) -> bool | None:
    """Join conditions with "and", where None stands for not known."""
    if False in truths:
        return False
    if None in truths:
        return None
    return True


def permission(value: str, tag: str, cause: int) -> list[Ban]:
    """Return the ban, if any, of an access value. In a list such as "agricultural;delivery" each word lets more in."""
    words = set(map(str.strip, value.split(";")))
    if "no" not in words:
        if words.intersection(osm_tags.FREE):
            return []
        for kind, known in ((DESTINATION, osm_tags.DESTINATION), (PRIVATE, osm_tags.PRIVATE)):
            if words.intersection(known):
                return [Ban(cause | (LOAD_DESTINATION if cause == LOAD else kind), tag)]
    return [Ban(cause | CLOSED, tag, unreadable=words.isdisjoint(osm_tags.BARRED))]


def judge(rules: Callable[[TagValues], Iterable[Ban]], tag_values: TagValues) -> Verdict:
    """Apply the rules. A ban that is lifted for those who start or end there makes the way destination-only."""
    bans = list(rules(tag_values))
    if any(key.endswith((":conditional", ":destination", ":delivery")) for key in tag_values.tags):
        local_bans = list(rules(replace(tag_values, local=True)))
        bans = local_bans + [_destination_only(ban) for ban in bans if ban not in local_bans]
    return tuple(dict.fromkeys(bans + tag_values.notes))


def _destination_only(ban: Ban) -> Ban:
    kind = LOAD_DESTINATION if ban.flags & LOAD else DESTINATION
    return ban._replace(flags=(ban.flags & CAUSES) | kind)
