"""Applies a user's corrections to a network: tags, tunnel categories and traffic counts."""

import copy
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tankroute.data.core.errors import InputError, count, listing, suggest
from tankroute.data.formats.table import Table, read_table
from tankroute.data.inputs.goods_table import un_number
from tankroute.data.inputs.selectors import SELECTORS, Selector
from tankroute.data.network import osm_tags
from tankroute.data.network.tables import CLOSED_TO, DESIGNATED_FOR, NetworkTables, TagPool, Tags, make_table

FORMAT_VERSION = 2
_FIGURES = {"aadt": (1, 1e6), "speed_kmh": (0.1, 500), "tracks": (1, 100)}
_FOR_GOODS = {"closed_to": CLOSED_TO, "designated_for": DESIGNATED_FOR}
_SHORTHANDS = ("tunnel_category", "hazmat", *_FOR_GOODS, *_FIGURES)
_CATEGORY_STEMS = (*osm_tags.CATEGORY_KEYS[1:], *osm_tags.LETTER_KEYS)
_TURN_KEYS = (
    "except",
    *(f"restriction{who}{when}" for who in ("", ":hgv", ":hazmat") for when in ("", ":conditional")),
)
# What may be set on each part of a network, by its spelling in lower case.
_KEYS = {
    "links": {key.casefold(): key for key in (*osm_tags.RULE_KEYS, *_FIGURES, "tunnel") if key != "barrier"}
    | _FOR_GOODS,
    "nodes": {key.casefold(): key for key in (*osm_tags.RULE_KEYS, "railway")},
    "restrictions": {key: key for key in _TURN_KEYS},
}


class _Setting(NamedTuple):
    """A new value, and the row of the file that gives it."""

    value: Any
    row: int


_Changes = dict[str, dict[int, dict[str, _Setting]]]  # by part of the network, item in it, and key


def with_overrides(network: NetworkTables, path: Path) -> NetworkTables:
    """Return a copy of the network with the file's changes. docs/inputs.md describes the file."""
    optional = ["to", "value", "format", "note"]
    table = read_table(path, [SELECTORS, ["key", *_SHORTHANDS]], optional, numeric=list(_FIGURES))
    table.account_for_unused([*SELECTORS, "key", *_SHORTHANDS, *optional])
    if ("key" in table) != ("value" in table):
        raise InputError(f"{path}: the header must have both key and value.")
    if (newer := table.numbers("format") > FORMAT_VERSION).any():
        raise table.error(
            int(newer.argmax()), "format", f"this release reads up to format {FORMAT_VERSION}. Upgrade tankroute."
        )

    changes: _Changes = {"links": {}, "nodes": {}, "restrictions": {}}
    selector = Selector(network, table)
    elsewhere = []
    removed = []
    for row in range(len(table)):
        part, items, column = selector.select(row)
        pairs = list(_pairs(table, row, part))
        removed += [f"{key} ({table.row_word} {table.lines[row]})" for key, value in pairs if not value]
        if not len(items):
            # A table of counts may cover more than the map. A ban that finds no road must not get lost.
            if any(key not in _FIGURES for key, _ in pairs):
                cause = f"{network.source} has no such {part[:-1]}."
                if part == "nodes":
                    cause += " Only nodes at which links end can be changed."
                raise table.error(row, column, cause)
            elsewhere.append(str(table.lines[row]))
        for item in items.tolist():
            for key, value in pairs:
                settings = changes[part].setdefault(item, {})
                earlier = settings.setdefault(key, _Setting(value, row))
                if key in _FOR_GOODS.values() and earlier.value and value:
                    settings[key] = _Setting(_both(earlier.value, value), row)
                elif earlier.value != value:
                    raise table.error(row, column, f"{table.row_word} {table.lines[earlier.row]} gives another {key}.")

    changed = _apply(network, changes)
    changed.warnings += table.warnings
    touched = listing(count(len(items), part[:-1]) for part, items in changes.items() if items)
    changed.warnings.append(f"{path.name} overrides {touched or 'nothing'}.")
    if removed:
        changed.warnings.append(f"{path.name}: an empty value removes {listing(removed)}.")
    if elsewhere:
        changed.warnings.append(f"{path.name}: no link matches {table.row_word} {listing(elsewhere)}.")
    return changed


def _pairs(table: Table, row: int, part: str) -> Iterator[tuple[str, Any]]:
    """Yield the keys that a row sets, with their values; an empty one removes the tag."""
    given = [(name, name) for name in _SHORTHANDS if name in table and table.cells[name][row]]
    if table.cell(row, "key"):
        given.append((table.cell(row, "key"), "value"))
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
            numbers = [un_number(text) for text in re.split("[+;]", value)]
            if value.casefold() != "all" and not all(numbers):
                raise table.error(row, column, f"{value!r} is not all, or UN numbers such as 1202+1203.")
            value = "+".join(sorted(set(filter(None, numbers)))) or "all"
        elif key == "tunnel_category" and value.upper() not in ("", *"ABCDE"):
            raise table.error(row, column, f"{value!r} is not one of A, B, C, D, E.")
        elif key == "oneway" and osm_tags.direction(value or "no") is None:
            raise table.error(row, column, f"{value!r} is not one of yes, no, -1.")
        yield key, str(value) if isinstance(value, str) else value


def _both(goods: str, others: str) -> str:
    """Join two lists of goods, each of which is "all" or UN numbers joined by "+"."""
    numbers = set(f"{goods}+{others}".split("+"))
    return "all" if "all" in numbers else "+".join(sorted(numbers))


def with_closures(network: NetworkTables, closed_to: Mapping[int, str]) -> NetworkTables:
    """Return a copy in which these links are closed to some goods, as a file's column closed_to would."""
    return _apply(network, {"links": {link: {CLOSED_TO: _Setting(goods, row=0)} for link, goods in closed_to.items()}})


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


def _apply(network: NetworkTables, changes: _Changes) -> NetworkTables:
    pool = TagPool(network.tag_sets)
    links = {name: network.links[name].to_numpy(copy=True) for name in ("tags", "oneway", "tunnel", *_FIGURES)}
    node_tags = network.nodes["tags"].to_numpy(copy=True)
    restrictions = copy.deepcopy(network.restrictions)
    for part, items in changes.items():
        for item, pairs in items.items():
            new = {key: value for key, (value, _) in pairs.items()}
            if part == "restrictions":
                restrictions[item]["tags"] = _retagged(restrictions[item]["tags"], new)
                continue
            if part == "nodes":
                node_tags[item] = pool.add(_retagged(pool.sets[node_tags[item]], new))
                continue
            for name in _FIGURES.keys() & new.keys():
                links[name][item] = new.pop(name) or (0 if name == "tracks" else np.nan)
            tags = _retagged(pool.sets[links["tags"][item]], new)
            links["tags"][item] = pool.add(tags)
            if "oneway" in new:
                links["oneway"][item] = osm_tags.oneway(tags)
            if "tunnel" in new:
                name = new["tunnel"]
                if name.casefold() == "no":
                    name = ""
                elif name.casefold() == "yes":
                    name = links["tunnel"][item] or network.links["name"].iloc[item] or "tunnel"
                links["tunnel"][item] = name
    links["tunnel"] = make_table("links", len(links["tunnel"]), tunnel=links["tunnel"])["tunnel"]
    return replace(
        network,
        links=network.links.assign(**links),
        nodes=network.nodes.assign(tags=node_tags),
        tag_sets=pool.sets,
        restrictions=restrictions,
        warnings=list(network.warnings),
    )
