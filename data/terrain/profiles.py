"""Gives every point of a road its height."""

from collections.abc import Sequence
from pathlib import Path

from tankroute.data.core.errors import InputError
from tankroute.data.core.parameters import Parameters
from tankroute.data.network.tables import NetworkTables


def add_heights(network: NetworkTables, files: Sequence[Path], parameters: Parameters) -> None:
    """Fill in `network.heights` from files of terrain."""
    raise InputError(f"{files[0]}: terrain cannot be read yet.")
