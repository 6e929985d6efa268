"""All that passing a link costs one vehicle with one load: time, length, accidents, and a model's risks."""

from functools import partial

import numpy as np

from tankroute.data.core.arrays import Bools, Ints
from tankroute.data.core.cache import Cache
from tankroute.data.core.errors import InputError
from tankroute.data.core.parameters import Parameters
from tankroute.routing.graph.layer import Layer
from tankroute.routing.graph.path import Cost
from tankroute.routing.risk.accidents import Accidents, accidents
from tankroute.routing.risk.crashes import crash_deaths_per_accident
from tankroute.routing.risk.model import RiskModel
from tankroute.routing.risk.objectives import ALL_DEATHS, LOAD_RISKS, OBJECTIVES, toll_of
from tankroute.routing.risk.speeds import travel_time
from tankroute.routing.rules.tag_values import Traveller


class Costs:
    """The weights of the searches on one layer.

    Under any other model than the default, `default` has the default model's costs. They stand beside the model's own
    in a result, and take their place on the links that it leaves out.
    """

    def __init__(
        self,
        layer: Layer,
        traveller: Traveller,
        parameters: Parameters,
        model: RiskModel,
        default: "Costs | None" = None,
    ) -> None:
        self.layer, self.model, self.default = layer, model, default
        self.traveller = traveller
        self.accidents = parameters.cached(layer.shared, Accidents, partial(accidents, layer, parameters))
        self.time, self.unreadable_speeds = parameters.cached(
            layer.shared, (Cost, traveller.key(layer.network)), partial(travel_time, layer, traveller, parameters)
        )
        self.crash_deaths = parameters.cached(
            layer.shared, crash_deaths_per_accident, partial(crash_deaths_per_accident, layer, parameters)
        )
        self.risks = model.link_risks(layer, traveller.load, self.accidents, parameters)
        self._weights = Cache()
        left_out = self.risks.left_out
        if left_out and default and not default.can_minimise("deaths"):
            raise InputError(
                f"The {default.model.label.noun} has no deaths for this load, so {left_out.words} would look free of "
                "risk."
            )

    def varied(self, layer: Layer, parameters: Parameters) -> "Costs":
        """Return the same model's costs with other parameters, on a layer with other facts about the same links."""
        default = self.default.varied(layer, parameters) if self.default else None
        return Costs(layer, self.traveller, parameters, self.model, default)

    def by_model(self, links: Ints) -> Bools:
        """Tell which links have the model's own figures, and not the default model's in their place."""
        if self.risks.left_out is None:
            return np.ones(len(links), dtype=bool)
        return ~self.risks.left_out.links[links]

    def objectives(self) -> list[str]:
        """Return the objectives that can be minimised, the most telling first."""
        return [name for name, figure in OBJECTIVES.items() if figure not in LOAD_RISKS or figure in self.risks.figures]

    def can_minimise(self, objective: str) -> bool:
        """Tell whether the model has this objective for the load."""
        if objective == ALL_DEATHS:
            crashes = not np.isnan(self.crash_deaths).all()
            return crashes and ("deaths" in self.risks.figures or not self.traveller.load.parts)
        return ("deaths" if toll_of(objective) else objective) in self.objectives()

    def cost(self, objective: str) -> Cost:
        """Return the weights for one objective."""
        return self._weights.get(objective, partial(self._cost, objective))

    def _cost(self, objective: str) -> Cost:
        if objective == "time":
            return self.time
        if objective == "length":
            return Cost.of_length(self.layer)
        if objective == "accident":
            return self.accidents.cost(np.ones(len(self.layer)))
        if objective == ALL_DEATHS:
            crashes = self.accidents.cost(np.nan_to_num(self.crash_deaths))
            return crashes.plus(self.cost("deaths"), 1) if self.can_minimise("deaths") else crashes
        cost = self.risks.weights(objective)
        if self.default is None:
            return cost
        if self.risks.left_out:
            left_out, stand_in = self.risks.left_out.links, self.default.cost(objective)
            along = np.where(np.tile(left_out, 2), stand_in.along, cost.along)
            cost = Cost(along, np.where(left_out[:, None], stand_in.at_ends, cost.at_ends))
        # A search would take a link of no known risk for one of none, or never end.
        if not all(np.isfinite(part).all() and (part >= 0).all() for part in (cost.along, cost.at_ends)):
            raise InputError(
                f"The {self.model.label.noun} gives a negative or missing risk on some {self.layer.noun}s of "
                f"{self.layer.network.source}, so no route can be chosen by it."
            )
        return cost
