"""What all results share: a view in notebooks, and a record of their inputs for reports."""

import hashlib
import inspect
import os
from collections.abc import Callable, Mapping
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any, ParamSpec, TypeVar

if TYPE_CHECKING:
    from tankroute.views.report.content import Report

P = ParamSpec("P")
R = TypeVar("R", bound="Result")
_MOST_HASHED = 2**24  # bytes
_NO_INPUTS = ("progress", "workers", "scheduler", "checkpoint")  # how the work is done changes no result


class Result:
    """A result that has a report. `_inputs` are the arguments that made it, as text; `_files` are their paths."""

    _inputs: tuple[tuple[str, str], ...] = ()
    _files: tuple[Path, ...] = ()
    _own_parameters: Mapping[str, float] = {}

    def _report(self) -> "Report":
        raise NotImplementedError

    def _repr_html_(self) -> str:
        from tankroute.views.report.page import notebook_view

        return notebook_view(self)


def recorded(function: Callable[P, R]) -> Callable[P, R]:
    """Make a function note on its result the arguments that are not the defaults."""
    signature = inspect.signature(function)

    @wraps(function)
    def call(*positional: P.args, **named: P.kwargs) -> R:
        from tankroute.api.options import Request
        from tankroute.data.core.parameters import Parameters

        result = function(*positional, **named)
        given = signature.bind(*positional, **named).arguments
        given |= given.pop("options", {})
        defaults = vars(Request()) | {name: each.default for name, each in signature.parameters.items()}
        texts = {name: _described(value) for name, value in given.items() if name not in _NO_INPUTS}
        result._inputs = tuple(
            (name, text) for name, text in texts.items() if text and text != _described(defaults.get(name))
        )
        result._files = tuple(Path(value) for value in given.values() if _is_file(value))
        if given.get("parameters"):
            result._own_parameters = Parameters(given["parameters"]).overridden
        return result

    return call


def _is_file(value: Any) -> bool:
    return isinstance(value, str | os.PathLike) and os.path.isfile(value)  # noqa: PTH113 (Path raises on a long name)


def _described(value: Any) -> str:
    """Describe an argument. A file is given by its name and a checksum, since a report should not show its folder."""
    if _is_file(value):
        path = Path(value)
        if path.stat().st_size > _MOST_HASHED:
            return path.name
        return f"{path.name} (SHA-256 {hashlib.sha256(path.read_bytes()).hexdigest()[:12]})"
    if isinstance(value, Mapping):
        return ", ".join(f"{name} = {_described(each)}" for name, each in value.items())
    if isinstance(value, list | tuple):
        return ", ".join(map(_described, value))
    if tables := getattr(value, "_tables", None):
        return f"{tables.source}, {len(tables.links):,} links"
    return "" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)[:300]
