"""From a dose to the share killed, outdoors and indoors, by the Purple Book's rules for societal risk."""

from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr

from tankroute.data.core.arrays import Floats
from tankroute.data.core.parameters import Parameters


class Killed(NamedTuple):
    """The share killed at each point."""

    outdoors: Floats
    indoors: Floats

    def worst(self, other: "Killed") -> "Killed":
        """Combine two effects of one event."""
        return Killed(np.maximum(self.outdoors, other.outdoors), np.maximum(self.indoors, other.indoors))


def probit(level: Any, time: Any, constants: dict[str, float]) -> Floats:
    """Return the chance of death for Y = a + b ln(level^n time)."""
    with np.errstate(divide="ignore"):
        return ndtr(constants["a"] + constants["b"] * (constants["n"] * np.log(level) + np.log(time)) - 5)


def by_gas(gas: str, mg_m3: Any, minutes: Any, parameters: Parameters) -> Killed:
    """Return the share killed by a concentration of a toxic gas, from its probit."""
    rule = parameters["effects.lethality"]["toxic"]
    chance = probit(mg_m3, np.minimum(minutes, rule["longest_min"]), parameters["effects.probit"][gas])
    return Killed(chance, rule["indoors"] * chance)


def by_heat(w_m2: Floats, seconds: float, in_flame: Any, parameters: Parameters) -> Killed:
    """Return the share killed by heat.

    Everyone dies in the flame and where buildings catch fire. Further out, walls and clothes protect.
    """
    rule = parameters["effects.lethality"]["heat"]
    fatal = in_flame | (w_m2 >= rule["fatal_w_m2"])
    chance = probit(w_m2, min(seconds, rule["longest_s"]), parameters["effects.probit"]["heat"])
    return Killed(np.where(fatal, 1, rule["outdoors"] * chance), fatal.astype(float))


def within(inside: Any) -> Killed:
    """Return the share killed by a burning cloud: everyone inside it, and nobody outside."""
    return Killed(inside.astype(float), inside.astype(float))


def by_blast(pascals: Floats, parameters: Parameters) -> Killed:
    """Return the share killed by a blast: all if it is strong, and some of those in buildings if it is weaker."""
    rule = parameters["effects.lethality"]["blast"]
    fatal = pascals > rule["fatal_pa"]
    return Killed(fatal.astype(float), np.where(fatal, 1, rule["indoors"] * (pascals > rule["collapse_pa"])))
