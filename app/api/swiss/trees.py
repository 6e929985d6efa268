"""The function behind `tankroute trees`."""

from dataclasses import asdict
from pathlib import Path

from tankroute.data.core.errors import one_of
from tankroute.data.core.files import PathLike, refuse_overwriting
from tankroute.data.core.parameters import Overrides, Parameters
from tankroute.data.inputs.event_trees import read_trees
from tankroute.data.inputs.write_trees import write_trees
from tankroute.models.swiss.release import EDITIONS
from tankroute.models.swiss.trees import NOT_OFFICIAL, SwissModel
from tankroute.results.base import recorded
from tankroute.results.table import TableResult
from tankroute.routing.studies.screening.trees import check_trees, effect_rows
from tankroute.views.text.swiss_tables import trees_summary


@recorded
def event_trees(
    trees: PathLike | None = None,
    output: PathLike | None = None,
    *,
    edition: str | int = 2023,
    parameters: Overrides = None,
) -> TableResult:
    """Derive the lethalities of the Swiss screening, and check its event trees.

    Parameters
    ----------
    trees
        A file of event trees to check in place of ours.
    output
        Where to write the trees with every number in them, as a TOML file to edit.
    edition
        2023 or 2014, whose wagons differ in size.
    parameters
        A TOML file or a mapping that overrides model parameters.

    Returns
    -------
    TableResult
        A row for each effect, with the share killed in each ring. `to_dict()["trees"]` has the check of each tree.

    Raises
    ------
    InputError
        If the trees cannot be used, as when a node's chances do not sum to one.

    Examples
    --------
    >>> checks = tankroute.event_trees(output="my-trees.toml").to_dict()["trees"]
    >>> {lead: round(check["sum"], 6) for lead, check in checks.items()}
    {'petrol': 1.0, 'propane': 1.0, 'chlorine': 1.0}
    """
    numbers = Parameters(parameters)
    model = SwissModel(one_of("edition", str(edition), EDITIONS), read_trees(trees, numbers), numbers)
    # The check reads the defaults of a made-up element, on which the lethalities do not rest.
    assumed = numbers.assumed()
    checks = check_trees(model)
    if output is not None:
        refuse_overwriting(Path(output), trees, parameters)
        write_trees(model.trees, model.effects, model.edition, Path(output))
    return TableResult(
        key="effects",
        rows=effect_rows(model.effects),
        facts={"edition": int(model.edition), "trees": {lead: asdict(check) for lead, check in checks.items()}},
        summary=trees_summary(model.effects, checks, assumed),
        warnings=[NOT_OFFICIAL],
        assumed=assumed,
    )
