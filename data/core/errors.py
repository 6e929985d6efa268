"""The two ways in which a request can fail, and help with wording them."""

import difflib
from collections.abc import Iterable


class TankrouteError(Exception):
    """Base of every error that tankroute raises on purpose."""


class InputError(TankrouteError, ValueError):
    """A file or an argument cannot be used. The command line exits with 2."""


class NoRouteError(TankrouteError):
    """No legal route joins the two points. The command line exits with 3."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """Return " Did you mean ...?" with the choices nearest to `word`, or an empty string."""
    by_fold = {choice.casefold(): choice for choice in choices}
    near = difflib.get_close_matches(word.casefold(), by_fold, n=3, cutoff=0.7)
    return f" Did you mean {' or '.join(repr(by_fold[n]) for n in near)}?" if near else ""


def listing(items: Iterable[str], most: int = 5) -> str:
    """Join the distinct items, counting those beyond the first `most`."""
    distinct = list(dict.fromkeys(items))
    more = f" and {len(distinct) - most:,} more" if len(distinct) > most else ""
    return ", ".join(distinct[:most]) + more


def count(number: int, noun: str) -> str:
    """Return "1 link" or "2 links"."""
    if number != 1:
        noun += "es" if noun.endswith("ch") else "s"
    return f"{number:,} {noun}"


def one_of(name: str, value: str, choices: Iterable[str]) -> str:
    """Return the choice that `value` spells, or refuse it."""
    allowed = list(choices)
    word = str(value).strip().lower().replace("_", "-")
    if word not in allowed:
        raise InputError(f"{name} must be one of {', '.join(allowed)}, not {value!r}.")
    return word


def positive(name: str, value: float, most: float) -> float:
    """Return `value` if it lies above 0 and at or below `most`, or refuse it."""
    if not 0 < value <= most:
        raise InputError(f"{name} must be above 0 and at most {most:,.0f}, not {value:g}.")
    return float(value)


def within(name: str, value: float, low: float, high: float) -> float:
    """Return `value` if it lies from `low` to `high`, or refuse it."""
    if not low <= value <= high:
        raise InputError(f"{name} must be from {low:,.10g} to {high:,.10g}, not {value:g}.")
    return float(value)


def whole(name: str, value: float, low: int, high: int) -> int:
    """Return `value` if it is a whole number from `low` to `high`, or refuse it."""
    if within(name, value, low, high) % 1:
        raise InputError(f"{name} must be a whole number, not {value:g}.")
    return int(value)
