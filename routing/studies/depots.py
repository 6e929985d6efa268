"""Ranks candidate depots by the risk of serving the customers from them, and chooses the best few."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tankroute.data.core.arrays import Floats, Ints
from tankroute.data.core.errors import InputError, NoRouteError, count, listing
from tankroute.data.network.tables import NetworkTables
from tankroute.routing.risk.flows import PER_TRIP, Flows
from tankroute.routing.risk.model import ModelLabel
from tankroute.routing.rules.legality import Legality
from tankroute.routing.search.milp import Clock
from tankroute.routing.studies.depot_services import Services
from tankroute.routing.studies.p_median import p_median
from tankroute.routing.studies.year_cautions import model_beside, year_cautions
from tankroute.routing.trips.trip import Trip

_MOST_RIVALS = 10


class YearFigures(NamedTuple):
    """The sums over a year's trips. The fields are the keys of the JSON, and columns of the ranking."""

    deaths: float
    fatal_accident: float
    accident: float
    km: float
    hours: float
    crash_deaths: float | None  # None if they are not modelled
    minor_km: float


class DepotAdvice(NamedTuple):
    """Whether the choice is clearly the safest. The fields are the keys of the JSON."""

    take: str  # "best", or "either" if another choice may be as safe
    why: str


class RunnerUp(NamedTuple):
    """The best candidate that is not chosen; or if several are chosen, the best of all as the only depot."""

    name: str
    extra_risk: float  # as a share of the choice's


class DepotNotes(NamedTuple):
    """What the user must be told of a choice of depots. A shipment is known by its line in the table."""

    search: list[str]  # warnings about the searches for routes
    failed: dict[int, str]  # why the first candidate cannot serve each of the shipments that none can
    unmodelled: list[int]  # the shipments whose deaths are not modelled
    routes: list[str]  # warnings about the year's routes
    ends: dict[str, list[int]]  # each warning about a start or an end, with the shipments that it is about


@dataclass(frozen=True)
class DepotChoice:
    """The chosen depots, with each shipment served from the safest of them, and the ranking of all candidates."""

    model: ModelLabel
    beside: ModelLabel | None  # the default model, if `model` is another
    chosen: list[str]
    advice: DepotAdvice
    served: int  # how many shipments
    flows: Flows
    year: YearFigures
    optimal: bool
    lower_bound: float  # on the deaths under any choice
    ranking: pd.DataFrame  # each candidate as the only depot, the best first
    runner_up: RunnerUp | None
    better_on_quickest: str | None  # a candidate that beats the one chosen if the quickest routes are driven
    shipments: pd.DataFrame
    first_trip: Trip  # a map shows the bans for this trip's load
    first_bans: Legality
    notes: DepotNotes

    @property
    def network(self) -> NetworkTables:
        """The network that the depots are on."""
        return self.flows.layer.network

    def fn_curve(self) -> list[dict[str, float]]:
        """Return the F/N curve of the year's trips, as `n` and `frequency`."""
        return self.flows.fn_curve()

    def candidate_points(self) -> list[Floats]:
        """Return the latitude and longitude of each row of `ranking`, as a line of one point."""
        return list(self.ranking[["lat", "lon"]].to_numpy()[:, None])


def choose_depots(services: Services, how_many: int, seconds: float) -> DepotChoice:
    """Choose so many depots within so many seconds. A shipment that no candidate can serve is left out."""
    risks = services.risks()
    served = np.flatnonzero(np.isfinite(risks).any(axis=1))
    if not len(served):
        raise NoRouteError(f"No candidate has a legal route for any shipment. {services.table[0][0].error}")
    if not services.modelled[served].any():
        raise InputError("Deaths are not modelled for the goods of any shipment, so there is no risk to rank by.")

    # Goods whose deaths are not modelled must be served, but weigh nothing.
    counted_trips = np.array([demand.trips for demand in services.demands]) * services.modelled
    yearly_risks = np.where(np.isinf(risks), np.inf, np.nan_to_num(risks, posinf=0) * counted_trips[:, None])
    best = p_median(yearly_risks[served], how_many, Clock(seconds))
    if best is None:
        raise NoRouteError(
            f"No choice of {count(how_many, 'depot')} has a legal route for every shipment. Raise --choose."
        )
    depot_of_demand = {
        demand: int(best.candidates[risks[demand, best.candidates].argmin()]) for demand in served.tolist()
    }

    router = services.router
    chosen = [services.candidates[candidate].name for candidate in best.candidates]
    flows = services.flows(depot_of_demand)
    year = _year_figures(flows)
    optimal = best.lower_bound >= year.deaths * (1 - 1e-9)
    ranking = _ranking(services, depot_of_demand, chosen)
    rivals = _rivals(services, yearly_risks, served, best.candidates)
    first_trip = services.demands[0].trip
    return DepotChoice(
        model=router.model.label,
        beside=model_beside(router),
        chosen=chosen,
        advice=_advice(flows, rivals, router.parameters["advice.least_gain"]),
        served=len(served),
        flows=flows,
        year=year,
        optimal=optimal,
        lower_bound=year.deaths if optimal else best.lower_bound,
        ranking=ranking,
        runner_up=_runner_up(ranking, how_many, year.deaths),
        better_on_quickest=_better_on_quickest(ranking) if how_many == 1 else None,
        shipments=_shipment_table(services, depot_of_demand, flows),
        first_trip=first_trip,
        first_bans=router.legality(services.layer, first_trip.traveller),
        notes=_notes(services, depot_of_demand, flows),
    )


def _rivals(services: Services, yearly_risks: Floats, served: Ints, chosen: Ints) -> dict[str, Flows]:
    """Return the best few choices that differ from the chosen one in one depot, each under a name, the best first."""
    risks, swaps = yearly_risks[served], []
    for dropped in chosen.tolist():
        with_rest = risks[:, chosen[chosen != dropped]].min(axis=1, initial=np.inf)
        totals = np.minimum(risks, with_rest[:, None]).sum(axis=0)
        totals[chosen] = np.inf
        swaps += [(totals[added], added, dropped) for added in np.flatnonzero(np.isfinite(totals)).tolist()]
    per_trip, rivals = services.risks(), {}
    for _, added, dropped in sorted(swaps)[:_MOST_RIVALS]:
        depots = np.where(chosen == dropped, added, chosen)
        name = services.candidates[added].name
        if len(chosen) > 1:
            name += f" in place of {services.candidates[dropped].name}"
        rivals[name] = services.flows({row: int(depots[per_trip[row, depots].argmin()]) for row in served.tolist()})
    return rivals


def _advice(chosen: Flows, rivals: Mapping[str, Flows], least_gain: float) -> DepotAdvice:
    """Hold the choice to the test of a safer route: a clear gain, and no more deaths with crashes counted."""
    if not rivals:
        return DepotAdvice("best", "No other choice that differs in one depot serves every shipment.")
    gains = {name: chosen.gain_over(rival) for name, rival in rivals.items()}
    close = [name for name, gain in gains.items() if gain.low < least_gain]
    name = close[0] if close else next(iter(gains))
    gain = gains[name]
    lead = f"Against {name} the choice saves {gain.share:z.1%} of the expected deaths"
    if gain.high - gain.low >= 0.01:
        lead += f" (from {gain.low:z.0%} to {gain.high:z.0%} when the assumed numbers are varied)"
    if close:
        also = f" So is its lead over {listing(close[1:])}." if close[1:] else ""
        return DepotAdvice("either", f"{lead}, which is within what the assumed numbers can move.{also}")

    def all_deaths(flows: Flows) -> float:
        return flows.total("deaths") + flows.total("crash_deaths")

    fewest = min(rivals, key=lambda name: all_deaths(rivals[name]))
    if (more := all_deaths(chosen) - all_deaths(rivals[fewest])) > 0:
        share = more / all_deaths(chosen)
        return DepotAdvice("either", f"{lead}, but with crashes counted too, {fewest} has {share:.1%} fewer deaths.")
    return DepotAdvice("best", f"{lead}, which is a clear lead.")


def _year_figures(flows: Flows) -> YearFigures:
    return YearFigures(
        deaths=flows.total("deaths"),
        fatal_accident=float(flows.outcomes().frequency.sum()),
        accident=flows.total("accident"),
        km=flows.total("length_km"),
        hours=flows.total("time_min") / 60,
        crash_deaths=flows.crash_deaths(),
        minor_km=flows.total("minor_km"),
    )


def _ranking(services: Services, depot_of_demand: Mapping[int, int], chosen: list[str]) -> pd.DataFrame:
    """Rank the candidates by the deaths of serving from one alone all the demands that any can serve."""
    rows: list[dict[str, Any]] = []
    for number, candidate in enumerate(services.candidates):
        offered = {demand: services.table[demand][number] for demand in depot_of_demand}
        errors = [service.error for service in offered.values() if service.error]
        if errors:
            # A sum over only some of the customers would put the worst candidate first.
            year = dict.fromkeys(YearFigures._fields, np.nan)
            deaths_quickest = np.nan
        else:
            year = _year_figures(services.flows(dict.fromkeys(offered, number)))._asdict()
            deaths_quickest = sum(
                services.demands[demand].trips * service.quickest_risk
                for demand, service in offered.items()
                if services.modelled[demand]
            )
        nearest = services.candidate_snaps[number][0]
        rows.append(
            {
                "name": candidate.name,
                "lat": nearest.place.lat,
                "lon": nearest.place.lon,
                "snap_m": nearest.metres,
                **year,
                "unserved": len(errors),
                "chosen": candidate.name in chosen,
                "serves": list(depot_of_demand.values()).count(number),
                "deaths_quickest": deaths_quickest,
                "error": errors[0] if errors else None,
            }
        )
    ranking = pd.DataFrame(rows).sort_values(["unserved", "deaths"], kind="stable", ignore_index=True)
    ranking.insert(0, "rank", ranking["deaths"].rank(method="min").astype("Int64"))
    return ranking


def _runner_up(ranking: pd.DataFrame, how_many: int, chosen_deaths: float) -> RunnerUp | None:
    rivals = ranking[ranking["deaths"].notna()]
    if how_many == 1:
        rivals = rivals[~rivals["chosen"]]
    if rivals.empty or not chosen_deaths:
        return None
    best = rivals.iloc[0]
    return RunnerUp(best["name"], extra_risk=float(best["deaths"]) / chosen_deaths - 1)


def _better_on_quickest(ranking: pd.DataFrame) -> str | None:
    best = ranking.nsmallest(1, "deaths_quickest").iloc[0]
    if best["deaths_quickest"] < ranking["deaths_quickest"][ranking["chosen"]].min():
        return best["name"]
    return None


def _shipment_table(services: Services, depot_of_demand: Mapping[int, int], flows: Flows) -> pd.DataFrame:
    """Return a row for each shipment, with its depot and the figures of one trip."""
    rows: list[dict[str, Any]] = []
    for number, (line, _, trip, trips) in enumerate(services.demands):
        depot = depot_of_demand.get(number)
        inbound = not trip.stops[-1]
        per_trip = flows.per_trip.get(line, dict.fromkeys(PER_TRIP, np.nan))
        rows.append(
            {
                "line": line,
                "customer": str(trip.stops[0] if inbound else trip.stops[-1]),
                "inbound": inbound,
                "goods": "+".join(part.good.un for part in trip.load.parts),
                "trips": trips,
                "depot": None if depot is None else services.candidates[depot].name,
                **per_trip,
                "deaths_per_year": trips * per_trip["deaths"],
                "error": services.table[number][0].error if depot is None else None,
            }
        )
    return pd.DataFrame(rows)


def _notes(services: Services, depot_of_demand: Mapping[int, int], flows: Flows) -> DepotNotes:
    failed: dict[int, str] = {}
    unmodelled: list[int] = []
    ends: dict[str, list[int]] = {}
    for number, demand in enumerate(services.demands):
        if number not in depot_of_demand:
            failed[demand.line] = services.table[number][0].error
            continue
        if not services.modelled[number]:
            unmodelled.append(demand.line)
        for warning in services.table[number][depot_of_demand[number]].warnings:
            ends.setdefault(warning, []).append(demand.line)
    routes = year_cautions(services.router, {"": flows}, [demand.trip.traveller for demand in services.demands])
    return DepotNotes(search=services.warnings, failed=failed, unmodelled=unmodelled, routes=routes, ends=ends)
