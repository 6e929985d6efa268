"""Road, one run by rail between two terminals, and road again."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import groupby, permutations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tankroute.data.core.arrays import Floats
from tankroute.data.core.errors import InputError, NoRouteError, listing
from tankroute.data.inputs.points import Terminal
from tankroute.data.network.tables import ZONES
from tankroute.models.outcomes import Outcomes, in_a_row
from tankroute.routing.graph.layer import Layer
from tankroute.routing.graph.nearest import Snap
from tankroute.routing.risk.assessment import Assessment
from tankroute.routing.risk.model import ModelLabel
from tankroute.routing.risk.objectives import toll_of
from tankroute.routing.risk.per_accident import PerAccidentRisks
from tankroute.routing.trips.cautions import trip_cautions
from tankroute.routing.trips.router import Router
from tankroute.routing.trips.snapped_trip import SnappedTrip
from tankroute.routing.trips.trip import Answer, FoundRoute, Trip


class _Transfer(NamedTuple):
    """Moving the load at a terminal. `figures` are by column of a route's links."""

    terminal: Terminal
    link: int
    figures: dict[str, float]
    outcomes: Outcomes | None

    def cost(self, objective: str) -> float:
        if toll := toll_of(objective):
            return float(self.outcomes.at_least(np.array([toll]))[0]) if self.outcomes else 0
        return self.figures[{"time": "time_min", "length": "length_km"}.get(objective, objective.replace("-", "_"))]


class _Joined(Assessment):
    """The stages' figures in a row. It has no one path, so what would be worked out from that is set outright."""

    def __init__(self, rail: Layer, links: pd.DataFrame, model: ModelLabel) -> None:
        self.layer, self.links, self.model, self.beside = rail, links, model, None
        self.by_model = self.follows_accidents = np.ones(len(links), dtype=bool)
        self.columns = {name: links[name].to_numpy() for name in links}
        self.on_land = self.columns["road_class"] != "ferry"
        self.ways = [way for way, _ in groupby(links["way"].dropna().tolist())]

    def tolls(self) -> Outcomes | None:
        return None if self.outcomes is None else self.outcomes.merged()

    def line(self, leg: int) -> Floats:
        return self.lines[leg]

    def tunnels(self) -> dict[tuple[str, str], float]:
        inside = self.links[self.links["tunnel"] != ""]
        return dict(inside.groupby(["tunnel", "tunnel_category"], sort=False)["length_km"].sum().items())


class Combined:
    """Snaps every stage that a trip could have. A start or end at a terminal has no stage by road, and no transfer."""

    def __init__(self, router: Router, road: Layer, rail: Layer, trip: Trip, terminals: list[Terminal]) -> None:
        for layer in (each for each in (road, rail) if not len(each)):
            raise InputError(f"--terminals: {layer.network.source} has no {layer.noun}s.")
        self._trip, self._terminals, self._rail = trip, terminals, rail
        accidents = router.costs(rail, trip.traveller).accidents
        wagon = router.default_model.link_risks(rail, trip.load, accidents, router.parameters)
        self._failures: list[str] = []
        near = {layer.mode: [_near(router, layer, each) for each in terminals] for layer in (road, rail)}
        start, end = (router.near(road, point) for point in trip.stops)

        def stages(layer: Layer, pairs: dict[Any, list[Sequence[Snap]]]) -> dict[Any, SnappedTrip | None]:
            found: dict[Any, SnappedTrip | None] = {}
            for key, pair in pairs.items():
                try:
                    if pair[0][0].position != pair[1][0].position:
                        found[key] = router.snap(layer, trip, pair)
                    elif layer is road:
                        found[key] = None
                except NoRouteError as error:
                    self._failures.append(str(error))
            return found

        self._to = stages(road, {a: [start, each] for a, each in enumerate(near["road"])})
        self._from = stages(road, {b: [each, end] for b, each in enumerate(near["road"])})
        pairs = ((a, b) for a, b in permutations(range(len(terminals)), 2) if a in self._to and b in self._from)
        self._by_rail = stages(rail, {(a, b): [near["rail"][a], near["rail"][b]] for a, b in pairs})
        if not self._by_rail:
            raise NoRouteError(
                f"No route by road and rail through two of the terminals. {' '.join(self._failures[:1])}"
            )
        self._transfers = [
            _transfer(rail, wagon, each, snaps[0]) for each, snaps in zip(terminals, near["rail"], strict=True)
        ]

    def routes(self) -> list[FoundRoute]:
        """Return the best route for each objective."""
        snapped_trips = [each for each in (*self._by_rail.values(), *self._to.values(), *self._from.values()) if each]
        return [self._route(objective) for objective in min((each.objectives() for each in snapped_trips), key=len)]

    def _parts(self, a: int, b: int) -> list[SnappedTrip | _Transfer]:
        before, middle, after = self._to[a], self._by_rail[a, b], self._from[b]
        assert middle is not None
        return [
            *((before, self._transfers[a]) if before else ()),
            middle,
            *((self._transfers[b], after) if after else ()),
        ]

    def _route(self, objective: str) -> FoundRoute:
        def total(pair: tuple[int, int], name: str) -> float:
            return sum(
                part.cost(name)
                if isinstance(part, _Transfer)
                else part.costs.cost(name).total(part.unlimited(objective).path)
                for part in self._parts(*pair)
            )

        pair = min(
            self._by_rail,
            key=lambda each: (total(each, objective), total(each, "deaths" if toll_of(objective) else "time")),
        )
        parts = self._parts(*pair)
        stages = [
            part if isinstance(part, _Transfer) else part.found(part.best(objective), objective) for part in parts
        ]
        legs = [each for each in stages if isinstance(each, FoundRoute)]
        figures, facts = self._joined(stages)
        notes = list(dict.fromkeys(f"By {each.mode}: {note}" for each in legs for note in each.warnings))
        risky = any(isinstance(each, _Transfer) and each.terminal.release for each in stages)
        notes.append(
            "A transfer has the releases that you gave, with a wagon's consequences at that place. Shunting and "
            "waiting in yards are not modelled, which still flatters rail."
            if risky
            else "No risk of a transfer is counted on this route, nor of shunting, which flatters rail."
        )
        served = {number for each in self._by_rail for number in each}
        if unserved := [each.name for number, each in enumerate(self._terminals) if number not in served]:
            notes.append(f"No legal route can use the terminal {listing(unserved)}.")
        stops, detours = [legs[0].stops[0], legs[-1].stops[-1]], [each for leg in legs for each in leg.detours]
        rail = next(each for each in legs if each.mode == "rail")
        off = [each.undesignated_km for each in legs if each.undesignated_km is not None]
        return replace(
            rail,
            mode="combined",
            stops=stops,
            figures=figures,
            detours=detours,
            warnings=notes,
            stages=facts,
            undesignated_km=sum(off) if off else None,
        )

    def _joined(self, stages: list[FoundRoute | _Transfer]) -> tuple[Assessment, list[dict[str, Any]]]:
        frames, lines, outcomes, facts = list[pd.DataFrame](), [], list[Outcomes | None](), []
        visits: list[Any] = []
        for number, stage in enumerate(stages):
            if isinstance(stage, FoundRoute):
                mode, frame, own = stage.mode, stage.figures.links, stage.figures.outcomes
                ends = [stage.stops[0].place.label, stage.stops[-1].place.label]
                lines += stage.figures.lines
            else:
                before, after = stages[number - 1], stages[number + 1]
                assert isinstance(before, FoundRoute) and isinstance(after, FoundRoute)
                mode, own, ends = "transfer", stage.outcomes, [stage.terminal.name] * 2
                rail = (before, after)[after.mode == "rail"].figures.links
                frame = _transfer_row(stage, rail.iloc[[0 if after.mode == "rail" else -1]], self._rail)
                lines.append(np.array([before.figures.lines[-1][-1], after.figures.lines[0][0]]))
            first = sum(len(each) for each in frames)
            passed = stage.figures.visits if isinstance(stage, FoundRoute) else []
            visits += [(name, [(leg + first, *rest) for leg, *rest in parts]) for name, parts in passed]
            outcomes.append(own and replace(own, link=own.link + first))
            frames.append(frame.assign(stage=mode))
            land = frame[frame["road_class"] != "ferry"]
            sums = {name: frame[name].sum() for name in ("length_km", "time_min")}
            sums |= {name: land[name].sum(skipna=False) for name in ("accident", "release", "fatal_accident", "deaths")}
            facts.append(
                {"mode": mode, "from": ends[0], "to": ends[1]}
                | {k: None if np.isnan(v) else float(v) for k, v in sums.items()}
            )
        legs, known = (
            [each.figures for each in stages if isinstance(each, FoundRoute)],
            [each for each in outcomes if each],
        )
        together = in_a_row(known) if all(outcomes) else None
        nodes = [node for each in legs for node in each.nodes]
        nodes = [node for node, last in zip(nodes, [None, *nodes], strict=False) if node != last]
        reversals = [turn for each in legs for turn in each.reversals]
        figures = _Joined(self._rail, pd.concat(frames, ignore_index=True), legs[0].model)
        figures.lines, figures.nodes, figures.outcomes = lines, nodes, together
        figures.visits, figures.reversals, figures.sites_passed = visits, reversals, len(visits)
        return figures, facts


def with_terminals(
    router: Router, layer: Callable[[str], Layer], modes: list[str], trip: Trip, terminals: list[Terminal]
) -> Answer:
    """Route a trip by each mode alone, and by road and rail together. One route of any kind will do."""
    if not trip.load.parts:
        raise InputError("--terminals is for dangerous goods.")
    try:
        answer = router.find([layer(mode) for mode in modes], trip)
    except NoRouteError as error:
        answer = Answer(warnings=[str(error)])
    try:
        answer.routes += Combined(router, layer("road"), layer("rail"), trip, terminals).routes()
    except NoRouteError as error:
        if not answer.routes:
            raise NoRouteError(f"{answer.warnings[0]} {error}") from error
        answer.warnings.append(str(error))
    costs = router.costs(layer("road"), trip.traveller)
    answer.warnings += trip_cautions(costs, trip.traveller, trip.minimise)
    return answer


def _near(router: Router, layer: Layer, terminal: Terminal) -> list[Snap]:
    try:
        snaps = router.near(layer, terminal.points[layer.mode])
    except (InputError, NoRouteError) as error:
        raise InputError(f"{terminal.place}: {error}") from error
    place = replace(snaps[0].place, label=terminal.name)
    return [replace(snap, place=place) for snap in snaps]


def _transfer(rail: Layer, wagon: PerAccidentRisks, terminal: Terminal, snap: Snap) -> _Transfer:
    """A release has the consequences of one on the track there; at a node, of the worst track that meets it."""
    links = np.array([snap.link]) if snap.link >= 0 else np.flatnonzero(rail.touching(snap.position.node))
    chance = wagon.per_accident("release", links)
    link, outcomes = int(links[0]), None
    figures = {"length_km": 0.0, "time_min": terminal.minutes, "accident": terminal.release}
    figures |= {"release": terminal.release + 0 * chance[0], "fatal_accident": np.nan, "deaths": np.nan}
    if "deaths" in wagon.figures:
        if not chance.all():
            raise InputError("A transfer takes a wagon's consequences, but with these parameters a wagon never leaks.")
        worst = int((wagon.per_accident("deaths", links) / chance).argmax())
        link = int(links[worst])
        outcomes = wagon.fatal_outcomes(links[[worst]]).times(terminal.release / chance[[worst]])
        figures |= {"fatal_accident": outcomes.fatal_accidents(1)[0], "deaths": outcomes.expected_deaths(1)[0]}
    return _Transfer(terminal, link, figures, outcomes)


def _transfer_row(transfer: _Transfer, beside: pd.DataFrame, rail: Layer) -> pd.DataFrame:
    """Make a transfer's row of links, with the types of the row `beside` it."""
    name, track = transfer.terminal.name, rail.links.iloc[transfer.link]
    row = beside.copy()
    row[["way", "line"]] = pd.array([None], dtype="Int64")[0]
    return row.astype({"way": "Int64", "line": "Int64"}).assign(
        **dict.fromkeys(("from", "to"), pd.Series(name, row.index, dtype=object)),
        **dict.fromkeys(("tunnel", "tunnel_category", "track"), ""),
        **dict.fromkeys(("name", "site"), name),
        **transfer.figures,
        road_class="transfer",
        zone=(*ZONES, "")[track["zone"]],
        density=track["density"],
        accident_link=0.0,
        accident_site=transfer.terminal.release,
        release_probability=1.0,
    )
