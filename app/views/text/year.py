"""Words that the plans for a year's shipments share."""

from collections.abc import Mapping
from typing import Any

from tankroute.routing.risk.model import ModelLabel
from tankroute.views import formatting


def road_name(road: Mapping[str, Any]) -> str:
    """Name a road so that it can be found, from its `name`, and its `way` or else the nodes `from` and `to`."""
    ids = f"way {road['way']}" if road["way"] else f"{road['from']} to {road['to']}"
    return f"{road['name']} ({ids})" if road["name"] else ids


def crash_deaths(deaths: float | None) -> str:
    """Write a year's deaths from the crashes themselves."""
    return formatting.NOT_MODELLED if deaths is None else formatting.frequency(deaths)


def which_model(model: ModelLabel, beside: ModelLabel | None) -> list[str]:
    """Say which risk model the figures are by. The default model, which has none `beside` it, goes without saying."""
    if beside is None:
        return []
    caveat = f", {model.caveat}" if model.caveat else ""
    return [f"The figures are by the {model.noun}{caveat}."]
