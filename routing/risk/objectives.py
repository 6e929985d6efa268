"""What a search can minimise."""

import re

# The chain of a trip's risks, each of which follows from the one before.
RISKS = ("accident", "release", "fatal_accident", "deaths")
# The risks that depend on the load, and that a risk model gives.
LOAD_RISKS = RISKS[1:]
# Each objective, and the name of the figure that it minimises. The most telling comes first.
OBJECTIVES = {
    "deaths": "deaths",
    "fatal-accident": "fatal_accident",
    "release": "release",
    "accident": "accident",
    "time": "time_min",
    "length": "length_km",
}


# Deaths from releases and from the crash itself together. It is not among those that "all" stands for.
ALL_DEATHS = "all-deaths"


def is_risk(objective: str) -> bool:
    """Tell whether an objective is a risk, and not the time or the length."""
    return objective not in ("time", "length")


def counts_people(objective: str) -> bool:
    """Tell whether an objective depends on the people around a link."""
    return objective in ("deaths", "fatal-accident", ALL_DEATHS) or toll_of(objective) is not None


def toll_of(objective: str) -> int | None:
    """Return the N of an objective "N-or-more", which is the frequency of N or more deaths."""
    match = re.fullmatch("([1-9][0-9]{0,8})-or-more", objective)
    return int(match[1]) if match else None


def figure_words(objective: str) -> str:
    """Say what an objective counts, such as "expected deaths"."""
    if toll := toll_of(objective):
        return f"accidents with {toll:,} or more deaths"
    if objective == ALL_DEATHS:
        return "deaths in all"
    words = {"time": "time", "length": "length", "deaths": "expected deaths", "fatal-accident": "fatal accidents"}
    return words.get(objective, f"{objective}s")
