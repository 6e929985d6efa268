"""The function behind `tankroute demo`: the Danish paper's example and three more, on the bundled network."""

from pathlib import Path

from tankroute.api.mandate import mandate
from tankroute.api.network import load
from tankroute.api.route import route
from tankroute.api.swiss.screen import screen
from tankroute.api.tunnel import tunnel
from tankroute.data.build import builder
from tankroute.data.core.errors import InputError
from tankroute.data.core.files import PathLike
from tankroute.results.base import report_of
from tankroute.results.demo import DemoResult
from tankroute.results.mandate import MandateResult
from tankroute.results.route import RouteResult, record_of
from tankroute.results.screen import ScreenResult
from tankroute.results.tunnel import TunnelResult
from tankroute.views.plots.common import save_figure
from tankroute.views.plots.route import overview
from tankroute.views.report.page import write_index
from tankroute.views.text.demo import PAPER_TRIPS


def demo(output: PathLike = "tankroute-demo") -> DemoResult:
    """Write reports of a route, a screening, a tunnel study and a mandate on jutland to a folder, with an index.

    Parameters
    ----------
    output
        The folder, which is made if need be.

    Returns
    -------
    DemoResult
        The routes of the Danish paper's example, and the files that were written.

    Examples
    --------
    >>> result = tankroute.demo("demo")
    >>> result.files[-1].name
    'index.html'
    """
    folder = Path(output)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made a folder: {error.strerror}.") from error
    network = load("jutland")
    year = Path(builder.__file__).parents[1] / "jutland" / "shipments.csv"
    result = route(network, "Padborg", "Struer", "ammonia", tonnes=25, mode="both", minimise="all", trips=PAPER_TRIPS)

    pictures = {
        folder / "map.png": overview(record_of(result), with_curves=False),
        folder / "fn.png": overview(record_of(result), with_map=False),
    }
    for file, figure in pictures.items():
        save_figure(figure, file)
    exports = [folder / name for name in ("links.csv", "links.geojson", "routes.gpx", "routes.txt")]
    for file in exports:
        result.save(file)
    files = [*pictures, *exports]

    pages: list[tuple[str, str, RouteResult | MandateResult | ScreenResult | TunnelResult]] = [
        ("route.html", "For operators: which way?", result),
        ("mandate.html", "For authorities: which roads to close?", mandate(network, year)),
        ("screening.html", "For railways: where is the risk too high?", screen(network, shipments=year)),
        ("tunnel.html", "For tunnel owners: which category?", tunnel(network, "Limfjord")),
    ]
    for name, _, study in pages:
        study.save(folder / name)
    entries = [(name, audience, report_of(study)) for name, audience, study in pages]
    write_index(entries, [file.name for file in files], folder / "index.html")
    return DemoResult(result, [*files, *(folder / name for name, _, _ in pages), folder / "index.html"])
