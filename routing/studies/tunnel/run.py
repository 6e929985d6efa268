"""Works a tunnel study out with the open model or with imported results, and says what that assumes."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from tankroute.data.core.errors import listing
from tankroute.data.core.parameters import Parameters
from tankroute.data.inputs.tunnel_study import NO_SCENARIO, Section, TunnelStudy
from tankroute.models.tunnel.comparison import Comparison, imported, modelled
from tankroute.models.tunnel.risk import OpenModel, design_of
from tankroute.routing.studies.tunnel.findings import TunnelFindings
from tankroute.routing.studies.tunnel.shipments import ShipmentOutcome
from tankroute.routing.studies.tunnel.study_map import StudyMap

INDICATIVE = (
    "Type M deaths come from a simple open model that has not been compared with DG-QRAM or with accidents. The "
    "threshold was set for DG-QRAM, so here it is only indicative. This is no official study."
)


class QramResults(NamedTuple):
    """The expected deaths that DG-QRAM gave, as `read_qram` returns them, and the warnings of reading them."""

    rows: pd.DataFrame
    warnings: list[str]


def run_study(
    study: TunnelStudy,
    parameters: Parameters,
    *,
    qram: QramResults | None = None,
    study_map: StudyMap | None = None,
    shipments: Sequence[ShipmentOutcome] = (),
) -> TunnelFindings:
    """Work out both phases of a study that has its itineraries and goods. The map and shipments are passed on."""
    if all(itinerary.has_tunnel for itinerary in study.itineraries):
        study.no_alternative = study.no_alternative or "The study gives none."
    else:
        study.no_alternative = ""
    # A study that is saved names the assumptions behind its inputs, so they are noted before the model adds its own.
    study.assumed = sorted({*study.assumed, *parameters.assumed()})

    comparison, warnings = compare(study, OpenModel(parameters), qram)
    if parameters.overridden:
        warnings.append(f"Parameters set by the user: {listing(parameters.overridden, 10)}.")
    shortlist = comparison.shortlist
    return TunnelFindings(
        comparison=comparison,
        recommended=shortlist[0] if len(shortlist) == 1 else None,
        study_map=study_map,
        shipments=list(shipments),
        warnings=list(dict.fromkeys(warnings + study.warnings)),
        assumed=sorted({*study.assumed, *parameters.assumed()}),
    )


def compare(study: TunnelStudy, model: OpenModel, qram: QramResults | None = None) -> tuple[Comparison, list[str]]:
    """Return the comparison of the categories, and warnings. Type M deaths are those of `qram` if it is given."""
    roads, warnings = model.roads(study)
    if qram is None:
        type_m = modelled(study, roads, model)
        warnings = [INDICATIVE, *warnings, *_open_model_warnings(study, model.parameters)]
    else:
        type_m = imported(study, qram.rows)
        warnings += qram.warnings
        if len(type_m.runs) == 1:
            warnings.append("No sensitivity run is imported, so a ratio from 3 to 10 stays undetermined.")
    return Comparison(study, roads, type_m, model.parameters), warnings


def _open_model_warnings(study: TunnelStudy, parameters: Parameters) -> list[str]:
    """Say what the open model assumes or leaves out in this study."""
    tubes = [section for itinerary in study.itineraries for section in itinerary.sections if section.tunnel]
    studied_tubes = [tube for tube in tubes if tube.studied]
    warnings = []
    if assumed := _assumed_design(study, studied_tubes, parameters):
        warnings.append(f"The tunnel's design is assumed: {listing(assumed, 12)}. Give the real one under [tunnel].")

    shortest_km = parameters["tunnel.inside"]["tube"]["shortest_m"] / 1000
    if any(not tube.studied and tube.length_km >= shortest_km for tube in tubes):
        warnings.append("Other tunnels on the itineraries have the default design, unless their sections give one.")
    if any(tube.length_km < shortest_km for tube in studied_tubes):
        warnings.append(f"A tube under {1000 * shortest_km:g} m counts as open road.")

    unmodelled = [flow for flow in study.flows if flow.kind == NO_SCENARIO and flow.code in "BCD" and flow.per_day]
    if unmodelled:
        warnings.append(
            f"No scenario stands for {sum(flow.per_day for flow in unmodelled):.3g} vehicles a day of code "
            f"{listing(sorted(flow.code for flow in unmodelled))}, such as explosives, so type M deaths are too low."
        )
    if study.convoy:
        factors = listing(f"{key} {value:g}" for key, value in study.convoy.items())
        warnings.append(f"Escorted convoys change the tunnel's rates ({factors}), but not the deaths in an accident.")
    return warnings


def _assumed_design(study: TunnelStudy, tubes: list[Section], parameters: Parameters) -> list[str]:
    """List the features of the tubes that neither the study nor the map gives, each with the value that is taken."""
    assumed = []
    for tube in tubes:
        given = study.design | tube.design
        for key, value in design_of(given, tube.road, parameters).items():
            if key in given:
                continue
            is_number = isinstance(value, int | float) and not isinstance(value, bool)
            assumed.append(f"{key} {value:g}" if is_number else f"{key} {str(value).lower()}")
    return list(dict.fromkeys(assumed))
