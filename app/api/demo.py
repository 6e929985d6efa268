"""The function behind `tankroute demo`: the Danish paper's example and three more, on the bundled network."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from tankroute.api.mandate import mandate
from tankroute.api.network import load
from tankroute.api.route import route
from tankroute.api.screen import screen
from tankroute.api.tunnel import tunnel
from tankroute.data.build import builder
from tankroute.data.core.errors import InputError
from tankroute.data.core.files import PathLike
from tankroute.results.base import Result, report_of
from tankroute.results.mandate import MandateResult
from tankroute.results.one_route import Route
from tankroute.results.route import RouteResult
from tankroute.results.screen import ScreenResult
from tankroute.results.tunnel import TunnelResult
from tankroute.views import formatting
from tankroute.views.plots.common import overview, save_figure
from tankroute.views.report.page import write_index

if TYPE_CHECKING:
    import geopandas
    from matplotlib.figure import Figure

    from tankroute.views.report.content import Report

# Jørgensen and Grevy, section 5: years between accidents at 100 trips a year. For comparison only.
_TRIPS = 100
_PAPER_YEARS = {("road", "time"): 98, ("rail", "length"): 143}


class DemoResult(Result):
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

    def plot(self) -> "Figure":
        """Draw the routes and their F/N curves."""
        return self.result.plot()

    def _report(self) -> "Report":
        return report_of(self.result)

    def summary(self) -> str:
        """Return the table, and what it shows."""
        quick, road, rail = (self._route("road", "time"), self._route("road", "deaths"), self._route("rail", "deaths"))
        story = " ".join(
            f"The {name} takes {each.time_min:.0f} minutes; at {_TRIPS} trips a year it has a fatal release once in "
            f"{formatting.rounded(1 / (_TRIPS * (each.fatal_accident or 0)))} years, and "
            f"{(each.deaths or 0) / (quick.deaths or 0):.0%} of the quickest road's expected deaths."
            for name, each in (("safest road", road), ("safest railway", rail))
        )
        story += (
            f" The quickest road takes {quick.time_min:.0f} minutes. Rail releases are far rarer, but larger and "
            "mostly at stations in towns: a motorway round every town, or transfers at the ends, can turn the result."
        )
        scale = "; ".join(
            f"{mode}, least {minimise}: {formatting.frequency(self._route(mode, minimise).accident)} here, "
            f"{formatting.frequency(1 / (_TRIPS * paper))} there"
            for (mode, minimise), paper in _PAPER_YEARS.items()
        )
        paragraphs = (
            story,
            f"Accidents a trip beside those of Jørgensen and Grevy on the real network: {scale}.",
            f"Wrote {len(self.files)} files, among them a rail screening, a tunnel study and a mandate. "
            f"Open {self.files[-1]} in a browser.",
        )
        return "\n\n".join([self.result.summary(), *map(formatting.paragraph, paragraphs)])


def demo(output: PathLike = "tankroute-demo") -> DemoResult:
    """Write reports of a route, a screening, a tunnel study and a mandate on jutland to a folder, with an index."""
    folder = Path(output)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made a folder: {error.strerror}.") from error
    network, year = load("jutland"), Path(builder.__file__).parents[1] / "jutland" / "shipments.csv"
    result = route(network, "Padborg", "Struer", "ammonia", tonnes=25, mode="both", minimise="all", trips=_TRIPS)
    files = [folder / name for name in ("map.png", "fn.png", "links.csv", "links.geojson", "routes.gpx", "routes.txt")]
    save_figure(overview(result, with_curves=False), files[0])
    save_figure(overview(result, with_map=False), files[1])
    for file in files[2:]:
        result.save(file)
    pages: list[tuple[str, str, RouteResult | MandateResult | ScreenResult | TunnelResult]] = [
        ("route.html", "For operators: which way?", result),
        ("mandate.html", "For authorities: which roads to close?", mandate(network, year)),
        ("screening.html", "For railways: where is the risk too high?", screen(network, shipments=year)),
        ("tunnel.html", "For tunnel owners: which category?", tunnel(network, "Limfjord")),
    ]
    for name, _, each in pages:
        each.save(folder / name)
    entries = [(name, audience, report_of(each)) for name, audience, each in pages]
    write_index(entries, [file.name for file in files], folder / "index.html")
    return DemoResult(result, [*files, *(folder / name for name, _, _ in pages), folder / "index.html"])
