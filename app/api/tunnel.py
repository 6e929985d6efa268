"""The function behind `tankroute tunnel`."""

import os
from collections.abc import Callable
from pathlib import Path

from tankroute.api.network import Network, Source, build, layers_of
from tankroute.api.request import Request, parameters_for
from tankroute.api.tunnel_compare import compare
from tankroute.api.tunnel_shipments import add_shipments
from tankroute.api.tunnel_traffic import counted_flows, default_flows, default_warning
from tankroute.data.core.errors import InputError, listing
from tankroute.data.core.files import PathLike, Paths
from tankroute.data.core.parameters import Overrides, Parameters
from tankroute.data.inputs.study_file import read_study
from tankroute.data.inputs.tunnel_study import CODES, TunnelStudy
from tankroute.models.tunnel.risk import OpenModel
from tankroute.results.base import recorded
from tankroute.results.tunnel import TunnelResult
from tankroute.routing.graph.layer import Layer
from tankroute.routing.rules.vehicle import Vehicle
from tankroute.routing.studies.tunnel.alternatives import Finder
from tankroute.routing.studies.tunnel.bans import without_category
from tankroute.routing.studies.tunnel.find import choose, find_tunnels
from tankroute.routing.studies.tunnel.itineraries import Drawn, add_itineraries, overrule_design
from tankroute.routing.studies.tunnel.sections import Sections, path_of


def is_study_file(source: object) -> bool:
    """Tell a study from the source of a network."""
    return isinstance(source, str | os.PathLike) and Path(source).suffix.lower() == ".toml"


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
    weight: float = 40,
    height: float = 4,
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
        A full ADR Table A for those.
    settings
        For a network, a TOML file with the tunnel's design, periods, convoys and judgements.
    qram
        A table of DG-QRAM's results, in place of the open model.
    weight, height
        Of the articulated truck that an alternative must take, in tonnes and metres.
    overrides
        A table that corrects the network's tags or gives traffic counts.
    parameters
        A TOML file or a mapping that overrides model parameters.
    progress
        Called with a line of text at each stage of long work.

    Raises
    ------
    InputError
        If a file or an argument cannot be used, or the name fits no single tunnel.
    """
    if shipments and (counts or qram):
        raise InputError("--shipments brings its own goods and routes, so it goes with neither --counts nor --qram.")
    drawn = None
    if is_study_file(source):
        if name or shipments or settings or overrides or (weight, height) != (40, 4):
            raise InputError(f"{source} is a whole study: it takes no name, shipments, settings, overrides or truck.")
        study, numbers = read_study(Path(str(source))), Parameters(parameters)
    else:
        study = TunnelStudy() if settings is None else read_study(Path(settings), settings_only=True)
        layer, numbers = roads_of(source, overrides, parameters, progress)
        request = Request({"minimise": "time", "weight": weight, "height": height, "goods_table": goods_table})
        drawn = _draw_up(study, layer, None if name is None else str(name), shipments, request, numbers)
    if counts is not None:
        study.flows, notes = counted_flows(Path(counts), goods_table)
        study.warnings = [each for each in study.warnings if not each.startswith("No goods are given")] + notes
    elif not study.flows:
        study.flows = default_flows(
            study.itineraries[0], numbers, one_direction=bool(drawn and len(drawn.tunnel.passages) == 1)
        )
        study.warnings.append(default_warning(study.flows))
    stuck = all(each.has_tunnel for each in study.itineraries)
    study.no_alternative = (study.no_alternative or "The study gives none.") * stuck
    study.assumed = sorted({*study.assumed, *numbers.assumed()})
    comparison, warnings = compare(study, None if qram is None else Path(qram), OpenModel(numbers))
    if numbers.overridden:
        warnings.append(f"Parameters set by the user: {listing(numbers.overridden, 10)}.")
    return TunnelResult(comparison, drawn, warnings + study.warnings)


def roads_of(
    source: "Network | Source",
    overrides: Paths,
    parameters: Overrides,
    progress: Callable[[str], None] | None,
) -> tuple[Layer, Parameters]:
    """Return a network's roads as overridden, and the parameters."""
    network = source if isinstance(source, Network) else build(source, parameters=parameters, progress=progress)
    layer = layers_of(network, overrides).of("road")
    if not len(layer):
        raise InputError(f"{layer.network.source} has no roads.")
    return layer, parameters_for(layer.network, parameters)


def _draw_up(
    study: TunnelStudy,
    layer: Layer,
    name: str | None,
    shipments: PathLike | None,
    request: Request,
    numbers: Parameters,
) -> Drawn:
    chosen = choose(layer, find_tunnels(layer, numbers), name)
    layer, lifted = without_category(layer, chosen, numbers)
    finder = Finder(layer, Vehicle.of(request.options["weight"], request.options["height"]), numbers)
    (chosen, around), sections = finder.around(chosen), Sections(layer, finder.minutes, numbers)
    drawn = Drawn(layer, chosen, [around.through, *around.alternatives], lifted, finder.loaded[CODES[0]])
    study.name, study.credit, study.warnings = chosen.name, layer.network.credit, list(layer.network.warnings)
    add_itineraries(study, drawn, around, sections, numbers)
    paths = [path_of(layer, arcs) for directions in drawn.arcs for arcs in directions]
    if shipments is not None:
        drawn.shipments, own = add_shipments(study, Path(shipments), finder, chosen, sections, request)
        paths += own
    overrule_design(study)
    study.no_alternative = around.why_none
    study.warnings += sections.warnings(paths, "the itineraries")
    study.assumed = layer.network.assumed
    return drawn
