"""Whether to regulate at all. The test is that of a single route: only a clear gain is worth the signs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tankroute.data.core.errors import count
from tankroute.data.core.parameters import Parameters
from tankroute.routing.risk.flows import Flows
from tankroute.routing.risk.gain import Gain
from tankroute.routing.studies.mandate.conditions import Change, Fault, Tally
from tankroute.routing.studies.mandate.proposal import Option, Proposal
from tankroute.routing.studies.mandate.record import NEGLIGIBLE, ROUTES, MandateAdvice, MandateSettings, SignStep


class Candidate(NamedTuple):
    """The best plan that was found, as it was verified."""

    closures: int
    flows: Flows
    fault: Fault | None


def advise(
    best: Candidate,
    proposals: Sequence[Proposal],
    *,
    unregulated: Flows,
    prescribed: Flows,
    settings: MandateSettings,
    parameters: Parameters,
) -> MandateAdvice:
    """Choose among closures, prescribed routes and no regulation."""
    least = parameters["advice.least_gain"]
    other = ROUTES[settings.other_carriers]
    gain = best.flows.gain_over(unregulated)
    saves = _saving(gain)
    if best.closures and not best.fault and gain.low >= least:
        unseen = _blind_spots(unregulated, best.flows)
        return MandateAdvice(
            "closures", f"The plan saves {saves}, and saves something if carriers take the {other} route too.{unseen}"
        )

    plan = f"The best plan found, of {count(best.closures, 'closure')}, would save {saves}"
    if best.closures and best.fault:
        why = f"{plan}, but it {best.fault.value.format(other=other)}."
    elif best.closures:
        why = f"{plan}, {_too_little(least)}."
    else:
        why = _why_no_plan(proposals, other)
    if any(proposal.cut_short for proposal in proposals):
        why += " The search ran out of time, so a better plan may exist."

    gain = prescribed.gain_over(unregulated)
    routes = f"Prescribed routes would save {_saving(gain)}"
    if gain.share <= NEGLIGIBLE:
        return MandateAdvice("none", f"{why} Prescribed routes would save nothing.")
    if Change(Tally.of(unregulated), Tally.of(prescribed)).all_deaths_rise:
        return MandateAdvice("none", f"{why} {routes}, but raise the deaths once crashes are counted too.")
    if gain.low < least:
        return MandateAdvice("none", f"{why} {routes}, which is not a clear gain.")
    return MandateAdvice("prescribe", f"{why} {routes}.{_blind_spots(unregulated, prescribed)}")


def _blind_spots(before: Flows, after: Flows) -> str:
    """Return a sentence, after a space, if more is driven where the model's risk is too low."""
    added = []
    for links, where in ((before.layer.in_tunnel, "in tunnels"), (before.layer.ferry, "by ferry")):
        if (km := after.km[links].sum() - before.km[links].sum()) >= 1:
            added.append(f"{km:,.0f} km a year {where}")
    if not added:
        return ""
    return f" That adds {' and '.join(added)}, where the model's risk is too low: check this before you sign."


def _saving(gain: Gain) -> str:
    words = f"{gain.share:z.1%} of the expected deaths"
    if gain.high - gain.low >= 0.01:
        words += f" (from {gain.low:z.1%} to {gain.high:z.1%} when the assumed numbers are varied)"
    return words


def _too_little(least: float) -> str:
    return f"which is within what the assumed numbers can move: a clear gain is at least {100 * least:g}% throughout"


def _why_no_plan(proposals: Sequence[Proposal], other: str) -> str:
    """Say what the plan of least risk would save, and why no part of it is proposed."""
    closures, deaths = _joined([proposal.least_risk for proposal in proposals])
    if not closures:
        return "No closure was found that lowers the risk."
    saved = 1 - deaths / sum(proposal.options[0].deaths for proposal in proposals)
    plan = f"The best plan found, of {count(closures, 'closure')}, would save {saved:.1%} of the expected deaths"
    if fault := next((proposal.fault for proposal in proposals if proposal.fault), None):
        return f"{plan}, but it {fault.value.format(other=other)}."
    return f"{plan}, which is next to nothing for each closure."


def _joined(options: Sequence[Option]) -> tuple[int, float]:
    """Return how many roads the plans of all groups close, and the deaths under them."""
    return len(np.unique(np.concatenate([each.roads for each in options]))), sum(each.deaths for each in options)


def gain_by_closures(proposals: Sequence[Proposal], before: float, closures: int, deaths: float) -> list[SignStep]:
    """Return the best plan found of each size, among them the one that is chosen, with its `closures` and `deaths`."""
    ladders = [_improving(proposal.options) for proposal in proposals]
    rungs = [0] * len(ladders)

    def rate(group: int) -> float:
        now, *larger = ladders[group][rungs[group] :]
        return max((now.deaths - each.deaths) / (len(each.roads) - len(now.roads)) for each in larger)

    least = {0: before}
    while unfinished := [group for group, ladder in enumerate(ladders) if rungs[group] + 1 < len(ladder)]:
        rungs[max(unfinished, key=rate)] += 1
        size, risk = _joined([ladder[rung] for ladder, rung in zip(ladders, rungs, strict=True)])
        least[size] = risk
    least[closures] = deaths
    steps: list[SignStep] = []
    for size, risk in sorted(least.items()):
        if not steps or size == closures or risk < steps[-1].deaths * (1 - NEGLIGIBLE):
            steps.append(SignStep(size, risk, saved=1 - risk / before if before else 0.0, chosen=size == closures))
    return steps


def _improving(options: Sequence[Option]) -> list[Option]:
    """Return the plans that have less risk than any with as few closures, the smallest first."""
    kept: list[Option] = []
    for option in sorted(options, key=lambda each: (len(each.roads), each.deaths)):
        if not kept or option.deaths < kept[-1].deaths * (1 - NEGLIGIBLE):
            kept.append(option)
    return kept
