"""A toy risk model, added from outside the package. docs/adding-a-model.md explains it. Its numbers are made up."""

from pathlib import Path

import numpy as np

import tankroute
from tankroute.api.arguments.risk_models import MODELS
from tankroute.models.outcomes import Outcomes
from tankroute.routing.risk.model import ModelLabel
from tankroute.routing.risk.per_accident import PerAccidentRisks

RELEASE_CHANCE = 0.1  # in an accident
DEATHS_A_TONNE = np.array([0.1, 0.2, 1.0])  # of a release in the rural, the semi-urban and the urban zone


class ToyRisks(PerAccidentRisks):
    """Every release kills, in proportion to the load."""

    def __init__(self, layer, load, accidents):
        super().__init__(accidents)
        tonnes = sum(part.tonnes for part in load.parts)
        self.deaths = np.maximum(tonnes * DEATHS_A_TONNE[layer.column("zone")], 1)

    def releases(self, links):
        return np.full(len(links), RELEASE_CHANCE)

    def fatal_outcomes(self, links):
        return Outcomes(link=np.arange(len(links)), frequency=self.releases(links), deaths=self.deaths[links])

    def warnings(self, path):
        return ["The toy model's numbers are made up."]


class ToyModel:
    label = ModelLabel(name="toy", title="Toy", noun="toy model", caveat="which is only an example")
    modes = ("road",)

    def link_risks(self, layer, load, accidents, parameters):
        return ToyRisks(layer, load, accidents)


def register(models):
    models["toy"] = lambda options, parameters: ToyModel()


if __name__ == "__main__":
    register(MODELS)
    print(tankroute.route("jutland", "Padborg", "Struer", "ammonia", model="toy").summary())
    print(tankroute.mandate("jutland", Path(__file__).parent / "year.csv", model="toy").summary())
