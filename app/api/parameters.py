"""The function behind `tankroute parameters`."""

from tankroute.data.core.errors import InputError, suggest
from tankroute.data.core.parameters import definitions
from tankroute.results.parameters import ParametersResult


def parameters(name: str = "") -> ParametersResult:
    """List the default parameters.

    Parameters
    ----------
    name
        The start of the names to list, or the full name of one number in a parameter. Without it, all are listed.

    Returns
    -------
    ParametersResult
        Each number with its unit, source and status.

    Raises
    ------
    InputError
        If no parameter has such a name.

    Examples
    --------
    >>> rows = tankroute.parameters("swiss.platform").to_frame().set_index("name")
    >>> print(rows.loc["swiss.platform.length_m", "status"])
    published
    """
    chosen = {key: item for key, item in definitions().items() if key.startswith(name) or name.startswith(f"{key}.")}
    if not chosen:
        raise InputError(f"There is no parameter {name!r}.{suggest(name, definitions())}")
    return ParametersResult(chosen)
