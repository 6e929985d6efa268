"""Every model number, with its unit, source and status, and the user's overrides."""

import copy
import math
import tomllib
from collections.abc import Callable, Hashable, Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from tankroute.data.core.cache import Cache
from tankroute.data.core.errors import InputError, suggest
from tankroute.data.core.files import PathLike
from tankroute.data.core.toml_file import read_toml

Overrides = PathLike | Mapping[str, Any] | None
T = TypeVar("T")
FORMAT_VERSION = 1
MOST_NESTING = 100


@cache
def definitions() -> dict[str, dict[str, Any]]:
    """Return the bundled parameters by dotted name."""

    def entries(table: dict[str, Any], prefix: str) -> Iterator[tuple[str, dict[str, Any]]]:
        for key, item in table.items():
            if "value" in item:
                yield prefix + key, item
            else:
                yield from entries(item, f"{prefix}{key}.")

    files = sorted((Path(__file__).parents[1] / "defaults").glob("*.toml"))
    return {name: item for file in files for name, item in entries(tomllib.loads(file.read_text("utf-8")), "")}


def flatten(item: Any, name: str = "") -> Iterator[tuple[str, Any]]:
    """Yield the leaves of nested tables under dotted names."""
    if isinstance(item, Mapping) and name.count(".") < MOST_NESTING:
        for key, inner in item.items():
            yield from flatten(inner, f"{name}.{key}" if name else str(key))
    else:
        yield name, item


class Parameters:
    """The numbers of one calculation. It remembers which were read, so that a result can list them."""

    def __init__(self, overrides: Overrides = None) -> None:
        self._values = {name: copy.deepcopy(item["value"]) for name, item in definitions().items()}
        self.read: set[str] = set()
        self.overridden: dict[str, float] = {}
        if isinstance(overrides, Mapping):
            self._override(overrides, "parameters")
        elif overrides is not None:
            self._override(read_toml(Path(overrides), FORMAT_VERSION), str(Path(overrides)))

    def __getitem__(self, name: str) -> Any:
        self.read.add(name)
        return self._values[name]

    def cached(self, recent: Cache, key: Hashable, make: Callable[[], T]) -> T:
        """Return `make()`, from the cache if it was made with the same overrides.

        Either way, the parameters that `make` reads count as read.
        """

        def make_and_note_reads() -> tuple[T, set[str]]:
            read_before = self.read
            self.read = set()
            try:
                return make(), self.read
            finally:
                self.read = read_before | self.read

        value, read = recent.get((key, *self.overridden.items()), make_and_note_reads)
        self.read |= read
        return value

    def single(self, leaf: str, origin: str) -> Any:
        """Return one number by its full name, such as "swiss.branch.day". `origin` says in a message who asked."""
        name = next((name for name in self._values if f"{leaf}.".startswith(f"{name}.")), None)
        leaves = dict(flatten(self[name], name) if name else flatten(self._values))
        if leaf not in leaves:
            raise InputError(f"{origin}: there is no parameter {leaf!r}.{suggest(leaf, leaves)}")
        return leaves[leaf]

    def used(self) -> dict[str, float]:
        """Return each single number that has been read."""
        return dict(flatten({name: self._values[name] for name in sorted(self.read)}))

    def assumed(self) -> list[str]:
        """Name the parameters that were read, are `assumed`, and are not wholly the user's own."""
        return sorted(
            name
            for name in self.read
            if definitions()[name]["status"] == "assumed"
            and any(leaf not in self.overridden for leaf, _ in flatten(self._values[name], name))
        )

    def _override(self, given: Mapping[str, Any], origin: str) -> None:
        """Check and apply the user's numbers. A leaf is a single number, and its owner the parameter that holds it."""
        owners = {leaf: name for name, value in self._values.items() for leaf, _ in flatten(value, name)}
        for leaf, value in flatten(given):
            if leaf == "format":
                if value != FORMAT_VERSION:
                    raise InputError(f"{origin}: format {value!r} is not known; this release reads format 1.")
                continue
            if leaf not in owners:
                inner = [key for key in owners if key.startswith(f"{leaf}.")]
                hint = f" It is a table, with keys such as {inner[0]}." if inner else suggest(leaf, owners)
                raise InputError(f"{origin}: there is no parameter {leaf!r}.{hint}")
            name = owners[leaf]
            low, high = definitions()[name].get("range", (0, 1e12))
            if isinstance(value, bool) or not isinstance(value, int | float) or not low <= value <= high:
                raise InputError(f"{origin}: {leaf} must be a number from {low:g} to {high:g}, not {value!r}.")
            *tables, last = [name, *leaf[len(name) :].split(".")[1:]]
            if last in definitions()[name].get("positive", ()) and value <= 0:
                raise InputError(f"{origin}: {leaf} must be above 0, not {value!r}.")
            holder = self._values
            for key in tables:
                holder = holder[key]
            holder[last] = self.overridden[leaf] = float(value)

        for name, item in definitions().items():
            numbers = [number for _, number in flatten(self._values[name])]
            if item.get("rule") == "sums to 1" and not math.isclose(sum(numbers), 1):
                raise InputError(f"{origin}: the values of {name} must sum to 1, not {sum(numbers):g}.")
            if item.get("rule") == "rises" and sorted(set(numbers)) != numbers:
                raise InputError(f"{origin}: the values of {name} must rise: {' < '.join(item['value'])}.")
