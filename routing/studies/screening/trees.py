"""Checks a model's event trees by walking them, and lists the lethalities that they lead to."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tankroute.data.inputs import elements
from tankroute.data.inputs.event_trees import RINGS_M, Effect
from tankroute.models.swiss.release import releases
from tankroute.models.swiss.trees import SwissModel
from tankroute.routing.exposure.element_defaults import complete


@dataclass(frozen=True)
class TreeCheck:
    """How many scenarios a tree has, and the sum of their chances, which should be 1."""

    scenarios: int
    sum: float


def check_trees(model: SwissModel) -> dict[str, TreeCheck]:
    """Walk each lead substance's tree for one element in a station."""
    station = elements.blank(1).assign(switches=0, station=True, density=0.0)
    complete(station, model.edition, model.parameters, "")
    checks = {}
    for stream in releases(station, model.edition, model.parameters):
        chances = [scenario.chance for scenario in model.scenarios(station, stream)]
        checks[stream.lead] = TreeCheck(scenarios=len(chances), sum=float(np.sum(chances)))
    return checks


def effect_rows(effects: dict[str, Effect]) -> pd.DataFrame:
    """Return a row for each effect, with the share that it kills in each ring and in a train."""
    rows = [
        {
            "effect": name,
            **{f"outdoors_{ring}": share for ring, share in zip(RINGS_M, effect.outdoors, strict=True)},
            **{f"indoors_{ring}": share for ring, share in zip(RINGS_M, effect.indoors, strict=True)},
            "train": effect.train,
            "train_chance": effect.train_chance,
        }
        for name, effect in effects.items()
    ]
    return pd.DataFrame(rows)
