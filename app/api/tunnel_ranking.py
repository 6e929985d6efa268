"""The function behind `tankroute tunnel --all`."""

from collections.abc import Callable

import pandas as pd

from tankroute.api.network import Network, Source
from tankroute.api.request import assumed_in
from tankroute.api.tunnel import is_study_file, roads_of
from tankroute.api.tunnel_compare import INDICATIVE, compare
from tankroute.api.tunnel_traffic import default_flows
from tankroute.data.core.errors import InputError, count
from tankroute.data.core.files import Paths
from tankroute.data.core.parameters import Overrides
from tankroute.data.inputs.tunnel_study import TunnelStudy
from tankroute.data.network.tables import is_class
from tankroute.models.goods.load import Load
from tankroute.models.tunnel.risk import OpenModel
from tankroute.results.base import recorded
from tankroute.results.table import TableResult
from tankroute.routing.risk.speeds import travel_time
from tankroute.routing.rules.tag_values import Traveller
from tankroute.routing.rules.vehicle import Vehicle
from tankroute.routing.studies.tunnel.find import find_tunnels
from tankroute.routing.studies.tunnel.itineraries import itinerary
from tankroute.routing.studies.tunnel.sections import Sections, path_of
from tankroute.views import formatting


@recorded
def rank_tunnels(
    network: "Network | Source",
    *,
    overrides: Paths = None,
    parameters: Overrides = None,
    progress: Callable[[str], None] | None = None,
) -> TableResult:
    """Rank every road tunnel over 300 m by its intrinsic risk, with the default goods and design.

    The arguments are those of `tunnel`.
    """
    if is_study_file(network):
        raise InputError(f"{network} is one study; --all is for a network.")
    layer, numbers = roads_of(network, overrides, parameters, progress)
    every, least = find_tunnels(layer, numbers), numbers["tunnel.rule"]["from_m"]
    minutes = travel_time(layer, Traveller(Vehicle.of(40, 4), Load()), numbers)[0].along
    sections, model, rows, paths = Sections(layer, minutes, numbers), OpenModel(numbers), [], []
    for each in (each for each in every if each.length_m > least):
        study = TunnelStudy(itineraries=[itinerary("tunnel", each.passages, layer, each, sections)])
        study.flows = default_flows(study.itineraries[0], numbers, one_direction=len(each.passages) == 1)
        found = compare(study, None, model)[0]
        per_day = sum(flow.per_day for flow in study.flows)
        rows.append((each.name, each.way or None, each.length_m, per_day, found.intrinsic, found.verdict))
        paths += [path_of(layer, arcs) for arcs in each.passages]
    frame = pd.DataFrame(rows, columns=["name", "way", "length_m", "goods_per_day", "intrinsic_risk", "verdict"])
    frame = frame.astype({"way": "Int64"}).sort_values("intrinsic_risk", ascending=False, ignore_index=True)
    warnings = [INDICATIVE, "Every tunnel has the default design and goods, and is taken as category A."]
    warnings += layer.network.warnings + (sections.warnings(paths, "the tunnels") if paths else [])
    warnings += [f"{count(len(every) - len(rows), 'tunnel')} of up to {least:g} m left out."] * (len(every) > len(rows))
    if km := layer.links["length_km"][is_class(layer.links, "service") & (layer.links["tunnel"] != "")].sum():
        warnings.append(f"{km:,.1f} km of service roads in tunnels are left out.")
    cells = [
        [
            row.name,
            "" if pd.isna(row.way) else str(row.way),
            f"{row.length_m:,.0f}",
            f"{row.goods_per_day:.3g}",
            formatting.frequency(row.intrinsic_risk),
            row.verdict,
        ]
        for row in frame.itertuples()
    ]
    assumed, source = assumed_in(layer.network, numbers), layer.network.source
    header = ["Tunnel", "Way", "m", "Goods a day", "Deaths a year", "Threshold"]
    opening = f"{count(len(rows), 'tunnel')} over {least:g} m on {source}, by indicative intrinsic risk."
    parts = [
        formatting.paragraph(opening),
        *[formatting.table(header, cells, left=2)] * bool(rows),
        formatting.footer(assumed, layer.network.credit),
    ]
    return TableResult(
        "tunnels", frame, {"source": source, "credit": layer.network.credit}, "\n\n".join(parts), warnings, assumed
    )
