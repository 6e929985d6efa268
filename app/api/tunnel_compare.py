"""Applies the open model, or imported results, to a study and says what that assumes."""

from pathlib import Path

from tankroute.data.core.errors import InputError, listing
from tankroute.data.core.parameters import Parameters
from tankroute.data.inputs.study_tables import read_qram
from tankroute.data.inputs.tunnel_study import NO_SCENARIO, TunnelStudy
from tankroute.models.tunnel import comparison as tunnel_study
from tankroute.models.tunnel.comparison import Comparison
from tankroute.models.tunnel.risk import OpenModel, design_of

INDICATIVE = (
    "Type M deaths come from a simple open model that has not been compared with DG-QRAM or with accidents. The "
    "threshold was set for DG-QRAM, so here it is only indicative. This is no official study."
)


def compare(study: TunnelStudy, qram: Path | None, model: OpenModel) -> tuple[Comparison, list[str]]:
    """Return both phases, and warnings."""
    roads, warnings = model.roads(study)
    if qram is not None:
        if study.convoy or study.periods or not all(each.listed for each in study.itineraries):
            raise InputError(
                f"{qram}: imported results hold their own periods, convoys and goods. Take those out of the study."
            )
        rows, notes = read_qram(qram, [each.name for each in study.itineraries])
        type_m = tunnel_study.imported(study, rows)
        warnings += notes + ["No sensitivity run is imported, so a ratio from 3 to 10 stays undetermined."] * (
            len(type_m.runs) == 1
        )
    else:
        type_m = tunnel_study.modelled(study, roads, model)
        warnings = [INDICATIVE, *warnings, *_model_warnings(study, model.parameters)]
    return Comparison(study, roads, type_m, model.parameters), warnings


def _model_warnings(study: TunnelStudy, parameters: Parameters) -> list[str]:
    tubes = [each for itinerary in study.itineraries for each in itinerary.sections if each.tunnel]
    assumed = {
        f"{key} {value:g}" if isinstance(value, float) or type(value) is int else f"{key} {str(value).lower()}": None
        for each in tubes
        if each.studied
        for key, value in design_of(study.design | each.design, each.road, parameters).items()
        if key not in study.design | each.design
    }
    found = [f"The tunnel's design is assumed: {listing(assumed, 12)}. Give the real one under [tunnel]."] * bool(
        assumed
    )
    shortest_km = parameters["tunnel.inside"]["tube"]["shortest_m"] / 1000
    if any(not each.studied and each.length_km >= shortest_km for each in tubes):
        found.append("Other tunnels on the itineraries have the default design, unless their sections give one.")
    if any(each.studied and each.length_km < shortest_km for each in tubes):
        found.append(f"A tube under {1000 * shortest_km:g} m counts as open road.")
    if strict := [flow for flow in study.flows if flow.kind == NO_SCENARIO and flow.code in "BCD" and flow.per_day]:
        found.append(
            f"No scenario stands for {sum(flow.per_day for flow in strict):.3g} vehicles a day of code "
            f"{listing(sorted(flow.code for flow in strict))}, such as explosives, so type M deaths are too low."
        )
    if study.convoy:
        factors = listing(f"{key} {value:g}" for key, value in study.convoy.items())
        found.append(f"Escorted convoys change the tunnel's rates ({factors}), but not the deaths in an accident.")
    return found
