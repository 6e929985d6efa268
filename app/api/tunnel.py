"""The functions behind `tankroute tunnel`."""

import os
from collections.abc import Callable
from pathlib import Path

from tankroute.api.arguments.request import Request, parameters_for
from tankroute.api.network import Network, Source, build, layers_of
from tankroute.api.tunnel_files import read_counts_into, read_qram_results, read_shipment_trips
from tankroute.data.core.errors import InputError
from tankroute.data.core.files import PathLike, Paths
from tankroute.data.core.parameters import Overrides, Parameters
from tankroute.data.inputs.goods_table import GoodsTable
from tankroute.data.inputs.study_file import read_study
from tankroute.data.inputs.tunnel_study import TunnelStudy
from tankroute.results.base import recorded
from tankroute.results.table import TableResult
from tankroute.results.tunnel import TunnelResult, ranking_result
from tankroute.routing.graph.layer import Layer
from tankroute.routing.rules.vehicle import Vehicle
from tankroute.routing.studies.tunnel.choose import choose_tunnel
from tankroute.routing.studies.tunnel.draw_up import DrawnStudy, draw_up
from tankroute.routing.studies.tunnel.find import find_tunnels
from tankroute.routing.studies.tunnel.goods import use_default_goods
from tankroute.routing.studies.tunnel.ranking import rank
from tankroute.routing.studies.tunnel.run import run_study
from tankroute.routing.studies.tunnel.shipments import ShipmentOutcome

# The articulated truck of a study, unless the user gives another.
_TRUCK_TONNES = 40
_TRUCK_HEIGHT_M = 4


def is_study_file(source: object) -> bool:
    """Tell whether a source is a whole study in a .toml file, and not a network."""
    return isinstance(source, str | os.PathLike) and Path(source).suffix.lower() == ".toml"


def is_default_truck(weight: float, height: float) -> bool:
    """Tell whether the user has left the truck's size as it is."""
    return weight == _TRUCK_TONNES and height == _TRUCK_HEIGHT_M


@recorded
def tunnel(
    source: "Network | Source",
    name: str | int | None = None,
    *,
    shipments: PathLike | None = None,
    counts: PathLike | None = None,
    goods_table: PathLike | None = None,
    settings: PathLike | None = None,
    qram: PathLike | None = None,
    weight: float = _TRUCK_TONNES,
    height: float = _TRUCK_HEIGHT_M,
    overrides: Paths = None,
    parameters: Overrides = None,
    progress: Callable[[str], None] | None = None,
) -> TunnelResult:
    """Compare the ADR categories A to E of a road tunnel, by the CETU guide.

    Parameters
    ----------
    source
        A `Network`, anything that `build` reads, or a whole study as a .toml file.
    name
        The tunnel on a network: its name, a part of that, or a way id.
    shipments, counts
        The dangerous goods: a year's shipments to route, or roadside counts. Without either a default is used.
    goods_table
        A full ADR Table A, in which the goods of the shipments or counts are looked up.
    settings
        For a network, a TOML file with the tunnel's design, periods, convoys and judgements.
    qram
        A table of DG-QRAM's results, in place of the open model.
    weight, height
        The size of the articulated truck that an alternative must take, in tonnes and metres.
    overrides
        A table that corrects the network's tags or gives traffic counts.
    parameters
        A TOML file or a mapping that overrides model parameters.
    progress
        Called with a line of text at each stage of long work.

    Returns
    -------
    TunnelResult
        The tunnel's intrinsic risk, the figures of each category, and the recommended one if any stands out.

    Raises
    ------
    InputError
        If a file or an argument cannot be used, or the name fits no single tunnel.

    Examples
    --------
    A tunnel of 2 km from A to B, with a way round by C:

    >>> from pathlib import Path
    >>> links = ["from,to,length_km,tunnel", "A,B,2,Hill tunnel", "A,C,3,", "C,B,3,"]
    >>> _ = Path("links.csv").write_text("\\n".join(links))
    >>> result = tankroute.tunnel("links.csv", "Hill")
    >>> [(itinerary["name"], itinerary["length_km"]) for itinerary in result.to_dict()["itineraries"]]
    [('tunnel', 2.0), ('alternative 1', 6.0)]
    >>> result.to_frame()["category"].tolist()
    ['A', 'B', 'C', 'D', 'E']
    """
    if shipments and (counts or qram):
        raise InputError("--shipments brings its own goods and routes, so it goes with neither --counts nor --qram.")
    if is_study_file(source):
        if name or shipments or settings or overrides or not is_default_truck(weight, height):
            raise InputError(f"{source} is a whole study: it takes no name, shipments, settings, overrides or truck.")
        study = read_study(Path(str(source)))
        model_parameters = Parameters(parameters)
        study_map = None
        outcomes: list[ShipmentOutcome] = []
    else:
        given = TunnelStudy() if settings is None else read_study(Path(settings), settings_only=True)
        layer, model_parameters = _roads_of(source, overrides, parameters, progress)
        request = Request({"minimise": "time", "weight": weight, "height": height, "goods_table": goods_table})
        study, study_map, outcomes = _from_network(
            layer, name, settings=given, shipments=shipments, request=request, parameters=model_parameters
        )

    if counts is not None:
        read_counts_into(study, Path(counts), goods_table)
    elif not study.flows:
        one_direction = study_map is not None and study_map.tunnel.one_direction
        use_default_goods(study, model_parameters, one_direction=one_direction)
    imported = None if qram is None else read_qram_results(Path(qram), study)
    return TunnelResult(run_study(study, model_parameters, qram=imported, study_map=study_map, shipments=outcomes))


@recorded
def rank_tunnels(
    network: "Network | Source",
    *,
    overrides: Paths = None,
    parameters: Overrides = None,
    progress: Callable[[str], None] | None = None,
) -> TableResult:
    """Rank every road tunnel over 300 m by its intrinsic risk, with the default goods and design.

    Parameters
    ----------
    network
        A `Network`, or anything that `build` reads.
    overrides
        A table that corrects the network's tags or gives traffic counts.
    parameters
        A TOML file or a mapping that overrides model parameters.
    progress
        Called with a line of text at each stage of long work.

    Returns
    -------
    TableResult
        A row for each tunnel, the riskiest first, with its intrinsic risk and the verdict of phase 1.

    Raises
    ------
    InputError
        If a file or an argument cannot be used.

    Examples
    --------
    >>> from pathlib import Path
    >>> links = ["from,to,length_km,tunnel", "A,B,0.5,Short", "B,C,1,", "C,D,4,Long", "B,E,1,", "C,F,1,"]
    >>> _ = Path("links.csv").write_text("\\n".join(links))
    >>> tankroute.rank_tunnels("links.csv").to_frame()["name"].tolist()
    ['Long', 'Short']
    """
    if is_study_file(network):
        raise InputError(f"{network} is one study; --all is for a network.")
    layer, model_parameters = _roads_of(network, overrides, parameters, progress)
    truck = Vehicle.of(weight=_TRUCK_TONNES, height=_TRUCK_HEIGHT_M)
    return ranking_result(rank(layer, truck, model_parameters))


def _roads_of(
    source: "Network | Source",
    overrides: Paths,
    parameters: Overrides,
    progress: Callable[[str], None] | None,
) -> tuple[Layer, Parameters]:
    """Return a network's roads with the overrides applied, and the parameters. A source is built first."""
    network = source if isinstance(source, Network) else build(source, parameters=parameters, progress=progress)
    layer = layers_of(network, overrides).of("road")
    if not len(layer):
        raise InputError(f"{layer.network.source} has no roads.")
    return layer, parameters_for(layer.network, parameters)


def _from_network(
    layer: Layer,
    name: str | int | None,
    *,
    settings: TunnelStudy,
    shipments: PathLike | None,
    request: Request,
    parameters: Parameters,
) -> DrawnStudy:
    """Find the named tunnel, and draw its study up."""
    chosen = choose_tunnel(layer, find_tunnels(layer, parameters), None if name is None else str(name))
    return draw_up(
        layer,
        chosen,
        settings=settings,
        vehicle=Vehicle.of(weight=request.options["weight"], height=request.options["height"]),
        catalogue=GoodsTable(),  # the user's table need not hold petrol
        shipments=None if shipments is None else read_shipment_trips(Path(shipments), request),
        parameters=parameters,
    )
