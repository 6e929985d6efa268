"""F/N curves for reports."""

from collections.abc import Mapping

import numpy as np

from tankroute.data.core.arrays import Floats
from tankroute.models.outcomes import Outcomes
from tankroute.views.report.content import COLOURS, DASHES, Marks, Plot, Switch

_MOST_DECADES = 7
_MOST_STEPS = 2000  # more than a chart has pixels
_LEFT_EDGE = 0.9  # deaths, so that the step at one death can be seen
_BELOW_ANY_CHART = 1e-40  # stands for a frequency of 0 on a logarithmic axis


def steps(outcomes: Outcomes, scale: float = 1) -> Floats:
    """Return the corners of an F/N curve, down to the axis, with the frequencies multiplied by `scale`."""
    tolls, frequency = outcomes.curve()
    if len(tolls) > _MOST_STEPS:
        kept = np.unique(np.searchsorted(tolls, np.geomspace(1, tolls[-1], _MOST_STEPS)))
        tolls = tolls[kept]
        # A merged step keeps its highest level, so that the curve is never drawn too low.
        frequency = frequency[np.r_[0, kept[:-1] + 1]]
    x = np.r_[_LEFT_EDGE, np.repeat(tolls, 2)]
    y = np.r_[np.repeat(frequency * scale, 2), _BELOW_ANY_CHART]
    return np.column_stack([x, y])


def curves(
    title: str, named: Mapping[str, Outcomes | None], y_label: str, scale: float = 1, colours: list[str] | None = None
) -> list[Plot]:
    """Return a list of one chart with the curves that have any outcome, or an empty list if none has."""
    plot = Plot(title, axes=("Deaths, N", y_label), log=(True, True))
    palette = colours or COLOURS
    for number, (name, outcomes) in enumerate(named.items()):
        if outcomes is None or not (outcomes.frequency * scale).any():
            continue
        key = f"c{number}"
        colour = palette[number % len(palette)]
        dash = DASHES[number % len(DASHES)]
        plot.marks.append(Marks([steps(outcomes, scale)], colour, width=2.5, switches=(key,), dash=dash))
        plot.switches.append(Switch(key, name, colour, shape="dashed" if dash else "line"))
    if not plot.marks:
        return []
    # The last corner of each curve lies below the chart, and does not count for its limits.
    tolls, frequency = np.vstack([marks.pieces[0][:-1] for marks in plot.marks]).T
    bottom = max(frequency[frequency > 0].min() / 3, frequency.max() / 10**_MOST_DECADES)
    plot.limits = (_LEFT_EDGE, max(1.5 * tolls.max(), 10)), (bottom, 3 * frequency.max())
    return [plot]
