"""The function behind `tankroute trend`."""

from pathlib import Path

from tankroute.data.core.errors import positive
from tankroute.data.core.files import PathLike
from tankroute.data.core.parameters import Overrides, Parameters
from tankroute.data.inputs.accident_counts import read_accident_counts
from tankroute.results.base import recorded
from tankroute.results.table import TableResult
from tankroute.routing.studies.screening.trend import fit_trend
from tankroute.views.text.swiss_tables import trend_summary


@recorded
def trend(
    accidents: PathLike, *, until: int | None = None, releases: float | None = None, parameters: Overrides = None
) -> TableResult:
    """Fit the trend of train accidents, and update the Swiss release rates by it.

    Parameters
    ----------
    accidents
        A table of `year`, `million_train_km`, and `accidents` or `derailments` and `collisions`.
    until
        The last year to use.
    releases
        The large releases in those years, to bring their yearly frequency up to date as well.
    parameters
        A TOML file or a mapping that overrides model parameters.

    Returns
    -------
    TableResult
        A row for each year, with its accidents per train-km and the trend. `to_dict()["rates"]` has the new rates.

    Raises
    ------
    InputError
        If the table cannot be used, or a year has no accident.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("years.csv").write_text("year,accidents,million_train_km\\n2020,8,100\\n2021,4,100\\n2022,2,100\\n")
    >>> figures = tankroute.trend("years.csv").to_dict()
    >>> print(figures["year"], f"{figures['trend']:.1e}")
    2022 2.0e-08
    """
    numbers = Parameters(parameters)
    counts, warnings = read_accident_counts(Path(accidents), until)
    if releases is not None:
        releases = positive("releases", releases, 1e6)
    fitted = fit_trend(counts, releases, numbers)
    warnings.append(
        "The rates are scaled from the Swiss ones, so the counts must follow the Swiss definition of an accident."
    )
    return TableResult(
        key="years",
        rows=fitted.years,
        facts={
            "year": fitted.last_year,
            "trend": fitted.latest,
            "mean": fitted.mean,
            "quotient": fitted.quotient,
            "factor": fitted.factor,
            "releases_a_year": fitted.releases_a_year,
            "calibrated": fitted.calibrated,
            "rates": fitted.rates,
        },
        summary=trend_summary(fitted),
        warnings=warnings,
        assumed=numbers.assumed(),
    )
