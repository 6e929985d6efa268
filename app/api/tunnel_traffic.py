"""The dangerous goods of a tunnel study: a default mix, roadside counts, or shipments."""

from collections import Counter
from pathlib import Path

import numpy as np

from tankroute.data.core.errors import InputError, count, listing
from tankroute.data.core.files import PathLike
from tankroute.data.core.parameters import Parameters
from tankroute.data.inputs.goods_table import GoodsTable
from tankroute.data.inputs.study_tables import read_counts
from tankroute.data.inputs.tunnel_study import KINDS, NO_SCENARIO, Flow, Itinerary
from tankroute.models.goods import adr
from tankroute.models.goods.load import Load, make_load
from tankroute.models.tunnel.goods import by_hazard, kind_of


def default_flows(through: Itinerary, parameters: Parameters, *, one_direction: bool) -> list[Flow]:
    """Return the usual share of the tunnel's traffic, in the guide's example mix."""
    tubes = [each for each in through.sections if each.studied]
    aadt = np.average([each.aadt for each in tubes], weights=[each.length_km * each.share + 1e-12 for each in tubes])
    # Traffic is stated for both directions, even on a one-way road.
    directions = 0.5 if one_direction else 1
    total = float(aadt) * directions * parameters["tunnel.truck_share"] * parameters["tunnel.goods_share"]
    return merged([Flow(*by_hazard(number), total * share) for number, share in parameters["tunnel.mix"].items()])


def default_warning(flows: list[Flow]) -> str:
    """Say that the goods are made up."""
    return (
        f"No goods are given, so {sum(flow.per_day for flow in flows):,.3g} vehicles a day are assumed, in the guide's "
        "example mix, which has no toxic gas. Give --counts or --shipments."
    )


def merged(flows: list[Flow]) -> list[Flow]:
    """Add up the flows that differ only in number."""
    totals: Counter[tuple[str, str, str | None, tuple[tuple[str, float], ...] | None]] = Counter()
    for flow in flows:
        diverted = None if flow.diverted is None else tuple(flow.diverted.items())
        totals[flow.kind, flow.code, flow.through, diverted] += flow.per_day  # type: ignore[assignment]
    return [
        Flow(kind, code, float(per_day), through, None if diverted is None else dict(diverted))
        for (kind, code, through, diverted), per_day in totals.items()
    ]


def kind_and_code(load: Load) -> tuple[str, str]:
    """Return the most dangerous kind in a load, and the first category that bars it."""
    kinds = {kind_of(part.good, load.carriage) for part in load.parts}
    return next((kind for kind in KINDS if kind in kinds), NO_SCENARIO), load.first_barred or "-"


def counted_flows(path: Path, goods_table: PathLike | None) -> tuple[list[Flow], list[str]]:
    """Return the flows of a table of roadside counts, and warnings."""
    rows, table = read_counts(path)
    catalogue, flows, guessed = GoodsTable(goods_table), [], []
    for row in rows.itertuples():
        carriage, codes = row.carriage or "tank", [row.tunnel_code] * bool(row.tunnel_code)
        try:
            if row.un:
                kind, code = kind_and_code(make_load([row.un], [25], carriage, codes, None, catalogue))
            elif carriage.casefold() != "tank":
                raise InputError("a hazard number alone is read as a tank's. Give the column un too.")
            else:
                kind, code = by_hazard(row.hazard)
                code = (adr.first_barred(adr.parse_code(codes[0]), "tank", np.inf) or "-") if codes else code
                guessed += [f"{row.hazard} as {code}"] * (not codes)
        except InputError as error:
            raise InputError(f"{table.place(row.Index)}: {error}") from error
        flows.append(Flow(kind, code, row.per_day))
    if guessed:
        table.warnings.append(
            f"Tunnel codes are the usual ones of the hazard numbers: {listing(guessed, 20)}. A column un settles them."
        )
    if unsaid := int(((rows["un"] != "") & (rows["carriage"] == "")).sum()):
        table.warnings.append(f"{path.name}: {count(unsaid, 'row')} without carriage, taken as tanks.")
    return merged(flows), table.warnings
