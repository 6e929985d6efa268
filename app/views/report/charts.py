"""F/N curves for reports."""

from collections.abc import Mapping

import numpy as np

from tankroute.data.core.arrays import Floats
from tankroute.models.outcomes import Outcomes
from tankroute.views.report.content import COLOURS, DASHES, Marks, Plot, Switch

_MOST_DECADES = 7
_MOST_STEPS = 2000  # more than a chart has pixels


def steps(outcomes: Outcomes, scale: float = 1) -> Floats:
    """Return the corners of an F/N curve, down to the axis."""
    n, frequency = outcomes.curve()
    if len(n) > _MOST_STEPS:
        kept = np.unique(np.searchsorted(n, np.geomspace(1, n[-1], _MOST_STEPS)))
        # A merged step keeps its highest level, so that the curve is never drawn too low.
        n, frequency = n[kept], frequency[np.r_[0, kept[:-1] + 1]]
    return np.column_stack([np.r_[0.9, np.repeat(n, 2)], np.r_[np.repeat(frequency * scale, 2), 1e-40]])


def curves(
    title: str, named: Mapping[str, Outcomes | None], y_label: str, scale: float = 1, colours: list[str] | None = None
) -> list[Plot]:
    """Return the chart of the curves that have any outcome; none if there is none."""
    plot = Plot(title, axes=("Deaths, N", y_label), log=(True, True))
    for number, (name, outcomes) in enumerate(named.items()):
        if outcomes is not None and (outcomes.frequency * scale).any():
            colour, dash = (colours or COLOURS)[number % len(colours or COLOURS)], DASHES[number % len(DASHES)]
            plot.marks.append(Marks([steps(outcomes, scale)], colour, 2.5, (f"c{number}",), dash))
            plot.switches.append(Switch(f"c{number}", name, colour, shape="dashed" if dash else "line"))
    if not plot.marks:
        return []
    n, frequency = np.vstack([each.pieces[0][:-1] for each in plot.marks]).T
    low = max(frequency[frequency > 0].min() / 3, frequency.max() / 10**_MOST_DECADES)
    plot.limits = (0.9, max(1.5 * n.max(), 10)), (low, 3 * frequency.max())
    return [plot]
