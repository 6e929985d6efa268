"""The CETU guide's rules for comparing tunnel categories."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from tankroute.data.core.parameters import Parameters

SIGNIFICANT, UNDETERMINED, NOT_SIGNIFICANT = "significant", "undetermined", "not significant"
CRITERIA = {"type_m": "type M deaths", "type_c": "type C deaths", "vulnerability": "vulnerability", "cost": "cost"}
_MORTALITY = ("type_m", "type_c")


class Gap(NamedTuple):
    """How two categories differ by one criterion. Of equals, `better` is the less strict."""

    criterion: str
    better: str
    worse: str
    verdict: str
    ratio: float | None = None


def bars(category: str, code: str) -> bool:
    """Tell whether a category bars goods of a code (Tableau 1.3)."""
    return code != "-" and category >= code


def ratio(higher: float, lower: float) -> float:
    """Divide two expected death tolls, of which either may be nought."""
    if lower:
        return round(higher / lower, 9)
    return math.inf if higher else 1


def type_m_verdict(base: float, runs: Iterable[float], parameters: Parameters) -> str:
    """Judge a ratio of at least 1 by the same ratio in the sensitivity runs."""
    rule = parameters["tunnel.rule"]
    others = list(runs)
    low, high = rule["not_significant_below"], rule["significant_above"]
    if base < low:
        return NOT_SIGNIFICANT
    robust = max(others, default=0) > high and min(others) >= low
    return SIGNIFICANT if base > high or robust else UNDETERMINED


def type_c_verdict(higher: float, lower: float, rule: Mapping[str, float]) -> str:
    """Judge a gap by the study's own rule."""
    wide = higher > lower and ratio(higher, lower) >= rule["ratio"] and higher - lower >= rule["difference"]
    return SIGNIFICANT if wide else NOT_SIGNIFICANT


def phase_1(intrinsic: float, runs: Iterable[float], parameters: Parameters) -> str:
    """Return "above" the threshold, "near" if only a sensitivity run is, or "below"."""
    threshold = parameters["tunnel.rule"]["threshold"]
    if intrinsic > threshold:
        return "above"
    return "near" if max(runs, default=0) > threshold else "below"


def shortlist(categories: Sequence[str], gaps: Iterable[Gap]) -> list[str]:
    """Return the categories that no other outdoes, as annex E reasons.

    Those without a significant disadvantage come first, or else those without one in deaths. Of these, one goes if
    another has all its significant advantages and more, or the same ones and an undetermined lead over it.
    """
    gaps = [gap for gap in gaps if {gap.better, gap.worse} <= set(categories)]
    clear = [gap for gap in gaps if gap.verdict == SIGNIFICANT]
    beaten = {gap.worse for gap in clear}
    if beaten >= set(categories):
        beaten = {gap.worse for gap in clear if gap.criterion in _MORTALITY}
    left = [category for category in categories if category not in beaten]
    wins = {category: {(gap.criterion, gap.worse) for gap in clear if gap.better == category} for category in left}
    leads = {(gap.better, gap.worse) for gap in gaps if gap.verdict == UNDETERMINED}

    def outdoes(rival: str, category: str) -> bool:
        return wins[rival] > wins[category] or (wins[rival] == wins[category] and (rival, category) in leads)

    return [category for category in left if not any(outdoes(rival, category) for rival in left)]
