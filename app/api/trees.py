"""The function behind `tankroute trees`."""

from dataclasses import asdict
from pathlib import Path

import numpy as np
import pandas as pd

from tankroute.data.core.errors import one_of
from tankroute.data.core.files import PathLike, refuse_overwriting
from tankroute.data.core.parameters import Overrides, Parameters
from tankroute.data.core.toml_file import write_toml
from tankroute.data.inputs import elements
from tankroute.data.inputs.event_trees import FORMAT_VERSION, RINGS_M, Branch, read_trees
from tankroute.models.swiss.release import EDITIONS, releases
from tankroute.models.swiss.trees import NOT_OFFICIAL, SwissModel
from tankroute.results.base import recorded
from tankroute.results.table import TableResult
from tankroute.routing.exposure.element_defaults import complete
from tankroute.views import formatting


@recorded
def event_trees(
    trees: PathLike | None = None,
    output: PathLike | None = None,
    *,
    edition: str | int = 2023,
    parameters: Overrides = None,
) -> TableResult:
    """Derive the lethalities of the Swiss screening, and check its event trees.

    Parameters
    ----------
    trees
        A file of event trees to check in place of ours.
    output
        Where to write the trees with every number in them, as a TOML file to edit.
    edition
        2023 or 2014, whose wagons differ in size.
    parameters
        A TOML file or a mapping that overrides model parameters.

    Raises
    ------
    InputError
        If the trees cannot be used, as when a node's chances do not sum to one.
    """
    numbers = Parameters(parameters)
    model = SwissModel(one_of("edition", str(edition), EDITIONS), read_trees(trees, numbers), numbers)
    assumed = numbers.assumed()
    station = elements.blank(1).assign(switches=0, station=True, density=0.0)
    complete(station, model.edition, numbers, "")
    scenarios = {
        stream.lead: list(model.scenarios(station, stream)) for stream in releases(station, model.edition, numbers)
    }
    sums = {
        lead: {"scenarios": len(found), "sum": float(np.sum([each.chance for each in found]))}
        for lead, found in scenarios.items()
    }
    if output is not None:
        refuse_overwriting(Path(output), trees, parameters)
        _write(model, Path(output))

    rows = [
        {"effect": name}
        | {
            f"{where}_{ring}": share
            for where in ("outdoors", "indoors")
            for ring, share in zip(RINGS_M, getattr(effect, where), strict=True)
        }
        | {"train": effect.train, "train_chance": effect.train_chance}
        for name, effect in model.effects.items()
    ]
    header = [
        "Killed, %",
        *(f"{where}\n{ring:,} m" for where in ("Outdoors", "Indoors") for ring in RINGS_M),
        "In a\ntrain",
    ]
    cells = [
        [name, *(f"{100 * share:.3g}" if share >= 5e-6 else "0" for share in (*it.outdoors, *it.indoors, it.train))]
        for name, it in model.effects.items()
    ]
    checks = [[lead.capitalize(), f"{each['scenarios']:,}", f"{each['sum']:.9g}"] for lead, each in sums.items()]
    parts = [
        formatting.table(header, cells),
        formatting.table(["Tree", "Scenarios", "Chances sum to"], checks),
        formatting.footer(assumed, ""),
    ]
    return TableResult(
        "effects",
        pd.DataFrame(rows),
        {"edition": int(model.edition), "trees": sums},
        "\n\n".join(parts),
        [NOT_OFFICIAL],
        assumed,
    )


def _write(model: SwissModel, path: Path) -> None:
    def told(branch: Branch) -> dict[str, object]:
        return {k: v for k, v in asdict(branch).items() if k in ("name", "chance") or (v != 1 if k == "factor" else v)}

    content = {
        "trees": model.trees.roots,
        "nodes": {name: [*map(told, branches)] for name, branches in model.trees.nodes.items()},
        "effects": {name: asdict(effect) for name, effect in model.effects.items()},
    }
    comment = f"Event trees for edition {model.edition} of the Swiss screening. They are not the official ones."
    write_toml(content, path, FORMAT_VERSION, comment)
