"""A small cache."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

T = TypeVar("T")


class Recent:
    """Keeps the last few things that were asked for. A copy for another process is empty."""

    def __init__(self, size: int = 16) -> None:
        self._size = size
        self._kept: dict[Hashable, Any] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Recent, (self._size,)

    def get(self, key: Hashable, make: Callable[[], T]) -> T:
        """Return what is kept under `key`, making it if need be."""
        found = self._kept.pop(key, self)
        self._kept[key] = found = make() if found is self else found
        if len(self._kept) > self._size:
            for old in list(self._kept)[: -self._size]:
                self._kept.pop(old, None)
        return found
