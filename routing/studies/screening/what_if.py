"""Changes screening elements by a measure: a lower speed, more detectors or better wagons."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tankroute.data.core.arrays import Bools, Floats
from tankroute.data.core.errors import InputError, suggest
from tankroute.data.core.parameters import Parameters
from tankroute.data.inputs.event_trees import LEADS
from tankroute.models.swiss.release import hotbox_factor

_MEASURES = ("speed", "detectors", "wagons", *(f"{lead}_wagons" for lead in LEADS))
_SAMPLES = 10_000  # points between two detectors over which their factor is averaged

# Gives the elements' hot-box factors once the detectors of a file are added to those that there are.
WithDetectors = Callable[[Path], Floats]


def with_measures(
    elements: pd.DataFrame, measures: Mapping[str, Any], with_detectors: WithDetectors | None, parameters: Parameters
) -> pd.DataFrame:
    """Return a copy of the elements with the measures taken. A speed or a hot-box factor is never raised."""
    _check_names(measures)
    chosen = _in_segments(elements, measures.get("segments"))
    changed = elements.copy()

    def lower(column: str, limit: Floats | float) -> None:
        changed[column] = np.where(chosen, np.minimum(changed[column], limit), changed[column])

    for name, value in measures.items():
        if name == "speed":
            lower("speed_kmh", _speed_class(value))
        elif name == "detectors":
            lower("hotbox_factor", _detector_factors(value, with_detectors, parameters))
        elif name == "wagons":
            for lead in LEADS:
                changed.loc[chosen, f"{lead}_wagons"] *= _number(name, value, 0, 1000)
        elif name.endswith("_wagons"):
            changed.loc[chosen, name] *= _number(name, value, 0, 1000)
    return changed


def _check_names(measures: Mapping[str, Any]) -> None:
    for name in measures:
        if name not in (*_MEASURES, "segments"):
            raise InputError(
                f"--what-if: there is no measure {name!r}.{suggest(name, _MEASURES)} There are {', '.join(_MEASURES)}."
            )
    if measures.keys() == {"segments"}:
        raise InputError("--what-if: segments says where a measure holds; give a measure too.")


def _in_segments(elements: pd.DataFrame, segments: Any) -> Bools:
    """Tell which elements lie in the segments, given as a list or as text with commas. None stands for all."""
    if segments is None:
        return np.ones(len(elements), dtype=bool)
    given = segments.split(",") if isinstance(segments, str) else np.atleast_1d(segments)
    names = [str(name).strip() for name in given]
    if unknown := set(names) - set(elements["segment"]):
        raise InputError(f"--what-if: there is no segment {min(unknown)!r}.")
    return elements["segment"].isin(names).to_numpy()


def _speed_class(value: Any) -> float:
    speed = _number("speed", value, 10, 100)
    if speed % 10:
        raise InputError(f"--what-if: speed is a class: 10, 20 and so on, not {value}.")
    return speed


def _detector_factors(value: Any, with_detectors: WithDetectors | None, parameters: Parameters) -> Floats | float:
    """Return the hot-box factors for a file of further detectors, or for detectors so many km apart."""
    # The suffix of "2.5" is not a file's.
    is_file = isinstance(value, os.PathLike) or (isinstance(value, str) and Path(value).suffix[1:].isalpha())
    if not is_file:
        return _evenly_spaced(_number("detectors", value, 0.1, 1000), parameters)
    if with_detectors is None:
        raise InputError("--what-if: a file of detectors needs a network with --detectors. Give their spacing in km.")
    return with_detectors(Path(value))


def _number(name: str, value: Any, low: float, high: float) -> float:
    try:
        number = float(value)
    except (TypeError, ValueError):
        number = np.nan
    if not low <= number <= high:
        raise InputError(f"--what-if: {name} must be a number from {low:g} to {high:g}, not {value!r}.")
    return number


def _evenly_spaced(km: float, parameters: Parameters) -> float:
    """Return the mean factor between detectors that stand `km` apart."""
    nearest_km = (np.arange(_SAMPLES) + 0.5) / _SAMPLES * km
    # Where the last detector is too near to stop a train, the first one far enough back counts.
    short_by_km = np.maximum(parameters["swiss.hotbox"]["from_km"]["very_good"] - nearest_km, 0)
    effective_km = nearest_km + np.ceil(short_by_km / km) * km
    return float(hotbox_factor(nearest_km, effective_km, parameters).mean())
