"""The function behind `tankroute screen`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from tankroute.api.arguments.request import parameters_for
from tankroute.api.network import Network, Source, build, layers_of
from tankroute.api.swiss.screen_traffic import TrafficFiles, add_traffic
from tankroute.data.build.builder import is_element_table
from tankroute.data.core.arrays import Floats
from tankroute.data.core.errors import InputError, listing, one_of
from tankroute.data.core.files import PathLike
from tankroute.data.core.parameters import Overrides, Parameters
from tankroute.data.inputs.elements import RESIDENTS, WORKERS, read_elements
from tankroute.data.inputs.event_trees import read_trees
from tankroute.data.inputs.screening_tables import read_detectors, read_stations
from tankroute.data.network.network_file import is_network_file
from tankroute.data.network.tables import NetworkTables
from tankroute.data.population.sources import PopulationFile, population_file
from tankroute.models.swiss.release import EDITIONS
from tankroute.models.swiss.trees import NOT_OFFICIAL, SwissModel
from tankroute.results.base import recorded
from tankroute.results.screen import ScreenResult
from tankroute.routing.exposure.element_defaults import complete
from tankroute.routing.exposure.passengers import PassengerCounts
from tankroute.routing.exposure.surroundings import TrackSurroundings
from tankroute.routing.studies.screening.cut_elements import Cut, cut_elements
from tankroute.routing.studies.screening.hotboxes import Detectors, hotbox_factors
from tankroute.routing.studies.screening.people import count_people, points_to_count
from tankroute.routing.studies.screening.study import ScreeningStudy, study_railway
from tankroute.routing.studies.screening.traffic import mark_jumps
from tankroute.routing.studies.screening.what_if import WithDetectors, with_measures


@dataclass(kw_only=True)
class _Railway:
    """The elements while they are being filled in, and the warnings so far. A table has none of the last three."""

    source: str
    elements: pd.DataFrame
    parameters: Parameters
    warnings: list[str]
    network: NetworkTables | None = None
    lines: Floats | None = None
    with_detectors: WithDetectors | None = None


@recorded
def screen(
    source: "Network | Source",
    *,
    edition: str | int = 2023,
    tonnages: PathLike | None = None,
    shipments: PathLike | None = None,
    goods_table: PathLike | None = None,
    stations: PathLike | None = None,
    detectors: PathLike | None = None,
    population: PathLike | None = None,
    workers: PathLike | None = None,
    population_crs: str | None = None,
    population_unit: str = "per-cell",
    columns: Mapping[str, str] | None = None,
    trees: PathLike | None = None,
    what_if: Mapping[str, Any] | None = None,
    parameters: Overrides = None,
    progress: Callable[[str], None] | None = None,
) -> ScreenResult:
    """Screen a railway for the risk to people by the Swiss method.

    Parameters
    ----------
    source
        A table of elements, a `Network`, or anything that `build` reads.
    edition
        2023 or 2014.
    tonnages, shipments
        For a network, a year's goods: a table by way, line or route, or shipments to route by rail. They add up.
    goods_table
        A full ADR Table A for the shipments.
    stations, detectors
        For a network, tables of the stations' passengers and of the hot-box detectors' positions.
    population, workers
        Grids or points of residents and of full-time jobs, as for `build`.
    population_crs, population_unit
        As for `build`; they describe both files.
    columns
        Other headers of the source, as ``{ours: theirs}``.
    trees
        A file of event trees in place of ours.
    what_if
        Measures to compare with the present: `speed` (a class), `detectors` (km apart, or a file), `wagons` or
        `petrol_wagons` and so on (a factor on releases), and the `segments` where they hold.
    parameters
        A TOML file or a mapping that overrides model parameters.
    progress
        Called with a line of text at each stage of long work.

    Returns
    -------
    ScreenResult
        The band and the F/N curves of each element of 100 m, and of each segment.

    Raises
    ------
    InputError
        If a file or an argument cannot be used.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("elements.csv").write_text("id,switches,chlorine_t,density\\nfields,0,5000,40\\ntown,6,5000,6000\\n")
    >>> result = tankroute.screen("elements.csv", what_if={"wagons": 0.5})
    >>> result.to_dict()["worst"]
    ['town', 'fields']
    >>> elements = result.to_frame()
    >>> (elements["after_release_chlorine"] / elements["release_chlorine"]).round(3).tolist()
    [0.5, 0.5]
    """
    edition = one_of("edition", str(edition), EDITIONS)
    report = progress or (lambda _: None)
    residents_file = None if population is None else PopulationFile(population, population_crs, population_unit)
    workers_file = None if workers is None else PopulationFile(workers, population_crs, population_unit)
    population_file(population or workers, population_crs, population_unit)  # refuses options that describe no file

    if not isinstance(source, Network) and is_element_table(source, columns or {}):
        if tonnages or shipments or stations or detectors:
            raise InputError(
                f"{source}: --tonnages, --shipments, --stations and --detectors are for a network; "
                "a table has columns for them."
            )
        railway = _read_railway(Path(source), columns or {}, Parameters(parameters))
    else:
        build_source = partial(build, columns=columns, parameters=parameters, progress=progress)
        if isinstance(source, Network):
            network = source
        elif population and not _is_saved_network(source):
            # A build has the buildings to spread the residents over, which a saved network has not kept.
            network = build_source(
                source, population=population, population_crs=population_crs, population_unit=population_unit
            )
            residents_file = None
        else:
            network = build_source(source)
        railway = _cut_railway(
            network,
            edition=edition,
            traffic=TrafficFiles(tonnages=tonnages, shipments=shipments, goods_table=goods_table),
            stations=stations,
            detectors=detectors,
            overrides=parameters,
            report=report,
        )
    if residents_file is not None:
        _add_people(railway, RESIDENTS, residents_file)
    if workers_file is not None:
        _add_people(railway, WORKERS, workers_file)
    return ScreenResult(_study(railway, edition=edition, trees=trees, measures=what_if or {}, report=report))


def _is_saved_network(source: Any) -> bool:
    return isinstance(source, str | Path) and Path(source).is_file() and is_network_file(Path(source))


def _read_railway(path: Path, columns: Mapping[str, str], parameters: Parameters) -> _Railway:
    elements, warnings = read_elements(path, columns)
    return _Railway(source=path.name, elements=elements, parameters=parameters, warnings=warnings)


def _cut_railway(
    network: Network,
    *,
    edition: str,
    traffic: TrafficFiles,
    stations: PathLike | None,
    detectors: PathLike | None,
    overrides: Overrides,
    report: Callable[[str], None],
) -> _Railway:
    """Cut a network's railways into elements, and add what the user's files tell of them."""
    layers = layers_of(network)
    tables, layer = layers.tables, layers.of("rail")
    if not len(layer):
        raise InputError(f"{tables.source} has no railways.")
    parameters = parameters_for(tables, overrides)
    report("Cutting elements and counting their neighbours")
    passengers = None
    if stations is not None:
        rows, table = read_stations(Path(stations))
        passengers = PassengerCounts(Path(stations).name, rows, table)
    track = TrackSurroundings(layer, edition, parameters, passengers)
    cut = cut_elements(track)

    warnings = tables.warnings + track.warnings
    warnings += add_traffic(network, cut, traffic, edition=edition, numbers=parameters, overrides=overrides)
    if cut.side_track_km:
        warnings.append(
            f"{cut.side_track_km:,.1f} km of yards, sidings and spurs are not screened: the method leaves out shunting."
        )
    railway = _Railway(
        source=tables.source,
        elements=cut.elements,
        parameters=parameters,
        warnings=warnings,
        network=tables,
        lines=cut.lines,
    )
    if detectors is not None:
        _add_detectors(railway, track, cut, Path(detectors))
    return railway


def _add_detectors(railway: _Railway, track: TrackSurroundings, cut: Cut, present: Path) -> None:
    """Set the hot-box factors from the present detectors, and let a what-if measure add a file of others."""

    def factors(paths: list[Path]) -> Floats:
        files = [Detectors(*read_detectors(path)) for path in paths]
        for file in files:
            railway.warnings += file.table.warnings
        return hotbox_factors(track, cut.link, cut.share, files)

    railway.elements["hotbox_factor"] = factors([present])
    railway.with_detectors = lambda planned: factors([present, planned])


def _add_people(railway: _Railway, columns: list[str], file: PopulationFile) -> None:
    """Count a file's people into the `columns`, which are `RESIDENTS` or `WORKERS`."""
    elements, name = railway.elements, Path(file.file).name
    if elements["lat"].isna().all():
        raise InputError(f"{file.file}: the elements have no coordinates to look it up at.")
    points = points_to_count(elements, columns, railway.network)
    if not len(points):
        railway.warnings.append(f"{name} is not used: every element has figures of its own.")
        return
    grid, warnings = file.read(points.to_numpy(), railway.parameters)
    railway.warnings += warnings
    covers_any = count_people(
        elements, columns, at=points, grid=grid, network=railway.network, parameters=railway.parameters
    )
    if not covers_any:
        railway.warnings.append(f"{name} covers none of the elements. Check its area and its projection.")


def _study(
    railway: _Railway,
    *,
    edition: str,
    trees: PathLike | None,
    measures: Mapping[str, Any],
    report: Callable[[str], None],
) -> ScreeningStudy:
    """Fill in the defaults, take the measures, and screen the elements."""
    elements, parameters = railway.elements, railway.parameters
    railway.warnings += complete(elements, edition, parameters, "the line")
    jump_warnings = mark_jumps(elements, parameters)
    changed = with_measures(elements, measures, railway.with_detectors, parameters) if measures else None
    report(f"Screening {len(elements):,} elements")
    model = SwissModel(edition, read_trees(trees, parameters), parameters)

    if trees is None:
        warnings = [NOT_OFFICIAL]
    else:
        warnings = [f"The curves follow {Path(trees).name}, and are not the official Swiss ones."]
    warnings += railway.warnings
    if parameters.overridden:
        warnings.append(f"Parameters set by the user: {listing(parameters.overridden, 10)}.")
    return study_railway(
        elements,
        model,
        changed=changed,
        measures=measures,
        source=railway.source,
        network=railway.network,
        lines=railway.lines,
        warnings=warnings + jump_warnings,
    )
