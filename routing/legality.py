"""Which arcs a vehicle with a load may use."""

from collections.abc import Iterable

import numpy as np

from tankroute.data.errors import count, listing
from tankroute.data.geometry import Bools, Ints, components
from tankroute.models.load import Load
from tankroute.routing.layer import Layer
from tankroute.routing.rules import CLOSED, ENDS_ONLY, OPEN, Vehicle, Verdict, verdict

DIRECTIONS = ("forward", "backward")


class Legality:
    """The verdict on every arc of a layer. Each distinct set of tags is judged once."""

    def __init__(self, layer: Layer, vehicle: Vehicle, load: Load) -> None:
        self.layer = layer
        used, index = np.unique(layer.links["tags"].to_numpy(), return_inverse=True)
        self._verdicts = [
            verdict(layer.network.tag_sets[tags], direction, layer.mode, vehicle, load)
            for direction in DIRECTIONS
            for tags in used
        ]
        self._index: Ints = np.r_[index, index + len(used)]
        oneway = layer.links["oneway"].to_numpy()
        self.wrong_way: Bools = np.r_[oneway < 0, oneway > 0]
        self.state: Ints = np.where(
            self.wrong_way, CLOSED, np.array([each.state for each in self._verdicts], dtype=np.int8)[self._index]
        )

    def verdict(self, arc: int) -> Verdict:
        """Return why an arc is not open to all."""
        return Verdict(CLOSED, "one-way") if self.wrong_way[arc] else self._verdicts[self._index[arc]]

    def explain(self, arcs: Iterable[int]) -> str:
        """Name the arcs' links, each with the tag that restricts it."""
        layer = self.layer
        return listing(f"{self.verdict(arc).tag} on {layer.describe(arc % len(layer))}" for arc in arcs)

    def per_link(self) -> Ints:
        """Return each link's state in its more open direction."""
        return self.state.reshape(2, -1).min(axis=0)

    def allowed(self, at_ends: Bools | None = None) -> Bools:
        """Return the open arcs, with the destination-only areas that hold one of the links `at_ends`."""
        allowed: Bools = self.state == OPEN
        limited = (self.state == ENDS_ONLY).reshape(2, -1).any(axis=0)
        if at_ends is None or not (at_ends & limited).any():
            return allowed
        layer = self.layer
        area = components(len(layer.network.nodes), layer.source[limited], layer.target[limited])[layer.source]
        entered = np.isin(area, area[at_ends & limited])
        return allowed | ((self.state == ENDS_ONLY) & np.tile(entered, 2))

    def warnings(self) -> list[str]:
        """List the values that could not be read."""
        arcs = np.array([each.unreadable for each in self._verdicts], dtype=bool)[self._index] & ~self.wrong_way
        links, first = np.unique(np.flatnonzero(arcs) % len(self.layer), return_index=True)
        if not len(links):
            return []
        examples = self.explain(np.flatnonzero(arcs)[first][:200])
        return [f"{count(len(links), 'link')} taken as closed, since a tag cannot be read: {examples}."]
