"""The flows of dangerous goods in a tunnel study, from a default mix or from roadside counts."""

from dataclasses import replace

import numpy as np
import pandas as pd

from tankroute.data.core.errors import InputError, count, listing
from tankroute.data.core.parameters import Parameters
from tankroute.data.formats.table import Table
from tankroute.data.inputs.goods_table import GoodsTable
from tankroute.data.inputs.tunnel_study import KINDS, NO_SCENARIO, Flow, Itinerary, TunnelStudy
from tankroute.models.goods import adr
from tankroute.models.goods.load import Load, make_load
from tankroute.models.tunnel.goods import by_hazard, kind_of

_FULL_LOAD_TONNES = 25
_NEVER_BARRED = "-"
_NO_GOODS = "No goods are given"


def full_load(un_number: str, catalogue: GoodsTable, *, carriage: str, tunnel_code: str) -> Load:
    """Make a truckload of one substance. With an empty `tunnel_code` it has that of the catalogue."""
    return make_load(
        goods=[un_number],
        tonnes=[_FULL_LOAD_TONNES],
        carriage=carriage,
        tunnel_codes=[tunnel_code] if tunnel_code else [],
        packing_group=None,
        table=catalogue,
    )


def kind_and_code(load: Load) -> tuple[str, str]:
    """Return the most dangerous kind of goods in a load, and the first category that bars the load."""
    kinds = {kind_of(part.good, load.carriage) for part in load.parts}
    most_dangerous = next((kind for kind in KINDS if kind in kinds), NO_SCENARIO)
    return most_dangerous, load.first_barred or _NEVER_BARRED


def merged(flows: list[Flow]) -> list[Flow]:
    """Add up the flows that differ only in their number of vehicles."""
    totals: dict[tuple[object, ...], Flow] = {}
    for flow in flows:
        diverted = None if flow.diverted is None else tuple(flow.diverted.items())
        key = (flow.kind, flow.code, flow.through, diverted)
        so_far = totals[key].per_day if key in totals else 0
        totals[key] = replace(flow, per_day=float(so_far + flow.per_day))
    return list(totals.values())


def default_flows(through: Itinerary, parameters: Parameters, *, one_direction: bool) -> list[Flow]:
    """Return the usual share of the tunnel's traffic, in the guide's example mix."""
    tubes = [section for section in through.sections if section.studied]
    weights = [tube.length_km * tube.share + 1e-12 for tube in tubes]
    aadt = float(np.average([tube.aadt for tube in tubes], weights=weights))
    if one_direction:
        aadt *= 0.5  # traffic is stated for both directions, even on a one-way road
    per_day = aadt * parameters["tunnel.truck_share"] * parameters["tunnel.goods_share"]
    flows = []
    for hazard_number, share in parameters["tunnel.mix"].items():
        kind, code = by_hazard(hazard_number)
        flows.append(Flow(kind, code, per_day * share))
    return merged(flows)


def use_default_goods(study: TunnelStudy, parameters: Parameters, *, one_direction: bool) -> None:
    """Give a study the default flows, with a warning that they are assumed."""
    study.flows = default_flows(study.itineraries[0], parameters, one_direction=one_direction)
    study.warnings.append(
        f"{_NO_GOODS}, so {sum(flow.per_day for flow in study.flows):,.3g} vehicles a day are assumed, in the guide's "
        "example mix, which has no toxic gas. Give --counts or --shipments."
    )


def use_counted_goods(
    study: TunnelStudy, rows: pd.DataFrame, table: Table, catalogue: GoodsTable, *, file_name: str
) -> None:
    """Replace a study's flows with roadside counts. `rows` and `table` are what `read_counts` returns."""
    flows = []
    guessed_codes = []
    for row in rows.itertuples():
        carriage = row.carriage or "tank"
        try:
            if row.un:
                load = full_load(row.un, catalogue, carriage=carriage, tunnel_code=row.tunnel_code)
                kind, code = kind_and_code(load)
            else:
                kind, code = _by_hazard_number(row.hazard, carriage=carriage, tunnel_code=row.tunnel_code)
        except InputError as error:
            raise InputError(f"{table.place(row.Index)}: {error}") from error
        if not row.un and not row.tunnel_code:
            guessed_codes.append(f"{row.hazard} as {code}")
        flows.append(Flow(kind, code, row.per_day))
    study.flows = merged(flows)

    # A study file that was written with the default goods still holds the warning about them.
    study.warnings = [warning for warning in study.warnings if not warning.startswith(_NO_GOODS)]
    study.warnings += table.warnings
    if guessed_codes:
        study.warnings.append(
            f"Tunnel codes are the usual ones of the hazard numbers: {listing(guessed_codes, 20)}. "
            "A column un settles them."
        )
    if without_carriage := int(((rows["un"] != "") & (rows["carriage"] == "")).sum()):
        study.warnings.append(f"{file_name}: {count(without_carriage, 'row')} without carriage, taken as tanks.")


def _by_hazard_number(hazard_number: str, *, carriage: str, tunnel_code: str) -> tuple[str, str]:
    """Return the kind of goods and the first category that bars them, for a count that gives no UN number."""
    if carriage.casefold() != "tank":
        raise InputError("a hazard number alone is read as a tank's. Give the column un too.")
    kind, usual_code = by_hazard(hazard_number)
    if not tunnel_code:
        return kind, usual_code
    return kind, adr.first_barred(adr.parse_code(tunnel_code), "tank", np.inf) or _NEVER_BARRED
