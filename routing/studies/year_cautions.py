"""What a user must know before relying on a plan for a year's trips."""

from collections.abc import Iterable, Mapping

import numpy as np

from tankroute.data.core.errors import listing
from tankroute.data.network.tables import is_class, population_warnings
from tankroute.routing.risk.flows import Flows
from tankroute.routing.rules.tag_values import Traveller
from tankroute.routing.trips.cautions import MINOR, NO_CATEGORY, OWN, STAND_INS, overloaded


def year_cautions(plans: Mapping[str, Flows], cases: Iterable[Traveller]) -> list[str]:
    """Return the warnings for a year's trips by road, under one or more named plans."""
    layer = next(iter(plans.values())).layer
    used = np.any([flows.trips > 0 for flows in plans.values()], axis=0)
    links, found = layer.links[used], [note for traveller in set(cases) for note in overloaded(traveller)][:1]
    found += [STAND_INS] * bool(links["accident"].isna().any()) + [OWN] * bool(links["consequence"].notna().any())
    found += population_warnings(links["population_source"].to_numpy(), links["length_km"].to_numpy(), "the routes")
    for chosen, note in (
        (
            (layer.links["tunnel"] != "").to_numpy(),
            "in tunnels: {}. The model treats them as open road, but a release there can be much worse.",
        ),
        (
            is_class(layer.links, *MINOR),
            "on minor roads: {}. The model sees no gradients, bends or narrow lanes: check that they suit a tanker.",
        ),
        (layer.ferry, "by ferry: {}. Their risk is not modelled, so the figures are too low and favour them."),
    ):
        if (chosen & used).any():
            shown = (f"{flows.km[chosen].sum():,.0f} km {name}".strip() for name, flows in plans.items())
            found.append(f"Driven in a year {note.format(', '.join(shown))}")
    for name, flows in plans.items():
        start = f"{name.capitalize()}: " * bool(name)
        if flows.unknown_tunnels:
            found.append(start + NO_CATEGORY.format(listing(flows.unknown_tunnels, 20)))
    if limited := [text for flows in plans.values() for text in flows.restricted]:
        found.append(f"Trips start or end on roads that are not open to all: {listing(limited)}.")
    return [*found, "route --shipments gives each route's other warnings, such as of gates and narrow roads."]
