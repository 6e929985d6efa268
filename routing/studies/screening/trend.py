"""Fits the trend of train accidents, and brings the Swiss release rates up to date by it."""

from dataclasses import dataclass

import pandas as pd

from tankroute.data.core.parameters import Parameters
from tankroute.models.swiss.trend import calibrated_rates, trend


@dataclass(frozen=True, kw_only=True)
class AccidentTrend:
    """The trend of accidents per train-km, and the release rates that follow from it.

    Attributes
    ----------
    years
        The yearly counts, with each year's `rate` and `trend`.
    latest, mean
        The trend in the last year, and the mean of the yearly rates.
    quotient, factor
        `latest` over `mean`, and over the trend behind the rates of 2023.
    rates
        The release rates of 2023 by switch class, times `factor`.
    releases_a_year, calibrated
        If the large releases were given: their frequency in the last year, and the rates that would give it.
    """

    years: pd.DataFrame
    first_year: int
    last_year: int
    latest: float
    mean: float
    quotient: float
    factor: float
    rates: dict[str, float]
    releases_a_year: float | None
    calibrated: dict[str, float] | None


def fit_trend(counts: pd.DataFrame, releases: float | None, parameters: Parameters) -> AccidentTrend:
    """Fit the trend to yearly counts in the order of their years. `releases` are the large ones in all those years."""
    years = counts.assign(rate=counts["accidents"] / counts["million_train_km"] / 1e6)
    years["trend"] = trend(years["year"].to_numpy(dtype=float), years["rate"].to_numpy())
    latest = float(years["trend"].iloc[-1])
    mean = float(years["rate"].mean())
    quotient = latest / mean
    factor = latest / parameters["swiss.calibration"]["trend_2023"]
    releases_a_year = calibrated = None
    if releases is not None:
        releases_a_year = releases / len(years) * quotient
        calibrated = calibrated_rates(releases_a_year, parameters)
    return AccidentTrend(
        years=years,
        first_year=int(years["year"].iloc[0]),
        last_year=int(years["year"].iloc[-1]),
        latest=latest,
        mean=mean,
        quotient=quotient,
        factor=factor,
        rates={switch_class: rate * factor for switch_class, rate in parameters["swiss.2023.rate"].items()},
        releases_a_year=releases_a_year,
        calibrated=calibrated,
    )
