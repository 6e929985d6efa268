"""Times of day in the opening-hours syntax, read by the opening_hours library."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo
from functools import lru_cache
from itertools import product

from tankroute.data.core.errors import InputError

LatLon = tuple[float, float]

_DAYS = ("%Y-%m-%d", "%Y/%m/%d", "%d.%m.%Y", "%d %b %Y", "%d %B %Y")  # but not 01/03/2027, which has two readings
_SUN = re.compile(r"sunrise|sunset|dawn|dusk", re.IGNORECASE)
_EXCEPTION = re.compile(r"\b(off|closed)\b", re.IGNORECASE)


@dataclass(frozen=True)
class Window:
    """A span of local time at a place, which is None if the network has no coordinates."""

    start: datetime
    end: datetime
    place: LatLon | None

    @classmethod
    def after(cls, depart: datetime, first_min: float, last_min: float, place: LatLon | None) -> "Window":
        """Make the span from `first_min` to `last_min` after a departure, on the clocks of `place`."""
        if depart.tzinfo is None or place is None:
            start, end = (depart + timedelta(minutes=value) for value in (first_min, last_min))
        else:
            start, end = (
                (depart.astimezone(UTC) + timedelta(minutes=value)).astimezone(time_zone(place))
                for value in (first_min, last_min)
            )
        # In the hour that autumn repeats, the clock can show the end before the start.
        start, end = sorted(value.replace(tzinfo=None, microsecond=0) for value in (start, end))
        return cls(start, end + timedelta(seconds=1), place)


def departure(given: datetime | str) -> datetime:
    """Read a date with a time of day."""
    moment = given if isinstance(given, datetime) else None
    if isinstance(given, str) and ":" in given:
        with suppress(ValueError):
            moment = datetime.fromisoformat(given.strip())
        for day, time in product(_DAYS, ("%H:%M", "%H:%M:%S")):
            with suppress(ValueError):
                moment = moment or datetime.strptime(given.strip(), f"{day} {time}")
    if moment is None or not 1900 < moment.year < 9000:
        raise InputError(f"depart must be a date and a time, such as 2027-03-01T08:30, not {given!r}.")
    return moment


@lru_cache(maxsize=4096)
def time_zone(place: LatLon) -> tzinfo:
    """Return the time zone of a position."""
    from opening_hours import OpeningHours

    change = OpeningHours("00:00-12:00", coords=place).next_change(datetime(2030, 1, 1, 6))
    if change is None or change.tzinfo is None:
        return UTC
    return change.tzinfo


@lru_cache(maxsize=4096)
def is_time(text: str) -> bool:
    """Tell whether a condition is a time. One with a comment is not: its meaning is in the words."""
    from opening_hours import validate

    return '"' not in text and validate(text)


def during(text: str, window: Window) -> bool | None:
    """Tell whether a time holds all through the window (True) or not at all (False). Otherwise return None."""
    from opening_hours import OpeningHours, State

    if window.place is None and _SUN.search(text):
        return None
    readings = [text]
    # The library has no school holidays, and the public holidays of some countries only.
    for holiday in ("SH", "PH"):
        if holiday in text.upper() and (holiday == "SH" or not _knows_holidays(window)):
            readings += [re.sub(holiday, "Mo-Su", variant, flags=re.IGNORECASE) for variant in readings]

    def states(reading: str) -> set[object]:
        if not is_time(reading):
            return {State.UNKNOWN}
        spans = OpeningHours(reading, coords=window.place).intervals(window.start, window.end)
        return {state for _, _, state, _ in spans}

    seen = set().union(*map(states, readings))
    # By the syntax a later rule replaces an earlier one, but "07:00-09:00; 16:00-18:00" on a sign means both.
    if seen == {State.CLOSED} and ";" in text and not _EXCEPTION.search(text):
        seen = seen.union(*(states(rule) for variant in readings for rule in variant.split(";") if rule.strip()))
    if seen == {State.OPEN}:
        return True
    return False if seen == {State.CLOSED} else None


def _knows_holidays(window: Window) -> bool:
    from opening_hours import OpeningHours

    return window.place is not None and OpeningHours("PH", coords=window.place).next_change(window.end) is not None
