"""Works a tunnel study out: deaths by category, period and sensitivity run, and the comparisons."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, product

import numpy as np
import pandas as pd

from tankroute.data.core.arrays import Floats
from tankroute.data.core.parameters import Parameters
from tankroute.data.inputs.study_tables import BASE_RUN, TUNNEL_ALONE, WHOLE_YEAR
from tankroute.data.inputs.tunnel_study import Flow, Itinerary, Period, TunnelStudy
from tankroute.models.goods.adr import CATEGORIES
from tankroute.models.outcomes import Outcomes
from tankroute.models.tunnel import cetu
from tankroute.models.tunnel.cetu import Gap
from tankroute.models.tunnel.goods import KIND_OF_SCENARIO, code_of_kind
from tankroute.models.tunnel.risk import Accidents, OpenModel, Road

DAYS = 365


def placement(study: TunnelStudy, flows: list[Flow]) -> Floats:
    """Return the share of each flow on each itinerary, by category. It is NaN where barred goods have no way round."""
    index = {each.name: number for number, each in enumerate(study.itineraries)}
    shares = np.zeros((len(CATEGORIES), len(flows), len(index)))
    for (row, category), (column, flow) in product(enumerate(CATEGORIES), enumerate(flows)):
        taken = {flow.through or study.itineraries[0].name: 1.0}
        if cetu.bars(category, flow.code):
            taken = study.diversion.get(flow.code, {}) if flow.diverted is None else flow.diverted
        shares[row, column, [index[name] for name in taken]] = list(taken.values())
        if not taken and flow.per_day:
            shares[row] = np.nan
    return shares


@dataclass
class TypeM:
    """Expected deaths a year from releases, if all of each flow took each itinerary. The first run is the base."""

    flows: list[Flow]
    runs: list[str]
    periods: list[str]
    deaths: Floats  # by run, period, flow and itinerary
    in_tunnel: Floats  # by run and flow
    accidents: dict[tuple[int, str, int], Accidents]  # of the base run, by period, kind and itinerary
    phase_1_runs: list[int]
    model: OpenModel | None = None


def periods_of(study: TunnelStudy, parameters: Parameters) -> list[Period]:
    """Return the study's periods, or the whole year as one."""
    return study.periods or [Period(WHOLE_YEAR, 1, parameters["tunnel.people"]["busy_hours"])]


def modelled(study: TunnelStudy, roads: list[Road], model: OpenModel) -> TypeM:
    """Apply the open model."""
    parameters, flows = model.parameters, study.flows
    factors, periods = parameters["tunnel.sensitivity"], periods_of(study, parameters)
    runs = {BASE_RUN: periods} | {
        f"{name} × {factors[name]:g}": [
            replace(each, **{name: getattr(each, name) * factors[name]}) for each in periods
        ]
        for name in ("traffic", "population")
    }
    kinds = list(dict.fromkeys(flow.kind for flow in flows))
    per_passage = np.zeros((2, len(runs), len(periods), len(kinds), len(roads)))
    accidents: dict[tuple[int, str, int], Accidents] = {}
    for (r, varied), p, (k, kind), (i, road) in product(
        enumerate(runs.values()), range(len(periods)), enumerate(kinds), enumerate(roads)
    ):
        found = model.accidents(road, kind, varied[p])
        each = found.frequency * found.deaths * periods[p].share
        per_passage[:, r, p, k, i] = each.sum(), each[found.studied].sum()
        accidents.setdefault((p, kind, i), found._replace(frequency=found.frequency * periods[p].share))
    yearly = np.array([DAYS * flow.per_day for flow in flows])[:, None]
    deaths, studied = per_passage[:, :, :, [kinds.index(flow.kind) for flow in flows]] * yearly
    in_tunnel = (studied.sum(axis=1) * placement(study, flows)[0]).sum(axis=2)

    rate, through = parameters["tunnel.rate_sensitivity"], np.array([each.has_tunnel for each in study.itineraries])
    names = [*runs, *(f"accidents × {rate:g} {where} the tunnel" for where in ("through", "round"))]
    deaths = np.concatenate([deaths, [deaths[0] * np.where(side, rate, 1) for side in (through, ~through)]])
    return TypeM(flows, names, [each.name for each in periods], deaths, in_tunnel, accidents, [1], model)


def by_section(study: TunnelStudy, itinerary: Itinerary, road: Road, model: OpenModel | None) -> Floats:
    """Return each section's accidents, severe releases and deaths, for one passage of the mean load.

    With imported results, the last two are NaN.
    """
    shares = np.array([each.share for each in itinerary.sections])
    found = np.zeros((len(road.km), 2)) + (np.nan if model is None else 0)
    per_day = pd.Series([flow.per_day for flow in study.flows]).groupby([flow.kind for flow in study.flows]).sum()
    for (kind, weight), period in product(
        (per_day / (per_day.sum() or 1)).items(), periods_of(study, model.parameters) if model else []
    ):
        assert model is not None
        each = model.accidents(road, kind, period)
        for column, values in enumerate((each.frequency, each.frequency * each.deaths)):
            found[:, column] += weight * period.share * np.bincount(each.section, values, len(road.km))
    return np.column_stack([road.accidents, found]) / shares[:, None]


def imported(study: TunnelStudy, rows: pd.DataFrame) -> TypeM:
    """Take DG-QRAM's results. Each scenario is a flow, with the code of its substance."""
    runs = list(dict.fromkeys([BASE_RUN, *rows["run"]]))
    periods, numbers = rows["period"].unique().tolist(), sorted(set(rows["scenario"]))
    axes = [runs, periods, numbers, [*(each.name for each in study.itineraries), TUNNEL_ALONE]]
    table = rows.set_index(["run", "period", "scenario", "itinerary"])["em"].reindex(pd.MultiIndex.from_product(axes))
    deaths = table.to_numpy().reshape([len(axis) for axis in axes])
    flows = [Flow(kind := KIND_OF_SCENARIO[number], code_of_kind(kind), 1) for number in numbers]
    return TypeM(flows, runs, periods, deaths[..., :-1], deaths[..., -1].sum(axis=1), {}, list(range(1, len(runs))))


class Comparison:
    """Both phases. Arrays by category are NaN for one that bars goods with no way round."""

    def __init__(self, study: TunnelStudy, roads: list[Road], type_m: TypeM, parameters: Parameters) -> None:
        self.study, self.roads, self.type_m, self.parameters = study, roads, type_m, parameters
        self._shares, self._kinds = placement(study, type_m.flows), np.array([flow.kind for flow in type_m.flows])
        per_year = np.array([DAYS * flow.per_day for flow in study.flows])
        self.vehicles: Floats = np.einsum("cfi,f->ci", placement(study, study.flows), per_year)  # by itinerary
        closed = np.isnan(self.vehicles[:, 0]) | np.isnan(self._shares[:, 0, 0]) | bool(study.no_alternative)
        closed[0] = False
        self.vehicles[closed] = self._shares[closed] = np.nan
        self.possible = [category for category, no in zip(CATEGORIES, closed, strict=True) if not no]
        self.em_m: Floats = np.einsum("rpfi,cfi->rpc", type_m.deaths, self._shares)
        self.em_c: Floats = self.vehicles @ [road.type_c for road in roads]
        self.type_c_rule = (parameters["tunnel.type_c_rule"] if len(study.type_c) < 2 else {}) | study.type_c

        in_tunnel, doubled = type_m.in_tunnel.sum(axis=1).tolist(), parameters["tunnel.sensitivity"]["goods"]
        self.intrinsic: float = in_tunnel[0]
        self.phase_1_runs = {f"dangerous goods × {doubled:g}": doubled * self.intrinsic}
        self.phase_1_runs |= {type_m.runs[run]: in_tunnel[run] for run in type_m.phase_1_runs}
        self.verdict = cetu.phase_1(self.intrinsic, self.phase_1_runs.values(), parameters)

    def _type_m_gap(self, names: tuple[str, str], first: Floats, second: Floats) -> Gap:
        if cetu.ratio(first[0], second[0]) > 1:
            names, first, second = names[::-1], second, first
        base, *runs = map(cetu.ratio, second.tolist(), first.tolist())
        return Gap("type_m", *names, cetu.type_m_verdict(base, runs, self.parameters), base)

    @cached_property
    def gaps(self) -> list[Gap]:
        """Every pair of possible categories by both kinds of deaths, and the user's judgements."""
        by_run, found = self.em_m.sum(axis=1), []
        for pair in combinations(self.possible, 2):
            a, b = map(CATEGORIES.index, pair)
            found.append(self._type_m_gap(pair, by_run[:, a], by_run[:, b]))
            if cetu.ratio(self.em_c[a], self.em_c[b]) > 1:
                a, b = b, a
            high, low = float(self.em_c[b]), float(self.em_c[a])
            verdict = cetu.type_c_verdict(high, low, self.type_c_rule)
            found.append(Gap("type_c", CATEGORIES[a], CATEGORIES[b], verdict, cetu.ratio(high, low)))
        for each in self.study.judgements:
            pairs = product(each.better.split("/"), each.worse.split("/"))
            found += [Gap(each.criterion, *pair, cetu.SIGNIFICANT) for pair in pairs if set(pair) <= set(self.possible)]
        return sorted(dict.fromkeys(found), key=lambda gap: list(cetu.CRITERIA).index(gap.criterion))

    @cached_property
    def shortlist(self) -> list[str]:
        """The categories that none outdoes, less any that bars more with no effect on type M deaths."""
        left, em = (
            cetu.shortlist(self.possible, self.gaps),
            dict(zip(CATEGORIES, self.em_m[0].sum(axis=0), strict=True)),
        )
        return [a for a in left if not any(b < a and cetu.ratio(em[a], em[b]) == 1 for b in left)]

    def best_mix(self) -> tuple[list[str], float, Gap]:
        """Return each period's category with the fewest type M deaths, their sum, and the gap to the best one."""
        chosen = np.nanargmin(self.em_m[0], axis=1)
        mixed, single = self.em_m[:, np.arange(len(chosen)), chosen].sum(axis=1), self.em_m.sum(axis=1)
        best = int(np.nanargmin(single[0]))
        gap = self._type_m_gap(("mix", CATEGORIES[best]), mixed, single[:, best])
        return [CATEGORIES[each] for each in chosen], float(mixed[0]), gap

    def by_kind(self, category: str) -> dict[str, float]:
        """Return a category's type M deaths by kind of goods."""
        each = (self.type_m.deaths[0].sum(axis=0) * self._shares[CATEGORIES.index(category)]).sum(axis=1)
        return {str(kind): total for kind, total in pd.Series(each).groupby(self._kinds).sum().items()}

    def outcomes(self, category: str, kind: str | None = None) -> Outcomes | None:
        """Return a category's fatal accidents a year, or None if they are imported."""
        if not self.type_m.accidents:
            return None
        shares, rows = self._shares[CATEGORIES.index(category)], [(np.empty(0), np.empty(0))]
        yearly = pd.DataFrame(shares * [[DAYS * flow.per_day] for flow in self.type_m.flows])
        vehicles = {name: part.sum().to_numpy() for name, part in yearly.groupby(self._kinds)}
        for (_, own, itinerary), found in self.type_m.accidents.items():
            if kind in (None, own):
                rows.append((found.frequency * np.minimum(found.deaths, 1) * vehicles[own][itinerary], found.deaths))
        frequency, deaths = map(np.concatenate, zip(*rows, strict=True))
        fatal = frequency > 0
        return Outcomes(np.zeros(fatal.sum(), dtype=np.int64), frequency[fatal], np.maximum(deaths[fatal], 1))

    def to_sign(self, category: str) -> str | None:
        """Return the alternative with the fewest type M deaths among those that take every code that is barred."""
        flows, names = self.type_m.flows, [each.name for each in self.study.itineraries]
        codes = {flow.code for flow in [*flows, *self.study.flows] if cetu.bars(category, flow.code) and flow.per_day}
        barred = self.type_m.deaths[0][:, [flow.code in codes for flow in flows]].sum(axis=(0, 1))
        fit = [name for name in names if codes and all(name in self.study.diversion.get(code, {}) for code in codes)]
        return min(fit, key=lambda name: barred[names.index(name)], default=None)
