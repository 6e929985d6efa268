"""The function behind `tankroute groundwater`."""

from pathlib import Path

from tankroute.data.core.files import PathLike
from tankroute.data.core.parameters import Overrides, Parameters
from tankroute.data.inputs.spills import read_spills
from tankroute.results.base import recorded
from tankroute.results.table import TableResult
from tankroute.routing.studies.screening.groundwater import spill_damage
from tankroute.views.text.swiss_tables import groundwater_summary


@recorded
def groundwater(scenarios: PathLike, *, parameters: Overrides = None) -> TableResult:
    """Work out the damage of spills to drinking water, as the Swiss screening of 2023 does.

    Parameters
    ----------
    scenarios
        A table of `substance, released_kg, soil, pumping_l_min`, and optionally retention and nearby water.
    parameters
        A TOML file or a mapping that overrides model parameters.

    Returns
    -------
    TableResult
        A row for each spill, with the months for which it pollutes the water, and its damage index.

    Raises
    ------
    InputError
        If the table cannot be used, or the paper's rule does not tell what reaches a stream.

    Examples
    --------
    >>> from pathlib import Path
    >>> lines = ["substance,released_kg,soil,pumping_l_min", "diesel,5000,gravel,6000", "diesel,50000,gravel,6000"]
    >>> _ = Path("spills.csv").write_text("\\n".join(lines))
    >>> small, large = tankroute.groundwater("spills.csv").to_frame()["months"]
    >>> small < large
    True
    """
    numbers = Parameters(parameters)
    spills, table = read_spills(Path(scenarios))
    damage = spill_damage(spills, table, numbers)
    assumed = numbers.assumed()
    return TableResult(
        key="scenarios",
        rows=damage.rows,
        facts={},
        summary=groundwater_summary(damage, assumed),
        warnings=table.warnings + damage.warnings,
        assumed=assumed,
    )
