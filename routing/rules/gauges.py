"""Track gauges. A train keeps one gauge from start to end."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from tankroute.data.network.tables import is_class
from tankroute.routing.graph.layer import Layer
from tankroute.routing.rules.bans import CLOSED, LAYOUT, Ban

STANDARD_MM = 1435
_UNKNOWN_NARROW = 0  # stands for the gauge of a narrow railway that states none


class Gauge(NamedTuple):
    """A train's gauge, and whether the map has it on narrow-gauge railways only."""

    mm: int
    narrow_only: bool


def _read(text: str) -> set[int] | None:
    """Return the gauges in mm that a `gauge` tag lists, or None if one of them cannot be read."""
    words = text.lower().replace("standard", str(STANDARD_MM)).split(";")
    matches = [re.fullmatch(r"\s*([1-9]\d{2,3})(?:[.,]\d+)?\s*(?:mm)?\s*", word) for word in words]
    return {int(match[1]) for match in matches if match} if all(matches) else None


def gauge_bans(text: str, narrow: bool, train: Gauge | None) -> Iterator[Ban]:
    """Yield the ban on a track of another gauge. An untagged one fits if it is of the train's kind of railway."""
    if train is None:
        return
    if not text.strip() or text == "narrow":
        narrow = narrow or text == "narrow"
        fits = train.mm < STANDARD_MM if narrow else not train.narrow_only
        if not fits:
            yield Ban(LAYOUT | CLOSED, f"a change of gauge (railway={'narrow_gauge' if narrow else 'rail'})")
    elif (gauges := _read(text)) is None:
        yield Ban(LAYOUT | CLOSED, f"gauge={text}", unreadable=True)
    elif train.mm not in gauges:
        yield Ban(LAYOUT | CLOSED, f"a change of gauge (gauge={text})")


def gauges_of(layer: Layer, asked: int | None) -> list[Gauge]:
    """Return the gauge asked for, or else those of the network: the standard one, then the commonest first."""
    return layer.cache.get((gauges_of, asked), lambda: _gauges(layer, asked))


def _gauges(layer: Layer, asked: int | None) -> list[Gauge]:
    links = layer.links.assign(narrow=is_class(layer.links, "narrow_gauge"))
    km: Counter[int] = Counter()
    main_line = set()  # the gauges that some ordinary railway has as its only one
    for (tags, narrow), length in links.groupby(["tags", "narrow"])["length_km"].sum().items():
        gauges = _read(layer.network.tag_sets[tags].get("gauge", "")) or {_UNKNOWN_NARROW if narrow else STANDARD_MM}
        km.update(dict.fromkeys(gauges, length))
        if not narrow and len(gauges) == 1:
            main_line |= gauges
    ranked = [asked] if asked else sorted(km, key=lambda mm: (mm != STANDARD_MM, -km[mm]))
    return [Gauge(mm, narrow_only=mm < STANDARD_MM and mm not in main_line) for mm in ranked]
