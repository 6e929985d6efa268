"""Applies a user's corrections to a network: tags, tunnel categories and traffic counts."""

import copy
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from tankroute.data.core.arrays import Ints
from tankroute.data.core.errors import InputError, count, listing, suggest
from tankroute.data.formats.table import Table, read_table
from tankroute.data.inputs.goods_table import un_number
from tankroute.data.network import osm_tags
from tankroute.data.network.names import named_links
from tankroute.data.network.tables import CLOSED_TO, DESIGNATED_FOR, NetworkTables, TagPool, Tags, make_table

FORMAT_VERSION = 2
_SELECTORS = ("way", "node", "relation", "tunnel", "line", "from")
_FIGURES = {"aadt": (1, 1e6), "speed_kmh": (0.1, 500), "tracks": (1, 100)}
_FOR_GOODS = {"closed_to": CLOSED_TO, "designated_for": DESIGNATED_FOR}
_SHORTHANDS = ("tunnel_category", "hazmat", *_FOR_GOODS, *_FIGURES)
_CATEGORY_STEMS = (*osm_tags.CATEGORY_KEYS[1:], *osm_tags.LETTER_KEYS)
_TURN_KEYS = (
    "except",
    *(f"restriction{who}{when}" for who in ("", ":hgv", ":hazmat") for when in ("", ":conditional")),
)
_KEYS = {
    "links": {key.casefold(): key for key in (*osm_tags.RULE_KEYS, *_FIGURES, "tunnel") if key != "barrier"}
    | _FOR_GOODS,
    "nodes": {key.casefold(): key for key in (*osm_tags.RULE_KEYS, "railway")},
    "restrictions": {key: key for key in _TURN_KEYS},
}


def with_overrides(network: NetworkTables, path: Path) -> NetworkTables:
    """Return a copy of the network with the file's changes. docs/inputs.md describes the file."""
    optional = ["to", "value", "format", "note"]
    table = read_table(path, [_SELECTORS, ["key", *_SHORTHANDS]], optional, numeric=list(_FIGURES))
    table.account_for_unused([*_SELECTORS, "key", *_SHORTHANDS, *optional])
    if ("key" in table) != ("value" in table):
        raise InputError(f"{path}: the header must have both key and value.")
    if (newer := table.numbers("format") > FORMAT_VERSION).any():
        raise table.error(
            int(newer.argmax()), "format", f"this release reads up to format {FORMAT_VERSION}. Upgrade tankroute."
        )

    changes: dict[str, dict[int, dict[str, tuple[Any, int]]]] = {"links": {}, "nodes": {}, "restrictions": {}}
    finder, elsewhere, removed = _Finder(network, table), [], []
    for row in range(len(table)):
        part, items, column = finder.find(row)
        pairs = list(_pairs(table, row, part))
        removed += [f"{key} ({table.row_word} {table.lines[row]})" for key, value in pairs if not value]
        if not len(items):
            # A table of counts may cover more than the map. A ban that finds no road must not get lost.
            if any(key not in _FIGURES for key, _ in pairs):
                cause = " Only nodes at which links end can be changed." * (part == "nodes")
                raise table.error(row, column, f"{network.source} has no such {part[:-1]}.{cause}")
            elsewhere.append(str(table.lines[row]))
        for item in items.tolist():
            for key, value in pairs:
                first, earlier = changes[part].setdefault(item, {}).setdefault(key, (value, row))
                if key in _FOR_GOODS.values() and first and value:
                    changes[part][item][key] = _both(first, value), row
                elif first != value:
                    raise table.error(row, column, f"{table.row_word} {table.lines[earlier]} gives another {key}.")

    changed = _apply(network, changes)
    changed.warnings += table.warnings
    touched = listing(count(len(items), part[:-1]) for part, items in changes.items() if items)
    changed.warnings.append(f"{path.name} overrides {touched or 'nothing'}.")
    if removed:
        changed.warnings.append(f"{path.name}: an empty value removes {listing(removed)}.")
    if elsewhere:
        changed.warnings.append(f"{path.name}: no link matches {table.row_word} {listing(elsewhere)}.")
    return changed


class _Finder:
    """Finds what a row is about."""

    def __init__(self, network: NetworkTables, table: Table) -> None:
        self._network, self._table = network, table
        self._indexes: dict[str, dict[Any, Ints]] = {}

    def _rows(self, name: str, key: Any) -> Ints:
        if name not in self._indexes:
            network = self._network
            if name == "relation":
                self._indexes[name] = {each["id"]: np.array([i]) for i, each in enumerate(network.restrictions)}
            elif name == "node":
                self._indexes[name] = network.nodes.groupby(
                    network.nodes["id"].astype(str).mask(network.nodes["cut"])
                ).indices
            else:
                self._indexes[name] = network.links.groupby(name).indices
        return self._indexes[name].get(key or None, np.empty(0, dtype=int))

    def find(self, row: int) -> tuple[str, Ints, str]:
        """Return "links", "nodes" or "restrictions", the rows of that, and the column that names them."""
        table, network = self._table, self._network
        given = [name for name in _SELECTORS if table.cell(row, name)]
        if (
            set(given) <= {"way", "line", "from"}
            and table.text("from")[row]
            and ("from" in given or len(self._node(row, "from")))
        ):
            links = self._between(self._node(row, "from"), self._node(row, "to"))
            for name in {"way", "line"}.intersection(given):
                links = np.intersect1d(links, self._rows(name, table.number(row, name, -1e15, 1e15)))
            return "links", links, "from"
        if len(given) != 1:
            raise table.error(row, (given or ["way"])[-1], f"give one of {', '.join(_SELECTORS[:-1])}, or from and to.")
        column, text = given[0], table.cell(row, given[0])
        if column == "tunnel":
            try:
                return "links", np.flatnonzero(named_links(network, text, ["tunnel"])), column
            except LookupError as error:
                raise table.error(row, column, error.args[0]) from None
        if column == "node":
            return "nodes", self._rows("node", text), column
        number = table.number(row, column, -1e15, 1e15)
        return "restrictions" if column == "relation" else "links", self._rows(column, number), column

    def _node(self, row: int, column: str) -> Ints:
        """An id such as NA is no empty cell, and our own CSV puts an apostrophe before one such as +A."""
        text = self._table.text(column)[row]
        return found if len(found := self._rows("node", text)) else self._rows("node", text.removeprefix("'"))

    @cached_property
    def _by_ends(self) -> tuple[Ints, Ints]:
        low, high = np.sort(self._network.uncut_ends(), axis=0).astype(np.int64)
        keys = low * len(self._network.nodes) + high
        return np.sort(keys), np.argsort(keys, kind="stable")

    def _between(self, a: Ints, b: Ints) -> Ints:
        """Return the links between two nodes, in either direction and however they were cut."""
        keys, links = self._by_ends
        key = int(min(a[0], b[0])) * len(self._network.nodes) + int(max(a[0], b[0])) if len(a) and len(b) else -1
        return links[np.searchsorted(keys, key) : np.searchsorted(keys, key, side="right")]


def _pairs(table: Table, row: int, part: str) -> Iterator[tuple[str, Any]]:
    """Yield the keys that a row sets, with their values; an empty one removes the tag."""
    given = [(name, name) for name in _SHORTHANDS if name in table and table.cells[name][row]]
    given += [(table.cell(row, "key"), "value")] * bool(table.cell(row, "key"))
    if not given:
        raise table.error(row, "key", "the row changes nothing.")
    for word, column in given:
        value: Any = table.cell(row, column)
        if table.cells[column][row] and not value:
            raise table.error(row, column, f"{table.cells[column][row]!r} is no value. An empty cell removes a tag.")
        if (key := _KEYS[part].get(word.casefold())) is None:
            raise table.error(row, "key", f"{word!r} cannot be set on {part}.{suggest(word, _KEYS[part].values())}")
        if key in _FIGURES:
            value = table.number(row, column, *_FIGURES[key])
        elif key in _FOR_GOODS.values() and value:
            numbers = [un_number(each) for each in re.split("[+;]", value)]
            if value.casefold() != "all" and not all(numbers):
                raise table.error(row, column, f"{value!r} is not all, or UN numbers such as 1202+1203.")
            value = "+".join(sorted(set(filter(None, numbers)))) or "all"
        elif key == "tunnel_category" and value.upper() not in ("", *"ABCDE"):
            raise table.error(row, column, f"{value!r} is not one of A, B, C, D, E.")
        elif key == "oneway" and osm_tags.direction(value or "no") is None:
            raise table.error(row, column, f"{value!r} is not one of yes, no, -1.")
        yield key, str(value) if isinstance(value, str) else value


def _both(goods: str, others: str) -> str:
    numbers = set(f"{goods}+{others}".split("+"))
    return "all" if "all" in numbers else "+".join(sorted(numbers))


def with_closures(network: NetworkTables, closed_to: Mapping[int, str]) -> NetworkTables:
    """Return a copy in which these links are closed to some goods, as a file's column closed_to would."""
    return _apply(network, {"links": {link: {CLOSED_TO: (goods, 0)} for link, goods in closed_to.items()}})


def _retagged(tags: Tags, changes: dict[str, Any]) -> Tags:
    # One plan does not lift another's closures.
    changes = changes | {
        key: _both(tags[key], changes[key]) for key in _FOR_GOODS.values() if changes.get(key) and key in tags
    }
    if "tunnel_category" in changes:
        tags = {key: value for key, value in tags.items() if not _gives_category(key, value)}
    return {key: value for key, value in (tags | changes).items() if value}


def _gives_category(key: str, value: str) -> bool:
    stem = key.removesuffix(":conditional").removesuffix(":forward").removesuffix(":backward")
    return stem in _CATEGORY_STEMS or (stem == "hazmat" and value.partition("@")[0].strip().upper() in tuple("ABCDE"))


def _apply(network: NetworkTables, changes: dict[str, dict[int, dict[str, tuple[Any, int]]]]) -> NetworkTables:
    pool = TagPool(network.tag_sets)
    links = {name: network.links[name].to_numpy(copy=True) for name in ("tags", "oneway", "tunnel", *_FIGURES)}
    nodes, restrictions = network.nodes["tags"].to_numpy(copy=True), copy.deepcopy(network.restrictions)
    for part, items in changes.items():
        for item, pairs in items.items():
            new = {key: value for key, (value, _) in pairs.items()}
            if part == "restrictions":
                restrictions[item]["tags"] = _retagged(restrictions[item]["tags"], new)
                continue
            if part == "nodes":
                nodes[item] = pool.add(_retagged(pool.sets[nodes[item]], new))
                continue
            for name in _FIGURES.keys() & new.keys():
                links[name][item] = new.pop(name) or (0 if name == "tracks" else np.nan)
            tags = _retagged(pool.sets[links["tags"][item]], new)
            links["tags"][item] = pool.add(tags)
            if "oneway" in new:
                links["oneway"][item] = osm_tags.oneway(tags)
            if "tunnel" in new:
                named = new["tunnel"].casefold() != "yes"
                name = new["tunnel"] if named else links["tunnel"][item] or network.links["name"].iloc[item] or "tunnel"
                links["tunnel"][item] = "" if new["tunnel"].casefold() in ("", "no") else name
    links["tunnel"] = make_table("links", len(links["tunnel"]), tunnel=links["tunnel"])["tunnel"]
    return replace(
        network,
        links=network.links.assign(**links),
        nodes=network.nodes.assign(tags=nodes),
        tag_sets=pool.sets,
        restrictions=restrictions,
        warnings=list(network.warnings),
    )
