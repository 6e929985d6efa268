"""Changes screening elements by a measure: a lower speed, more detectors or better wagons."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tankroute.data.core.arrays import Floats
from tankroute.data.core.errors import InputError, suggest
from tankroute.data.core.parameters import Parameters
from tankroute.data.inputs.event_trees import LEADS
from tankroute.models.swiss.release import hotbox_factor

_MEASURES = ("speed", "detectors", "wagons", *(f"{lead}_wagons" for lead in LEADS))


def with_measures(
    elements: pd.DataFrame,
    measures: Mapping[str, Any],
    with_detectors: Callable[[Path], Floats] | None,
    parameters: Parameters,
) -> pd.DataFrame:
    """Return changed elements. `with_detectors` gives their hot-box factors once those of a file are added."""
    changed, rows = elements.copy(), np.ones(len(elements), dtype=bool)
    for name in measures.keys() - {*_MEASURES, "segments"}:
        raise InputError(
            f"--what-if: there is no measure {name!r}.{suggest(name, _MEASURES)} There are {', '.join(_MEASURES)}."
        )
    if measures.keys() == {"segments"}:
        raise InputError("--what-if: segments says where a measure holds; give a measure too.")
    if (chosen := measures.get("segments")) is not None:
        names = [
            str(each).strip() for each in (chosen.split(",") if isinstance(chosen, str) else np.atleast_1d(chosen))
        ]
        for name in sorted(set(names) - set(elements["segment"])):
            raise InputError(f"--what-if: there is no segment {name!r}.")
        rows = elements["segment"].isin(names).to_numpy()

    def lower(column: str, values: Any) -> None:
        changed[column] = np.where(rows, np.minimum(changed[column], values), changed[column])

    for name, value in measures.items():
        if name == "speed":
            if (speed := _number(name, value, 10, 100)) % 10:
                raise InputError(f"--what-if: speed is a class: 10, 20 and so on, not {value}.")
            lower("speed_kmh", speed)
        elif name == "detectors" and (
            isinstance(value, os.PathLike) or (isinstance(value, str) and Path(value).suffix[1:].isalpha())
        ):
            if with_detectors is None:
                raise InputError(
                    "--what-if: a file of detectors needs a network with --detectors. Give their spacing in km."
                )
            lower("hotbox_factor", with_detectors(Path(value)))
        elif name == "detectors":
            lower("hotbox_factor", _evenly_spaced(_number(name, value, 0.1, 1000), parameters))
        elif name != "segments":
            for lead in (lead for lead in LEADS if name in ("wagons", f"{lead}_wagons")):
                changed.loc[rows, f"{lead}_wagons"] *= _number(name, value, 0, 1000)
    return changed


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
    since = (np.arange(10_000) + 0.5) / 10_000 * km
    too_near = np.maximum(parameters["swiss.hotbox"]["from_km"]["very_good"] - since, 0)
    return float(hotbox_factor(since, since + np.ceil(too_near / km) * km, parameters).mean())
