"""A network's tables together with the graphs of its roads and its railways."""

from functools import cached_property

from tankroute.data.core.errors import InputError
from tankroute.data.network.tables import NetworkTables
from tankroute.routing.graph.layer import Layer


class Layers:
    """A network's `tables`, with the graph of each mode made when it is first needed."""

    def __init__(self, tables: NetworkTables) -> None:
        self.tables = tables

    @cached_property
    def _road(self) -> Layer:
        return Layer(self.tables, "road")

    @cached_property
    def _rail(self) -> Layer:
        return Layer(self.tables, "rail")

    def of(self, mode: str) -> Layer:
        """Return the graph of "road" or "rail". It may have no links."""
        return self._road if mode == "road" else self._rail

    def roads(self) -> Layer:
        """Return the graph of the roads, refusing a network that has none."""
        layer = self.of("road")
        if not len(layer):
            raise InputError(f"{self.tables.source} has no roads.")
        return layer
