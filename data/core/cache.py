"""The one way in which something is kept under a key, so that it is made only once.

What needs no key is a `functools.cached_property`, or `functools.cache` on a function that has no state.
"""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

T = TypeVar("T")
_MISSING: Any = object()


class Cache:
    """Keeps what has been made; with a `size`, only so many of the latest. A copy for another process is empty."""

    def __init__(self, size: int | None = None) -> None:
        self._size = size
        self._kept: dict[Hashable, Any] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Cache, (self._size,)

    def get(self, key: Hashable, make: Callable[[], T]) -> T:
        """Return what is kept under `key`, making it if need be."""
        found = self._kept.get(key, _MISSING)
        if found is _MISSING:
            found = self._kept[key] = make()
        if self._size is None:
            return found
        # A dict keeps its order, so the entry that was asked for longest ago is the first.
        self._kept.pop(key, None)
        self._kept[key] = found
        if len(self._kept) > self._size:
            for old in list(self._kept)[: -self._size]:
                self._kept.pop(old, None)
        return found
