"""Finds the links, nodes or turn restrictions that a row of an overrides file is about."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from tankroute.data.core.arrays import Ints
from tankroute.data.core.cache import Cache
from tankroute.data.formats.table import Table
from tankroute.data.network.names import named_links
from tankroute.data.network.tables import NetworkTables

SELECTORS = ("way", "node", "relation", "tunnel", "line", "from")


class Selection(NamedTuple):
    """What one row selects."""

    part: str  # "links", "nodes" or "restrictions"
    items: Ints  # rows of that part of the network
    column: str  # the file's column that names them


class Selector:
    """Looks the rows of one overrides file up in one network."""

    def __init__(self, network: NetworkTables, table: Table) -> None:
        self._network = network
        self._table = table
        self._indexes = Cache()

    def select(self, row: int) -> Selection:
        """Return what a row names, which may be nothing. Refuse a row that does not name one thing."""
        table = self._table
        given = [name for name in SELECTORS if table.cell(row, name)]
        if set(given) <= {"way", "line", "from"} and self._gives_ends(row):
            links = self._between(self._node(row, "from"), self._node(row, "to"))
            for name in {"way", "line"}.intersection(given):
                links = np.intersect1d(links, self._with_number(row, name))
            return Selection("links", links, "from")
        if len(given) != 1:
            column = given[-1] if given else "way"
            raise table.error(row, column, f"give one of {', '.join(SELECTORS[:-1])}, or from and to.")
        column = given[0]
        if column == "tunnel":
            try:
                in_tunnel = named_links(self._network, table.cell(row, column), ["tunnel"])
            except LookupError as error:
                raise table.error(row, column, error.args[0]) from None
            return Selection("links", np.flatnonzero(in_tunnel), column)
        if column == "node":
            return Selection("nodes", self._look_up("node", table.cell(row, column)), column)
        return Selection("restrictions" if column == "relation" else "links", self._with_number(row, column), column)

    def _gives_ends(self, row: int) -> bool:
        """Tell whether a row has a `from`. A word such as NA counts as one if a node has that id."""
        if not self._table.text("from")[row]:
            return False
        return bool(self._table.cell(row, "from")) or len(self._node(row, "from")) > 0

    def _with_number(self, row: int, column: str) -> Ints:
        return self._look_up(column, self._table.number(row, column, -1e15, 1e15))

    def _node(self, row: int, column: str) -> Ints:
        """Return the node with a cell's id, if any. Our own CSV puts an apostrophe before an id such as +A."""
        text = self._table.text(column)[row]
        nodes = self._look_up("node", text)
        return nodes if len(nodes) else self._look_up("node", text.removeprefix("'"))

    def _look_up(self, column: str, key: Any) -> Ints:
        index = self._indexes.get(column, lambda: self._index(column))
        # Links that have no way or no line hold 0 there, which must match nothing.
        return index.get(key or None, np.empty(0, dtype=int))

    def _index(self, column: str) -> dict[Any, Ints]:
        """Return the network's rows by the value that a column of the file gives."""
        network = self._network
        if column == "relation":
            return {turn["id"]: np.array([row]) for row, turn in enumerate(network.restrictions)}
        if column == "node":
            ids = network.nodes["id"].astype(str).mask(network.nodes["cut"])
            return network.nodes.groupby(ids).indices
        return network.links.groupby(column).indices

    @cached_property
    def _by_ends(self) -> tuple[Ints, Ints]:
        """One number for each link's pair of nodes, in ascending order, and the links in that order."""
        low, high = np.sort(self._network.uncut_ends(), axis=0).astype(np.int64)
        keys = low * len(self._network.nodes) + high
        return np.sort(keys), np.argsort(keys, kind="stable")

    def _between(self, first: Ints, second: Ints) -> Ints:
        """Return the links between two nodes, in either direction and however they were cut."""
        if not (len(first) and len(second)):
            return np.empty(0, dtype=int)
        keys, links = self._by_ends
        low, high = sorted((int(first[0]), int(second[0])))
        key = low * len(self._network.nodes) + high
        return links[np.searchsorted(keys, key) : np.searchsorted(keys, key, side="right")]
