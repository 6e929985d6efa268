"""The risk models that `model` can name. docs/adding-a-model.md tells how to add one."""

from collections.abc import Callable

from tankroute.api.arguments.options import ModelOptions
from tankroute.data.core.errors import InputError, one_of, within
from tankroute.data.core.parameters import Parameters
from tankroute.routing.risk.danish import DanishModel
from tankroute.routing.risk.model import RiskModel


def danish(options: ModelOptions, parameters: Parameters) -> DanishModel:
    """Make the default model."""
    if options["zones"] and options["interpolate"]:
        raise InputError("Give either --zones or --interpolate.")
    return DanishModel(
        interpolate=bool(options["interpolate"]),
        zones=bool(options["zones"]),
        facility_weight=within("facility weight", options["facility_weight"], 0, 1000),
    )


def swiss(options: ModelOptions, parameters: Parameters) -> RiskModel:
    """Make the Swiss model of an edition, with its event trees read."""
    from tankroute.data.inputs.event_trees import read_trees
    from tankroute.models.swiss.release import EDITIONS
    from tankroute.models.swiss.trees import SwissModel
    from tankroute.routing.risk.swiss import SwissRailModel

    edition = one_of("edition", str(options["edition"] or EDITIONS[0]), EDITIONS)
    return SwissRailModel(SwissModel(edition, read_trees(options["trees"], parameters), parameters))


# By name, what makes each model from the options and the parameters. That is where a model's files are read.
MODELS: dict[str, Callable[[ModelOptions, Parameters], RiskModel]] = {"danish": danish, "swiss": swiss}


def model_name(options: ModelOptions) -> str:
    """Return the name of the model that is asked for, refusing an unknown one."""
    return one_of("model", options["model"], tuple(MODELS))


def chosen_model(options: ModelOptions, parameters: Parameters) -> RiskModel:
    """Make the model that is asked for."""
    make = MODELS[model_name(options)]
    if make is not swiss and (options["edition"] or options["trees"]):
        raise InputError("--edition and --trees are for --model swiss.")
    if make is not danish and options["facility_weight"]:
        raise InputError("--facility-weight is for the Danish model.")
    return make(options, parameters)
