"""Reads weights, sizes, speeds and durations as maps spell them."""

import math
import re

Units = dict[str, float]


def _spellings(*units: tuple[str, float]) -> Units:
    """Return each unit's size by its spellings, which are given joined by "|". The empty one is a bare number."""
    return {word: size for words, size in units for word in words.split("|")}


# A bare "ton" may be short, metric or long; the short ton gives the lowest limit.
TONNES = _spellings(
    ("|t|to|tn|tonne|tonnes|tonnen", 1),
    ("kg", 0.001),
    ("st|ton|tons", 0.90718474),
    ("lt", 1.0160469088),
    ("lb|lbs", 0.00045359237),
    ("cwt", 0.05080234544),
)
METRES = _spellings(
    ("|m|meter|meters|metre|metres", 1),
    ("cm", 0.01),
    ("mm", 0.001),
    ("'|ft|feet|foot", 0.3048),
    ('"|in|inch|inches', 0.0254),
)
KMH = _spellings(("|km/h|kmh|kph|kmph", 1), ("mph", 1.609344), ("knots|kn", 1.852))

_NO_LIMIT = frozenset({"none", "no", "default", "unsigned", "no_sign", "no_indications", "unlimited"})
_MARKS = str.maketrans({"\u2032": "'", "’": "'", "\u2018": "'", "\u00b4": "'", "\u2033": '"', "\u201d": '"'})
_QUANTITY = re.compile(r"""(\d+(?:[.,]\d+)?)\s*([a-z/'"]*)\.?""")
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,' ]\d{3})+(?=\s*(kg|lbs?|mm)$)")
_FEET_AND_INCHES = re.compile(r"""(\d+)\s*(?:'|ft|feet)[\s-]*(\d+(?:\.\d+)?)\s*(?:"|in|inch|inches)?""")
_CLOCK = re.compile(r"(\d{1,3})(?::(\d\d)(?::(\d\d))?)?")
_PERIOD = re.compile(r"P(?:(\d{1,2})D)?T?(?:(\d{1,3})H)?(?:(\d{1,4})M)?(?:(\d{1,5})S)?")


def quantity(text: str, units: Units) -> float | None:
    """Read a limit in tonnes, metres or km/h. No limit is infinite, and an unreadable one is None.

    Of several values, such as "3.5;7.5", the lowest holds.
    """
    values = [_single(part.strip().lower().translate(_MARKS).replace("''", '"'), units) for part in text.split(";")]
    return None if None in values else min(value for value in values if value is not None)


def _single(text: str, units: Units) -> float | None:
    if text in _NO_LIMIT:
        return math.inf
    if units is METRES and (match := _FEET_AND_INCHES.fullmatch(text)):
        return round(float(match[1]) * units["ft"] + float(match[2]) * units["in"], 9)
    if match := _GROUPED.match(text):
        text = re.sub(r"\D", "", match[0]) + text[match.end() :]
    match = _QUANTITY.fullmatch(text)
    if match is None or match[2] not in units:
        return None
    value = round(float(match[1].replace(",", ".")) * units[match[2]], 9)
    # 7500 or 380 is a limit that lost its "kg" or "cm", and must not pass for none at all.
    implausible = 150 if units is METRES else 1000
    return None if not match[2] and value >= implausible else value


def minutes(text: str) -> float | None:
    """Read a duration: minutes, HH:MM, HH:MM:SS or ISO 8601."""
    if match := _CLOCK.fullmatch(text.strip()):
        factors = (60, 1, 1 / 60) if match[2] else (1, 0, 0)
        return sum(int(part or 0) * factor for part, factor in zip(match.groups(), factors, strict=True)) or None
    if match := _PERIOD.fullmatch(text.strip().upper()):
        return (
            sum(int(part or 0) * factor for part, factor in zip(match.groups(), (1440, 60, 1, 1 / 60), strict=True))
            or None
        )
    return None
