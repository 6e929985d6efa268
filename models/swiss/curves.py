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
    """By group and by each of `CURVES`, per year and 100 m."""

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
    size, lines = int(group.max()) + 1, parameters["swiss.lines"]
    weighted = risks.frequency * np.minimum(risks.deaths, 1) * weight[:, None]
    element, scenario = np.nonzero(weighted)
    frequency, deaths = weighted[element, scenario], np.maximum(risks.deaths[element, scenario], 1)
    owner, lead = group[element], risks.lead[scenario]
    cell = owner * len(LEADS) + lead

    step = cell * len(TOLLS) + np.searchsorted(TOLLS, deaths, side="right") - 1
    steps = np.bincount(step, frequency, size * len(LEADS) * len(TOLLS)).reshape(size, len(LEADS), -1).astype(float)
    at_tolls = steps[..., ::-1].cumsum(axis=2)[..., ::-1]
    mean = np.bincount(cell, frequency * deaths, size * len(LEADS)).reshape(size, -1).astype(float)
    most = np.zeros(size * len(LEADS))
    np.maximum.at(most, cell, deaths)

    # A falling line is passed by most at the corner of a step, so only those are tried.
    order = np.flatnonzero(deaths >= lines["from_deaths"])
    order = order[np.lexsort((-deaths[order], owner[order]))]
    owner, lead, frequency, deaths = owner[order], lead[order], frequency[order], deaths[order]
    first = np.searchsorted(owner, owner)
    ratio = np.zeros((len(CURVES), size))
    for index, row in enumerate(ratio):
        own = frequency * ((lead == index) | (index == len(LEADS)))
        running = np.cumsum(own)
        np.maximum.at(row, owner, (running - (running - own)[first]) * deaths**2 / lines["upper"] * (own > 0))

    def with_total(values: Floats) -> Floats:
        return np.concatenate([values, values.sum(axis=1, keepdims=True)], axis=1)

    by_lead = most.reshape(size, -1)
    return Curves(with_total(at_tolls), with_total(mean), ratio.T, np.column_stack([by_lead, by_lead.max(axis=1)]))
