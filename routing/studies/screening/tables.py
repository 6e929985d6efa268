"""A screening's rows: one for each element, or one for each segment."""

from typing import Any

import numpy as np
import pandas as pd

from tankroute.data.inputs.elements import ACCESS, RESIDENTS, TONNAGES, WORKERS
from tankroute.data.inputs.event_trees import LEADS
from tankroute.data.network.tables import POPULATION_SOURCES
from tankroute.models.swiss.curves import CURVES, damage_index
from tankroute.routing.studies.screening.run import BAND_NAMES, TOTAL, Figures, Screening
from tankroute.routing.studies.screening.study import ScreeningStudy

_PLACE = ("id", "segment", "name", "tunnel", "way", "lat", "lon")
_INPUTS = ("length_m", "switches", "speed_kmh", "hotbox_factor", *TONNAGES, "station", "tracks", "passenger_trains")


def element_facts(screening: Screening) -> pd.DataFrame:
    """Return where each element lies, and what went into its figures."""
    table = screening.table
    facts = table[[*_PLACE, *_INPUTS, *RESIDENTS, *WORKERS]]
    return facts.astype({"switches": int, "tracks": int, "name": object, "tunnel": object}).assign(
        way=table["way"].astype("Int64").mask(table["way"] == 0),
        access=np.array(ACCESS)[table["access"]],
        population_source=np.array(POPULATION_SOURCES)[table["population_source"]],
        jump=table["tonnes_before"].notna(),
    )


def segment_facts(screening: Screening) -> pd.DataFrame:
    """Return each segment's length and elements, with the first name among them and the point of the middle one."""
    table = screening.table
    groups = table.assign(name=table["name"].astype(object).replace("", None)).groupby(screening.segment)
    is_middle = groups.cumcount() == groups["id"].transform("size") // 2
    middle = table[is_middle].sort_index(key=lambda rows: screening.segment[rows])
    return pd.DataFrame(
        {
            "id": screening.segment_names,
            "name": groups["name"].first().fillna(""),
            "length_m": groups["length_m"].sum(),
            "assessed_m": screening.segments.length_m,
            "elements": groups["id"].agg(list),
            "lat": middle["lat"].to_numpy(),
            "lon": middle["lon"].to_numpy(),
        }
    )


def total_curve_columns(figures: Figures) -> dict[str, Any]:
    """Return the columns that say how high and how far each row's total curve reaches."""
    most_deaths = figures.curves.most_deaths[:, TOTAL]
    return {
        "band": np.array(BAND_NAMES)[figures.band],
        "ratio": figures.curves.ratio[:, TOTAL],
        "most_deaths": most_deaths,
        "damage_index": damage_index(most_deaths),
    }


def element_rows(study: ScreeningStudy) -> pd.DataFrame:
    """Return each element's facts and figures."""
    after = None if study.after is None else study.after.elements
    return _with_figures(element_facts(study.before), study.before.elements, after)


def segment_rows(study: ScreeningStudy) -> pd.DataFrame:
    """Return each segment's facts and figures."""
    after = None if study.after is None else study.after.segments
    return _with_figures(segment_facts(study.before).drop(columns="elements"), study.before.segments, after)


def worst_segment_rows(study: ScreeningStudy) -> pd.DataFrame:
    """Return the rows of the worst segments, the worst first. The index is the segment's position."""
    return segment_rows(study).iloc[study.worst]


def _with_figures(facts: pd.DataFrame, before: Figures, after: Figures | None) -> pd.DataFrame:
    columns = _figure_columns(before)
    if after is not None:
        columns |= {f"after_{name}": values for name, values in _figure_columns(after).items()}
    return facts.assign(**columns)


def _figure_columns(figures: Figures) -> dict[str, Any]:
    columns = total_curve_columns(figures)
    for lead, release in zip(LEADS, figures.release.T, strict=True):
        columns[f"release_{lead}"] = release
    for name, deaths in zip(CURVES, figures.curves.deaths.T, strict=True):
        columns[f"deaths_{name}"] = deaths
    return columns
