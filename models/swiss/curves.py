"""Cumulative curves, and where they lie between the acceptance lines."""

from typing import NamedTuple

import numpy as np

from tankroute.data.core.arrays import Floats, Ints
from tankroute.data.core.parameters import Parameters
from tankroute.data.inputs.event_trees import LEADS
from tankroute.models.swiss.trees import Risks

BANDS = ("acceptable", "lower transition", "upper transition", "unacceptable")
TOLLS = (1, 2, 3, 5, 10, 20, 30, 50, 100, 200, 300, 500, 1000, 2000, 3000, 5000, 10000)
CURVES = (*LEADS, "total")


class Curves(NamedTuple):
    """The F/N curves of groups of elements, per year and 100 m. Each array is by group and by each of `CURVES`."""

    at_tolls: Floats  # the frequency of each of `TOLLS` or more deaths, on a third axis
    deaths: Floats
    ratio: Floats  # the curve's greatest height over the upper line's
    most_deaths: Floats


def damage_index(deaths: Floats) -> Floats:
    """Return the index of a death toll."""
    return 0.3 * np.log10(np.maximum(deaths, 1))


def band(ratio: Floats, parameters: Parameters) -> Ints:
    """Return positions in `BANDS`. The transition is halved in logarithms; a line belongs to the band under it."""
    lines = parameters["swiss.lines"]
    lower = lines["lower"] / lines["upper"]
    return np.searchsorted(np.array([lower, np.sqrt(lower), 1]) * (1 + 1e-9), ratio)


def curves(risks: Risks, group: Ints, weight: Floats, parameters: Parameters) -> Curves:
    """Sum the elements' curves, with their weights, into groups that are numbered from 0."""
    groups = int(group.max()) + 1
    lines = parameters["swiss.lines"]
    # A mean toll under 1 is one death in that share of the cases.
    weighted = risks.frequency * np.minimum(risks.deaths, 1) * weight[:, None]
    element, scenario = np.nonzero(weighted)
    frequency = weighted[element, scenario]
    deaths = np.maximum(risks.deaths[element, scenario], 1)
    owner, lead = group[element], risks.lead[scenario]
    curve = owner * len(LEADS) + lead  # each group has a curve for each lead substance
    size = groups * len(LEADS)

    step = curve * len(TOLLS) + np.searchsorted(TOLLS, deaths, side="right") - 1
    steps = np.bincount(step, frequency, size * len(TOLLS)).reshape(groups, len(LEADS), -1).astype(float)
    at_tolls = steps[..., ::-1].cumsum(axis=2)[..., ::-1]
    mean = np.bincount(curve, frequency * deaths, size).reshape(groups, -1).astype(float)
    most = np.zeros(size)
    np.maximum.at(most, curve, deaths)
    most_by_lead = most.reshape(groups, -1)

    # A falling line is passed by most at the corner of a step, so only those are tried.
    order = np.flatnonzero(deaths >= lines["from_deaths"])
    order = order[np.lexsort((-deaths[order], owner[order]))]
    owner, lead, frequency, deaths = owner[order], lead[order], frequency[order], deaths[order]
    first_of_group = np.searchsorted(owner, owner)
    ratio = np.zeros((len(CURVES), groups))
    for index, name in enumerate(CURVES):
        on_curve = frequency if name == "total" else frequency * (lead == index)
        running = np.cumsum(on_curve)
        at_least = running - (running - on_curve)[first_of_group]
        np.maximum.at(ratio[index], owner, at_least * deaths**2 / lines["upper"] * (on_curve > 0))

    return Curves(
        at_tolls=_with_total(at_tolls),
        deaths=_with_total(mean),
        ratio=ratio.T,
        most_deaths=np.column_stack([most_by_lead, most_by_lead.max(axis=1)]),
    )


def _with_total(by_lead: Floats) -> Floats:
    return np.concatenate([by_lead, by_lead.sum(axis=1, keepdims=True)], axis=1)
