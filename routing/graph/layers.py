"""A network that is open for searches."""

from tankroute.data.core.errors import InputError
from tankroute.data.network.tables import NetworkTables
from tankroute.routing.graph.layer import Layer


class Layers:
    """A network's `tables`, with the graph of each mode made when it is first needed."""

    def __init__(self, tables: NetworkTables) -> None:
        self.tables = tables
        self._by_mode: dict[str, Layer] = {}

    def of(self, mode: str) -> Layer:
        """Return the graph of "road" or "rail". It may have no links."""
        if mode not in self._by_mode:
            self._by_mode[mode] = Layer(self.tables, mode)
        return self._by_mode[mode]

    def roads(self) -> Layer:
        """Return the graph of the roads, refusing a network that has none."""
        layer = self.of("road")
        if not len(layer):
            raise InputError(f"{self.tables.source} has no roads.")
        return layer
