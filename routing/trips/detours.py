"""Names the bans that force a detour, and those that leave no route at all."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from tankroute.data.core.arrays import Bools
from tankroute.data.core.conditions import clauses
from tankroute.data.core.errors import listing
from tankroute.data.core.hours import is_time
from tankroute.routing.graph.path import Cost, Path, Position
from tankroute.routing.risk.objectives import figure_words
from tankroute.routing.rules.bans import AVOIDED, CLOSED, LOAD, TRAFFIC, TRUCK, WRONG_WAY
from tankroute.routing.rules.legality import Block, Legality
from tankroute.routing.search.shortest_path import least_penalised
from tankroute.routing.search.via_points import least_cost_path

# Bans are lifted one cause after another, in this order.
_CAUSES = {"load": LOAD, "avoid": AVOIDED, "truck": TRUCK, "traffic": TRAFFIC}
_HEADINGS = {"load": "for the load", "avoid": "as asked", "truck": "for this truck", "traffic": "for all traffic"}
_NO_DEPARTURE = " With no time of departure (route --depart) a timed ban always holds; --overrides can lift it."
_WORTH_TELLING = 0.02  # share of the objective, for bans that any driver meets


@dataclass(frozen=True)
class Detour:
    """The better route that some bans rule out. `saving` is its gain, as a share of the objective."""

    cause: str
    blocks: list[Block]
    length_km: float
    time_min: float
    saving: float
    notable: bool
    path: Path

    def to_dict(self) -> dict[str, Any]:
        """Return the entry in a result."""
        figures = {name: getattr(self, name) for name in ("cause", "length_km", "time_min", "saving")}
        return figures | {"bans": [block.to_dict() for block in self.blocks]}

    def sentence(self, objective: str) -> str:
        """Say what the route would be without the bans."""
        gain = f"{self.saving:.0%}" if self.saving >= 0.01 else "under 1%"
        saved = f", saving {gain} in {figure_words(objective)}" if self.saving > 0 else ""
        return (
            f"Detour {_HEADINGS[self.cause]}: {listing(map(str, self.blocks), 3)}. The barred route is "
            f"{self.length_km:,.2f} km and {self.time_min:,.0f} min{saved}."
        )


def detours(
    legality: Legality,
    allowed: Bools,
    path: Path,
    search: Callable[..., Path | None],
    costs: tuple[Cost, Cost, Cost],
    every_cause: bool,
) -> list[Detour]:
    """Search again with more and more bans lifted, and report each step that gives a better route.

    `costs` are the search's weights, the objective, and the time.
    """
    weights, cost, time = costs
    found, lifted = list[Detour](), 0
    for name, cause in list(_CAUSES.items())[: None if every_cause else 2]:
        lifted |= cause
        if not legality.lifted(lifted)[1] & cause:
            continue
        if not found:
            total = best = weights.total(path)
        free = search(lifted=lifted, limit=best)
        if free is not None and (value := weights.total(free)) < best * (1 - 1e-9):
            made = free.move[free.move >= 0]
            if allowed[made].all():  # a quick search's tolerance
                continue
            blocks = sorted(
                legality.blocks(made[~allowed[made]]), key=lambda block: (not block.ban.flags & cause, not block.tunnel)
            )
            notable = cause in (LOAD, AVOIDED) or best - value >= _WORTH_TELLING * total
            saving = 1 - cost.total(free) / cost.total(path) if cost.total(path) else 0
            km = Cost.of_length(legality.layer).total(free)
            found.append(
                Detour(
                    cause=name,
                    blocks=blocks,
                    length_km=km,
                    time_min=time.total(free),
                    saving=saving,
                    notable=notable,
                    path=free,
                )
            )
            best = value
    return found


def _has_times(tag: str) -> bool:
    key, _, value = tag.partition("=")
    parsed = clauses(value) if key.endswith(":conditional") else None
    return any(is_time(condition) for clause in parsed or () for condition in clause.conditions)


def why_not(legality: Legality, allowed: Bools, stops: Sequence[Position]) -> str:
    """Find the way that breaks the fewest rules, and name them."""
    layer, flags = legality.layer, legality.flags
    apart = f": the {layer.noun}s at the {'two ends' if len(stops) == 2 else 'stops'} are not connected on this map."
    if len({stop.part(layer) for stop in stops}) > 1:
        return apart
    lengths = Cost.of_length(layer)
    # Of equally few, a ban is a likelier answer than a turn that cannot be made.
    penalty = ~allowed * (lengths.along.sum() + 1) * (1 + 0.5 * (legality.moves.fault > 0))
    for possible in (flags & CLOSED == 0, flags & WRONG_WAY == 0, flags >= 0):
        if len(stops) == 2:
            path = least_penalised(legality.moves, possible, lengths, (stops[0], stops[1]), penalty)
        else:
            path = least_cost_path(
                legality.moves, possible, lengths, [[stop] for stop in stops], range(len(stops)), penalty
            )
        if path is not None:
            made = path.move[path.move >= 0]
            blocks = legality.blocks(made[~allowed[made]]) or legality.blocks(made[flags[made] > 0])
            if not blocks:
                return f": no way between them passes the points as they lie on the {layer.noun}s. Move them a little."
            return _blocked_by(blocks, has_departure=legality.traveller.timed)
    return apart


def _blocked_by(blocks: list[Block], *, has_departure: bool) -> str:
    """Name the bans on the least obstructed way, and say how they might be lifted."""
    closing = [block for block in blocks if block.ban.flags & CLOSED]
    words = f". The least obstructed way is blocked by {listing(map(str, closing or blocks), 8)}."
    if not closing:
        words += " That is open only where a trip starts or ends; --overrides can open it."
    if not has_departure and any(_has_times(block.ban.tag) for block in closing or blocks):
        words += _NO_DEPARTURE
    return words
