"""Names the stretches of a route that do not suit a tanker, and the places that it passes."""

from collections import Counter

import numpy as np

from tankroute.data.core.arrays import Bools
from tankroute.data.core.errors import count, listing
from tankroute.data.core.parameters import Parameters
from tankroute.data.network.tables import FACILITIES, LEVEL_CROSSING
from tankroute.routing.exposure.landmarks import Landmark, along_route
from tankroute.routing.risk.assessment import Assessment
from tankroute.routing.risk.route_figures import RouteFigures
from tankroute.routing.trips.suitability import Suitability
from tankroute.routing.trips.suitable_route import between_main_roads

_WORTH_TELLING_KM = 1  # of minor roads at the ends of a trip


def unsuitable_roads(suitability: Suitability, figures: Assessment, *, kept_to_main: bool) -> list[str]:
    """Return the warnings of minor and awkward roads. With `kept_to_main`, the search has tried to avoid them."""
    layer, path, km = figures.layer, figures.path, figures.columns["length_km"]

    def named(legs: Bools) -> str:
        roads = {layer.column("name")[link] or link: link for link in path.link[legs].tolist()}
        return listing(map(layer.describe, roads.values()), 3)

    warnings = []
    minor = suitability.minor_legs(path)
    on_the_way = np.any([np.zeros(len(minor), dtype=bool), *between_main_roads(minor)], axis=0)
    if on_the_way.any() or km[minor].sum() > _WORTH_TELLING_KM:
        warning = f"{km[minor].sum():,.1f} km run on minor roads"
        if on_the_way.any():
            warning += f", {km[on_the_way].sum():,.1f} km of them between main roads: {named(on_the_way)}"
            if kept_to_main:
                warning += ". No way on main roads is near enough"
        warnings.append(f"{warning}. Check that they suit a tanker.")

    awkward = suitability.awkward_on(path)
    found = []
    for name, words in (
        ("narrow_km", "narrow road"),
        ("unpaved_km", "unpaved road"),
        ("steep_descent_km", "steep descent"),
    ):
        if (amount := awkward[name]).sum() >= 0.005:
            found.append(f"{amount.sum():,.2f} km of {words} on {named(amount > 0)}")
    for name, noun in (("hairpin", "hairpin"), ("tight_turn", "tight turn"), ("u_turn", "U-turn")):
        if number := round((amount := awkward[name]).sum()):
            found.append(f"{count(number, noun)} {'into' if name == 'tight_turn' else 'on'} {named(amount > 0)}")
    if found:
        warnings.append(f"Check that the truck can take {'; '.join(found)}.")
    return warnings


def landmarks_of(figures: RouteFigures, parameters: Parameters) -> list[Landmark]:
    """Return the schools, hospitals and care homes near a route, and by road the level crossings on it."""
    network = figures.layer.network
    if not len(network.landmarks):
        return []
    found = along_route(network, parameters, figures.lines, figures.columns["length_km"])
    return [each for each in found if figures.layer.mode == "road" or each.kind != LEVEL_CROSSING]


def landmark_cautions(landmarks: list[Landmark]) -> list[str]:
    """Name a route's level crossings, and the facilities that it passes."""
    warnings = []
    if crossings := [each for each in landmarks if each.kind == LEVEL_CROSSING]:
        places = listing(f"{each.name or 'unnamed road'} at km {each.km:,.1f}" for each in crossings)
        warnings.append(
            f"The route has {count(len(crossings), 'level crossing')}, whose risk is not modelled: {places}."
        )
    if facilities := [each for each in landmarks if each.kind != LEVEL_CROSSING]:
        kinds = Counter(each.kind for each in facilities)
        numbers = ", ".join(count(kinds[kind], kind) for kind in FACILITIES if kinds[kind])
        nearest = sorted(facilities, key=lambda each: each.metres)
        names = listing((f"{each.name or each.kind} at km {each.km:,.1f}" for each in nearest), 3)
        warnings.append(f"Near the route: {numbers}. The nearest are {names}.")
    return warnings
