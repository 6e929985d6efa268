"""The function behind `tankroute demo`: the Danish paper's example, on the bundled network."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from tankroute import text
from tankroute.data.errors import InputError
from tankroute.data.files import PathLike
from tankroute.plots import overview, save_figure
from tankroute.route_api import route
from tankroute.route_result import Route, RouteResult

if TYPE_CHECKING:
    import geopandas

# Jørgensen and Grevy, section 5: years between accidents at 100 trips a year. For comparison only.
_TRIPS = 100
_PAPER_YEARS = {("road", "time"): 98, ("rail", "length"): 143}


class DemoResult:
    """The demo's routes and files.

    Attributes
    ----------
    result
        Road and rail under all six objectives.
    files
        What was written.
    """

    def __init__(self, result: RouteResult, files: list[Path]) -> None:
        self.result = result
        self.files = files
        self.warnings = result.warnings

    def _route(self, mode: str, minimise: str) -> Route:
        return next(each for each in self.result.routes if (each.mode, each.minimise) == (mode, minimise))

    def to_dict(self) -> dict[str, Any]:
        """Return what `demo --json` prints: the keys of `route`, and `files`."""
        return {**self.result.to_dict(), "files": [str(file) for file in self.files]}

    def to_frame(self) -> pd.DataFrame:
        """Return every link's partial results."""
        return self.result.to_frame()

    def to_geodataframe(self) -> "geopandas.GeoDataFrame":
        """Return `to_frame()` with each link's line."""
        return self.result.to_geodataframe()

    def summary(self) -> str:
        """Return the table, and what it shows."""
        quick, road, rail = (self._route("road", "time"), self._route("road", "deaths"), self._route("rail", "deaths"))
        story = " ".join(
            f"The {name} takes {each.time_min:.0f} minutes; at {_TRIPS} trips a year it has a fatal release once in "
            f"{text.rounded(1 / (_TRIPS * (each.fatal_accident or 0)))} years, and "
            f"{(each.deaths or 0) / (quick.deaths or 0):.0%} of the quickest road's expected deaths."
            for name, each in (("safest road", road), ("safest railway", rail))
        )
        story += (
            f" The quickest road takes {quick.time_min:.0f} minutes. Rail releases are far rarer, but larger and "
            "mostly at stations in towns: a motorway round every town, or transfers at the ends, can turn the result."
        )
        scale = "; ".join(
            f"{mode}, least {minimise}: {text.frequency(self._route(mode, minimise).accident)} here, "
            f"{text.frequency(1 / (_TRIPS * paper))} there"
            for (mode, minimise), paper in _PAPER_YEARS.items()
        )
        paragraphs = (
            story,
            f"Accidents a trip beside those of Jørgensen and Grevy on the real network: {scale}.",
            f"Wrote {', '.join(map(str, self.files))}.",
        )
        return "\n\n".join([self.result.summary(), *map(text.paragraph, paragraphs)])


def demo(output: PathLike = "tankroute-demo") -> DemoResult:
    """Route 25 t of ammonia from Padborg to Struer, and write a map, F/N curves and tables to a folder."""
    folder = Path(output)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made a folder: {error.strerror}.") from error
    result = route("jutland", "Padborg", "Struer", "ammonia", tonnes=25, mode="both", minimise="all", trips=_TRIPS)
    files = [folder / name for name in ("map.png", "fn.png", "links.csv", "links.geojson")]
    save_figure(overview(result, with_curves=False), files[0])
    save_figure(overview(result, with_map=False), files[1])
    for file in files[2:]:
        result.save(file)
    return DemoResult(result, files)
