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
    index = {itinerary.name: number for number, itinerary in enumerate(study.itineraries)}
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
    """Return a study's type M deaths by the open model, for the base run and the sensitivity runs."""
    parameters, flows = model.parameters, study.flows
    periods = periods_of(study, parameters)
    runs = {BASE_RUN: periods}
    for name in ("traffic", "population"):
        factor = parameters["tunnel.sensitivity"][name]
        runs[f"{name} × {factor:g}"] = [replace(period, **{name: getattr(period, name) * factor}) for period in periods]

    kinds = list(dict.fromkeys(flow.kind for flow in flows))
    # The deaths of one passage: on the whole itinerary, and in the studied tunnel alone.
    per_passage = np.zeros((2, len(runs), len(periods), len(kinds), len(roads)))
    base_accidents: dict[tuple[int, str, int], Accidents] = {}
    for run, run_periods in enumerate(runs.values()):
        for (when, period), kind, (itinerary, road) in product(enumerate(run_periods), kinds, enumerate(roads)):
            accidents = model.accidents(road, kind, period)
            expected = accidents.frequency * accidents.deaths * period.share
            per_passage[:, run, when, kinds.index(kind), itinerary] = expected.sum(), expected[accidents.studied].sum()
            if run == 0:
                base_accidents[when, kind, itinerary] = accidents._replace(frequency=accidents.frequency * period.share)
    yearly = np.array([DAYS * flow.per_day for flow in flows])[:, None]
    deaths, studied = per_passage[:, :, :, [kinds.index(flow.kind) for flow in flows]] * yearly
    in_tunnel = (studied.sum(axis=1) * placement(study, flows)[0]).sum(axis=2)

    # Deaths grow in step with the accident rate, so its two runs need only scale the base run.
    rate = parameters["tunnel.rate_sensitivity"]
    through = np.array([itinerary.has_tunnel for itinerary in study.itineraries])
    return TypeM(
        flows=flows,
        runs=[*runs, *(f"accidents × {rate:g} {where} the tunnel" for where in ("through", "round"))],
        periods=[period.name for period in periods],
        deaths=np.concatenate([deaths, [deaths[0] * np.where(side, rate, 1) for side in (through, ~through)]]),
        in_tunnel=in_tunnel,
        accidents=base_accidents,
        phase_1_runs=[1],  # that of the traffic
        model=model,
    )


def by_section(study: TunnelStudy, itinerary: Itinerary, road: Road, model: OpenModel | None) -> Floats:
    """Return each section's accidents, severe releases and deaths, for one passage of the mean load.

    With imported results, the last two are NaN.
    """
    sections = len(road.km)
    if model is None:
        releases = deaths = np.full(sections, np.nan)
    else:
        releases, deaths = np.zeros(sections), np.zeros(sections)
        per_day = pd.Series([flow.per_day for flow in study.flows]).groupby([flow.kind for flow in study.flows]).sum()
        kind_shares = per_day / (per_day.sum() or 1)
        for (kind, kind_share), period in product(kind_shares.items(), periods_of(study, model.parameters)):
            accidents = model.accidents(road, kind, period)
            weight = kind_share * period.share
            releases += weight * np.bincount(accidents.section, accidents.frequency, sections)
            deaths += weight * np.bincount(accidents.section, accidents.frequency * accidents.deaths, sections)
    shares = np.array([section.share for section in itinerary.sections])
    return np.column_stack([road.accidents, releases, deaths]) / shares[:, None]


def imported(study: TunnelStudy, rows: pd.DataFrame) -> TypeM:
    """Take DG-QRAM's results. Each scenario is a flow, with the code of its substance."""
    runs = list(dict.fromkeys([BASE_RUN, *rows["run"]]))
    periods = rows["period"].unique().tolist()
    numbers = sorted(set(rows["scenario"]))
    axes = [runs, periods, numbers, [*(itinerary.name for itinerary in study.itineraries), TUNNEL_ALONE]]
    table = rows.set_index(["run", "period", "scenario", "itinerary"])["em"].reindex(pd.MultiIndex.from_product(axes))
    deaths = table.to_numpy().reshape([len(axis) for axis in axes])
    kinds = [KIND_OF_SCENARIO[number] for number in numbers]
    return TypeM(
        flows=[Flow(kind, code_of_kind(kind), per_day=1) for kind in kinds],
        runs=runs,
        periods=periods,
        deaths=deaths[..., :-1],
        in_tunnel=deaths[..., -1].sum(axis=1),
        accidents={},
        phase_1_runs=list(range(1, len(runs))),
    )


class Comparison:
    """The two phases of the CETU method: the tunnel's intrinsic risk, and the comparison of categories A to E.

    `em_m` holds the expected deaths a year from releases (type M), by run, period and category. `em_c` holds those
    from ordinary collisions (type C) by category, and `vehicles` the vehicles a year by category and itinerary.
    All three are NaN for a category that bars goods which have no way round.
    """

    def __init__(self, study: TunnelStudy, roads: list[Road], type_m: TypeM, parameters: Parameters) -> None:
        self.study = study
        self.roads = roads
        self.type_m = type_m
        self.parameters = parameters
        self._shares = placement(study, type_m.flows)  # by category, flow and itinerary
        self._kinds = np.array([flow.kind for flow in type_m.flows])
        per_year = np.array([DAYS * flow.per_day for flow in study.flows])
        self.vehicles: Floats = np.einsum("cfi,f->ci", placement(study, study.flows), per_year)
        impossible = np.isnan(self.vehicles[:, 0]) | np.isnan(self._shares[:, 0, 0]) | bool(study.no_alternative)
        impossible[0] = False  # category A bars nothing
        self.vehicles[impossible] = self._shares[impossible] = np.nan
        self.possible = [category for category, ruled_out in zip(CATEGORIES, impossible, strict=True) if not ruled_out]
        self.em_m: Floats = np.einsum("rpfi,cfi->rpc", type_m.deaths, self._shares)
        self.em_c: Floats = self.vehicles @ [road.type_c for road in roads]
        self.type_c_rule = (parameters["tunnel.type_c_rule"] if len(study.type_c) < 2 else {}) | study.type_c

        in_tunnel = type_m.in_tunnel.sum(axis=1).tolist()
        goods_factor = parameters["tunnel.sensitivity"]["goods"]
        self.intrinsic: float = in_tunnel[0]
        self.phase_1_runs = {f"dangerous goods × {goods_factor:g}": goods_factor * self.intrinsic}
        self.phase_1_runs |= {type_m.runs[run]: in_tunnel[run] for run in type_m.phase_1_runs}
        self.verdict = cetu.phase_1(self.intrinsic, self.phase_1_runs.values(), parameters)

    def _type_m_gap(self, names: tuple[str, str], first: Floats, second: Floats) -> Gap:
        """Compare two choices by their deaths in each run. The base run decides which is the better."""
        if cetu.ratio(first[0], second[0]) > 1:
            names, first, second = names[::-1], second, first
        base, *runs = map(cetu.ratio, second.tolist(), first.tolist())
        return Gap("type_m", *names, cetu.type_m_verdict(base, runs, self.parameters), base)

    def _type_c_gap(self, better: str, worse: str) -> Gap:
        """Compare two categories by their deaths in collisions, turning them round if the second has fewer."""
        low, high = (self.em_c[CATEGORIES.index(category)] for category in (better, worse))
        if cetu.ratio(low, high) > 1:
            better, worse = worse, better
            low, high = high, low
        verdict = cetu.type_c_verdict(float(high), float(low), self.type_c_rule)
        return Gap("type_c", better, worse, verdict, cetu.ratio(float(high), float(low)))

    @cached_property
    def gaps(self) -> list[Gap]:
        """The gaps between every pair of possible categories in both kinds of deaths, and the user's judgements."""
        by_run = dict(zip(CATEGORIES, self.em_m.sum(axis=1).T, strict=True))
        gaps = []
        for first, second in combinations(self.possible, 2):
            gaps.append(self._type_m_gap((first, second), by_run[first], by_run[second]))
            gaps.append(self._type_c_gap(first, second))
        for judgement in self.study.judgements:
            for better, worse in product(judgement.better.split("/"), judgement.worse.split("/")):
                if better in self.possible and worse in self.possible:
                    gaps.append(Gap(judgement.criterion, better, worse, cetu.SIGNIFICANT))
        return sorted(dict.fromkeys(gaps), key=lambda gap: list(cetu.CRITERIA).index(gap.criterion))

    @cached_property
    def shortlist(self) -> list[str]:
        """The categories that none outdoes, less any that bars more with no effect on type M deaths."""
        left = cetu.shortlist(self.possible, self.gaps)
        deaths = dict(zip(CATEGORIES, self.em_m[0].sum(axis=0), strict=True))
        return [
            category
            for category in left
            if not any(other < category and cetu.ratio(deaths[category], deaths[other]) == 1 for other in left)
        ]

    def best_mix(self) -> tuple[list[str], float, Gap]:
        """Return each period's category with the fewest type M deaths, their sum, and the gap to the best one."""
        chosen = np.nanargmin(self.em_m[0], axis=1)
        mixed = self.em_m[:, np.arange(len(chosen)), chosen].sum(axis=1)
        single = self.em_m.sum(axis=1)
        best = int(np.nanargmin(single[0]))
        gap = self._type_m_gap(("mix", CATEGORIES[best]), mixed, single[:, best])
        return [CATEGORIES[index] for index in chosen], float(mixed[0]), gap

    def by_kind(self, category: str) -> dict[str, float]:
        """Return a category's type M deaths by kind of goods."""
        by_flow = (self.type_m.deaths[0].sum(axis=0) * self._shares[CATEGORIES.index(category)]).sum(axis=1)
        return {str(kind): total for kind, total in pd.Series(by_flow).groupby(self._kinds).sum().items()}

    def outcomes(self, category: str, kind: str | None = None) -> Outcomes | None:
        """Return a category's fatal accidents a year, or None if they are imported."""
        if not self.type_m.accidents:
            return None
        shares = self._shares[CATEGORIES.index(category)]
        rows = [(np.empty(0), np.empty(0))]
        yearly = pd.DataFrame(shares * [[DAYS * flow.per_day] for flow in self.type_m.flows])
        vehicles = {name: part.sum().to_numpy() for name, part in yearly.groupby(self._kinds)}
        for (_, carried, itinerary), accidents in self.type_m.accidents.items():
            if kind in (None, carried):
                # A mean toll under 1 is one death in that share of the cases.
                fatal_per_passage = accidents.frequency * np.minimum(accidents.deaths, 1)
                rows.append((fatal_per_passage * vehicles[carried][itinerary], accidents.deaths))
        frequency, deaths = map(np.concatenate, zip(*rows, strict=True))
        fatal = frequency > 0
        return Outcomes(np.zeros(fatal.sum(), dtype=np.int64), frequency[fatal], np.maximum(deaths[fatal], 1))

    def to_sign(self, category: str) -> str | None:
        """Return the alternative with the fewest type M deaths among those that take every code that is barred."""
        flows, names = self.type_m.flows, [itinerary.name for itinerary in self.study.itineraries]
        codes = {flow.code for flow in [*flows, *self.study.flows] if cetu.bars(category, flow.code) and flow.per_day}
        barred = self.type_m.deaths[0][:, [flow.code in codes for flow in flows]].sum(axis=(0, 1))
        fit = [name for name in names if codes and all(name in self.study.diversion.get(code, {}) for code in codes)]
        return min(fit, key=lambda name: barred[names.index(name)], default=None)
