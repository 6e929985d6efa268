"""Gives a public function the keywords of a group of options, as though they were written in its signature."""

import inspect
import textwrap
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

from tankroute.api.arguments.options import Option, declared
from tankroute.data.core.errors import suggest

P = ParamSpec("P")
R = TypeVar("R")
# Plans and graphs have always let these two pass. They have no effect there, where no load is transferred.
_LET_PASS = ("transfer_release", "transfer_min")


def takes(group: type) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """Decorate a function whose last parameter is `**options: Unpack[group]`.

    `help` then lists each option with its default, and any other keyword is refused in the function's own name.
    A line `**options` in the docstring's parameters is replaced by the options' help.
    """

    def decorate(function: Callable[P, R]) -> Callable[P, R]:
        options, signature = declared(group), inspect.signature(function)
        own = [each for each in signature.parameters.values() if each.kind != each.VAR_KEYWORD]
        added = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=option.default)
            for name, option in options.items()
        ]
        signature = signature.replace(parameters=[*own, *added])

        @wraps(function)
        def call(*positional: P.args, **named: P.kwargs) -> R:
            for name in list(named):
                if name in signature.parameters:
                    continue
                if name not in _LET_PASS:
                    raise TypeError(
                        f"{function.__qualname__}() got an unexpected keyword argument {name!r}."
                        f"{suggest(name, signature.parameters)}"
                    )
                del named[name]
            return function(*positional, **named)

        vars(call)["__signature__"] = signature
        if function.__doc__:  # python -OO has no docstrings
            entries = "".join(_entry(name, option) for name, option in options.items())
            call.__doc__ = inspect.cleandoc(function.__doc__).replace("**options\n", entries)
        return call

    return decorate


def _entry(name: str, option: Option) -> str:
    words = f"{option.help} {option.python_help}".strip()
    return f"{name}\n{textwrap.fill(words, 116, initial_indent='    ', subsequent_indent='    ')}\n"
