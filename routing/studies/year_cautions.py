"""What a user must know before relying on a plan for a year's trips."""

from collections.abc import Iterable, Mapping

import numpy as np

from tankroute.data.core.arrays import Bools
from tankroute.data.core.errors import listing
from tankroute.data.network.tables import population_warnings
from tankroute.routing.graph.layer import Layer
from tankroute.routing.risk.flows import Flows
from tankroute.routing.risk.model import ModelLabel
from tankroute.routing.rules.tag_values import Traveller
from tankroute.routing.trips.cautions import NO_CATEGORY, STAND_INS, overloaded, own_consequences
from tankroute.routing.trips.router import Router


def model_beside(router: Router) -> ModelLabel | None:
    """Return the default model's label if another model gives the figures, and None if it gives them itself."""
    return None if router.model == router.default_model else router.default_model.label


def year_cautions(router: Router, plans: Mapping[str, Flows], travellers: Iterable[Traveller]) -> list[str]:
    """Return the warnings for a year's trips by road, under one or more named plans."""
    layer = next(iter(plans.values())).layer
    used = np.any([flows.trips > 0 for flows in plans.values()], axis=0)
    links = layer.links[used]

    overloads = [warning for traveller in dict.fromkeys(travellers) for warning in overloaded(traveller)]
    warnings = overloads[:1]
    if links["accident"].isna().any():
        warnings.append(STAND_INS)
    if links["consequence"].notna().any():
        warnings.append(own_consequences(router.model.label, model_beside(router)))
    warnings += dict.fromkeys(warning for flows in plans.values() for warning in flows.warnings)
    warnings += population_warnings(links["population_source"].to_numpy(), links["length_km"].to_numpy(), "the routes")
    warnings += _poorly_modelled(layer, plans, used)

    for name, flows in plans.items():
        if flows.unknown_tunnels:
            prefix = f"{name.capitalize()}: " if name else ""
            warnings.append(prefix + NO_CATEGORY.format(listing(flows.unknown_tunnels, 20)))
    if restricted := [road for flows in plans.values() for road in flows.restricted]:
        warnings.append(f"Trips start or end on roads that are not open to all: {listing(restricted)}.")
    warnings.append("route --shipments gives each route's other warnings, such as of gates and narrow roads.")
    return warnings


def _poorly_modelled(layer: Layer, plans: Mapping[str, Flows], used: Bools) -> list[str]:
    """Say how far each plan drives in tunnels, on minor roads and by ferry."""
    kinds_of_link = (
        (
            (layer.links["tunnel"] != "").to_numpy(),
            "in tunnels: {}. The model treats them as open road, but a release there can be much worse.",
        ),
        (layer.ferry, "by ferry: {}. Their risk is not modelled, so the figures are too low and favour them."),
    )
    warnings = []
    for of_kind, template in kinds_of_link:
        if (of_kind & used).any():
            distances = (f"{flows.km[of_kind].sum():,.0f} km {name}".strip() for name, flows in plans.items())
            warnings.append(f"Driven in a year {template.format(', '.join(distances))}")
    if any(flows.total("minor_km") for flows in plans.values()):
        distances = (f"{flows.total('minor_km'):,.0f} km {name}".strip() for name, flows in plans.items())
        warnings.append(
            f"Driven in a year on minor roads: {', '.join(distances)}. The model sees bends, and gradients if the "
            "network has terrain, but few maps give a lane's width: check that they suit a tanker."
        )
    return warnings
