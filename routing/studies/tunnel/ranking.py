"""Ranks the tunnels of a network by their intrinsic risk, with the default goods and design."""

from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from tankroute.data.core.errors import count
from tankroute.data.core.parameters import Parameters
from tankroute.data.inputs.tunnel_study import TunnelStudy
from tankroute.data.network.tables import is_class
from tankroute.models.tunnel.risk import OpenModel
from tankroute.routing.graph.layer import Layer
from tankroute.routing.rules.vehicle import Vehicle
from tankroute.routing.studies.tunnel.find import find_tunnels
from tankroute.routing.studies.tunnel.goods import default_flows
from tankroute.routing.studies.tunnel.run import INDICATIVE, compare
from tankroute.routing.studies.tunnel.sections import SectionMaker, path_of
from tankroute.routing.studies.tunnel.truck_roads import driving_minutes
from tankroute.routing.studies.tunnel.tunnel import Tunnel


class _Row(NamedTuple):
    name: str
    way: int | None
    length_m: float
    goods_per_day: float
    intrinsic_risk: float
    verdict: str


@dataclass(frozen=True)
class TunnelRanking:
    """A row for each tunnel that is longer than `over_m`, the riskiest first."""

    rows: pd.DataFrame
    over_m: float
    source: str
    credit: str
    warnings: list[str]
    assumed: list[str]


def rank(layer: Layer, vehicle: Vehicle, parameters: Parameters) -> TunnelRanking:
    """Work out phase 1 for every tunnel that is long enough to need a study."""
    network = layer.network
    tunnels = find_tunnels(layer, parameters)
    over_m = parameters["tunnel.rule"]["from_m"]
    ranked = [tunnel for tunnel in tunnels if tunnel.length_m > over_m]
    maker = SectionMaker(layer, driving_minutes(layer, vehicle, parameters), parameters)
    model = OpenModel(parameters)
    rows = pd.DataFrame([_phase_1(tunnel, maker, model) for tunnel in ranked], columns=_Row._fields)

    warnings = [INDICATIVE, "Every tunnel has the default design and goods, and is taken as category A."]
    warnings += network.warnings
    if ranked:
        paths = [path_of(layer, passage) for tunnel in ranked for passage in tunnel.passages]
        warnings += maker.warnings(paths, "the tunnels")
    if too_short := len(tunnels) - len(ranked):
        warnings.append(f"{count(too_short, 'tunnel')} of up to {over_m:g} m left out.")
    links = layer.links
    if service_km := links["length_km"][is_class(links, "service") & (links["tunnel"] != "")].sum():
        warnings.append(f"{service_km:,.1f} km of service roads in tunnels are left out.")
    return TunnelRanking(
        rows=rows.astype({"way": "Int64"}).sort_values("intrinsic_risk", ascending=False, ignore_index=True),
        over_m=over_m,
        source=network.source,
        credit=network.credit,
        warnings=warnings,
        assumed=sorted({*network.assumed, *parameters.assumed()}),
    )


def _phase_1(tunnel: Tunnel, maker: SectionMaker, model: OpenModel) -> _Row:
    through = maker.itinerary("tunnel", tunnel.passages, tunnel)
    flows = default_flows(through, model.parameters, one_direction=tunnel.one_direction)
    comparison, _ = compare(TunnelStudy(itineraries=[through], flows=flows), model)
    return _Row(
        name=tunnel.name,
        way=tunnel.way or None,
        length_m=tunnel.length_m,
        goods_per_day=sum(flow.per_day for flow in flows),
        intrinsic_risk=comparison.intrinsic,
        verdict=comparison.verdict,
    )
