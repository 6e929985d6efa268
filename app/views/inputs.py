"""What a report tells of the call that made its result."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple


class Inputs(NamedTuple):
    """The `arguments` that are not the defaults, as text; the `files` among them; and the user's own parameters."""

    arguments: tuple[tuple[str, str], ...] = ()
    files: tuple[Path, ...] = ()
    own_parameters: Mapping[str, float] = {}
