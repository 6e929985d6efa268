"""Updates the Swiss release rates from accident statistics."""

import numpy as np

from tankroute.data.core.arrays import Floats
from tankroute.data.core.parameters import Parameters
from tankroute.models.swiss.release import SWITCH_CLASSES


def trend(years: Floats, rates: Floats) -> Floats:
    """Return the exponential trend in each year: a straight line through the logarithms of the rates."""
    elapsed = years - years.mean()
    return np.exp(np.polyval(np.polyfit(elapsed, np.log(rates), 1), elapsed))


def calibrated_rates(releases_a_year: float, parameters: Parameters) -> dict[str, float]:
    """Return releases per wagon-km by switch class, such that stations and open lines each get their share."""
    known = parameters["swiss.calibration"]
    few, in_stations = known["shares"]["few"], known["shares"]["in_stations"]
    traffic = [[km["none"], km["many"] + few * km["few"]] for km in (known["station"], known["open_line"])]
    none, many = np.linalg.lstsq(traffic, releases_a_year * np.array([in_stations, 1 - in_stations]))[0]
    return dict(zip(SWITCH_CLASSES, (float(none), float(few * many), float(many)), strict=True))
