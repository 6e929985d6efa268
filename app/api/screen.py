"""The function behind `tankroute screen`."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tankroute.api.network import Network, Source, build, layers_of
from tankroute.api.request import assumed_in, parameters_for
from tankroute.api.screen_traffic import add_traffic
from tankroute.data.build.builder import is_element_table
from tankroute.data.core.arrays import Floats
from tankroute.data.core.errors import InputError, listing, one_of
from tankroute.data.core.files import PathLike
from tankroute.data.core.parameters import Overrides, Parameters
from tankroute.data.inputs.elements import RESIDENTS, WORKERS, read_elements
from tankroute.data.inputs.event_trees import read_trees
from tankroute.data.inputs.screening_tables import read_detectors
from tankroute.data.network.tables import FROM_FILE
from tankroute.data.population import residents
from tankroute.data.population.sources import PopulationFile, population_file
from tankroute.data.population.zones import residents_near
from tankroute.models.swiss.release import EDITIONS
from tankroute.models.swiss.trees import NOT_OFFICIAL, SwissModel
from tankroute.results.base import recorded
from tankroute.results.screen import ScreenResult
from tankroute.routing.exposure.element_defaults import complete
from tankroute.routing.exposure.surroundings import TrackSurroundings
from tankroute.routing.studies.screening.cut_elements import Cut, cut_elements
from tankroute.routing.studies.screening.hotboxes import hotbox_factors
from tankroute.routing.studies.screening.run import screen_elements
from tankroute.routing.studies.screening.traffic import jumps
from tankroute.routing.studies.screening.what_if import with_measures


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

    Raises
    ------
    InputError
        If a file or an argument cannot be used.
    """
    edition, report = one_of("edition", str(edition), EDITIONS), progress or (lambda _: None)
    people = {
        tuple(names): PopulationFile(file, population_crs, population_unit)
        for names, file in ((RESIDENTS, population), (WORKERS, workers))
        if file is not None
    }
    population_file(population or workers, population_crs, population_unit)
    network, with_detectors, lines = None, None, None
    if not isinstance(source, Network) and is_element_table(source, columns or {}):
        if tonnages or shipments or stations or detectors:
            raise InputError(
                f"{source}: --tonnages, --shipments, --stations and --detectors are for a network; "
                "a table has columns for them."
            )
        numbers, name = Parameters(parameters), Path(source).name
        elements, warnings = read_elements(Path(source), columns or {})
    else:
        if not isinstance(source, Network):
            # A build has the buildings to spread the residents over, which a saved network has not kept.
            own = people.pop(tuple(RESIDENTS)) if population and not _is_saved(source) else None
            options = {"population": own.file, "population_crs": own.crs, "population_unit": own.unit} if own else {}
            source = build(source, columns=columns, parameters=parameters, progress=progress, **options)  # type: ignore[arg-type]
        network, layer = layers_of(source).tables, layers_of(source).of("rail")
        if not len(layer):
            raise InputError(f"{network.source} has no railways.")
        numbers, name = parameters_for(network, parameters), network.source
        report("Cutting elements and counting their neighbours")
        sites = TrackSurroundings(layer, edition, numbers, None if stations is None else Path(stations))
        cut = cut_elements(sites)
        elements, lines, warnings = cut.elements, cut.lines, network.warnings + sites.warnings
        warnings += add_traffic(source, cut, tonnages, shipments, goods_table, edition, numbers, parameters)
        if side_km := sites.strokes.metres[~sites.strokes.running].sum() / 1000:
            warnings.append(
                f"{side_km:,.1f} km of yards, sidings and spurs are not screened: the method leaves out shunting."
            )
        if detectors is not None:
            with_detectors = partial(_hotbox_factors, sites, cut, warnings, Path(detectors))
            elements["hotbox_factor"] = with_detectors()
    for names, file in people.items():
        warnings += _add_people(elements, list(names), file, network, numbers)

    warnings += complete(elements, edition, numbers, "the line")
    elements["tonnes_before"], jumped = jumps(elements, numbers)
    changed = with_measures(elements, what_if, with_detectors, numbers) if what_if else None
    report(f"Screening {len(elements):,} elements")
    model = SwissModel(edition, read_trees(trees, numbers), numbers)
    before, after = screen_elements(elements, model), None if changed is None else screen_elements(changed, model)
    if numbers.overridden:
        warnings.append(f"Parameters set by the user: {listing(numbers.overridden, 10)}.")
    official = (
        NOT_OFFICIAL if trees is None else f"The curves follow {Path(trees).name}, and are not the official Swiss ones."
    )
    assumed = numbers.assumed() if network is None else assumed_in(network, numbers)
    return ScreenResult(name, network, lines, before, after, what_if or {}, [official, *warnings, *jumped], assumed)


def _is_saved(source: Any) -> bool:
    from tankroute.data.network.network_file import is_network_file

    return isinstance(source, str | Path) and Path(source).is_file() and is_network_file(Path(source))


def _hotbox_factors(sites: TrackSurroundings, cut: Cut, warnings: list[str], *paths: Path) -> Floats:
    files = [read_detectors(path) for path in paths]
    warnings += [warning for _, table in files for warning in table.warnings]
    return hotbox_factors(sites, cut.link, cut.share, files)


def _add_people(
    elements: pd.DataFrame, names: list[str], file: PopulationFile, network: Any, parameters: Parameters
) -> list[str]:
    """Count a file's people in the rings: of a network's elements, and of those in a table that give none."""
    rows = elements["lat"].notna() & (
        network is not None or elements[[names[0], "density"][: 1 + (names == RESIDENTS)]].isna().all(axis=1)
    )
    points = elements.loc[rows, ["lat", "lon"]].to_numpy()
    if not elements["lat"].notna().any():
        raise InputError(f"{file.file}: the elements have no coordinates to look it up at.")
    if not len(points):
        return [f"{Path(file.file).name} is not used: every element has figures of its own."]
    grid, warnings = file.read(points, parameters)
    places = residents.anchors(network, None, parameters) if network is not None and names == RESIDENTS else []
    counted, source, known = residents.in_rings(points, *residents_near(points, grid, None, places, parameters))
    covered = ~np.isnan(counted[:, 0])
    if not (source == FROM_FILE).any():
        warnings.append(f"{Path(file.file).name} covers none of the elements. Check its area and its projection.")
    index = elements.index[rows][covered]
    elements.loc[index, names] = counted[covered]
    if names == RESIDENTS:
        elements.loc[index, "population_source"], elements.loc[index, "rings_known"] = source[covered], known[covered]
    return warnings
