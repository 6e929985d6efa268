"""What all results share: a view in notebooks, and a record of their inputs for reports."""

import hashlib
import inspect
import os
from collections.abc import Callable, Mapping, Sequence
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any, ParamSpec, TypeVar

from tankroute.data.core.files import PathLike
from tankroute.views.inputs import Inputs
from tankroute.views.save import Contents, save

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from tankroute.data.core.arrays import Floats
    from tankroute.views.report.content import Report
    from tankroute.views.text.directions import Drive

P = ParamSpec("P")
R = TypeVar("R", bound="Result")
_MOST_HASHED = 2**24  # bytes
_NO_INPUTS = ("progress", "workers", "scheduler", "checkpoint")  # how the work is done changes no result


class Result:
    """What a public function returns. A subclass holds its study's record, and passes that to the views."""

    warnings: list[str]
    _inputs = Inputs()

    def to_dict(self) -> dict[str, Any]:
        """Return what the command prints with `--json`."""
        raise NotImplementedError

    def to_frame(self) -> "pd.DataFrame":
        """Return the rows."""
        raise NotImplementedError

    def plot(self) -> "Figure":
        """Draw the result."""
        raise NotImplementedError

    def _report(self) -> "Report":
        """Describe the result for its report."""
        raise NotImplementedError

    def _features(self) -> "tuple[pd.DataFrame, list[Floats]]":
        """Return the rows with the points of each, if the result has a place."""
        raise NotImplementedError

    def _drives(self) -> "list[Drive]":
        """Return the routes for their drivers, if the result has any."""
        raise NotImplementedError

    def _described(self) -> str:
        """Describe the object as an input of another result."""
        return repr(self)

    def _save(self, path: PathLike, suffixes: tuple[str, ...], assumed: Sequence[str], credit: str = "") -> None:
        contents = Contents(
            facts=self.to_dict,
            rows=self.to_frame,
            features=self._features,
            drives=self._drives,
            figure=self.plot,
            report=self._report,
            warnings=self.warnings,
            assumed=assumed,
            inputs=self._inputs,
            credit=credit,
        )
        save(contents, Path(path), suffixes)

    def _repr_html_(self) -> str:
        from tankroute.views.report.page import notebook_view

        return notebook_view(self._report(), self.plot, self.warnings)


# The functions below belong to `Result`, and so use its private parts. As methods they would be public.


def report_of(result: Result) -> "Report":
    """Return what a result's report holds."""
    return result._report()  # noqa: SLF001


def recorded(function: Callable[P, R]) -> Callable[P, R]:
    """Make a function note on its result the arguments that are not the defaults, for the report."""
    signature = inspect.signature(function)

    @wraps(function)
    def call(*positional: P.args, **named: P.kwargs) -> R:
        result = function(*positional, **named)
        known = {name: value for name, value in named.items() if name in signature.parameters}
        given = signature.bind(*positional, **known).arguments
        result._inputs = _inputs(given, signature)  # noqa: SLF001
        return result

    return call


def _inputs(given: Mapping[str, Any], signature: inspect.Signature) -> Inputs:
    from tankroute.data.core.parameters import Parameters

    arguments = []
    for name, value in given.items():
        words = "" if name in _NO_INPUTS else _described(value)
        if words and words != _described(signature.parameters[name].default):
            arguments.append((name, words))
    return Inputs(
        arguments=tuple(arguments),
        files=tuple(Path(value) for value in given.values() if _is_file(value)),
        own_parameters=Parameters(given["parameters"]).overridden if given.get("parameters") else {},
    )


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
        return ", ".join(f"{name} = {_described(item)}" for name, item in value.items())
    if isinstance(value, list | tuple):
        return ", ".join(map(_described, value))
    if isinstance(value, Result):
        return value._described()  # noqa: SLF001
    if isinstance(value, float):
        return f"{value:.10g}"
    return "" if value is None else str(value)[:300]
