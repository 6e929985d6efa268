"""Turns the public functions' loosely typed arguments into checked objects."""

from collections.abc import Iterable, Sequence
from typing import Any

from tankroute.data.errors import InputError
from tankroute.data.files import PathLike
from tankroute.data.goods_table import GoodsTable
from tankroute.data.network import Tables
from tankroute.data.parameters import Overrides, Parameters
from tankroute.models.load import Load, make_load

Goods = str | int | Sequence[str | int]
Tonnes = float | Sequence[float]
TunnelCodes = str | Sequence[str] | None


def _listed(value: Any) -> list[Any]:
    return (
        [] if value is None else list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    )


def load_from(
    goods: Goods,
    tonnes: Tonnes,
    carriage: str,
    tunnel_code: TunnelCodes,
    packing_group: str | None,
    goods_table: PathLike | None,
) -> Load:
    """Make the load that the arguments describe."""
    names = [str(name) for name in _listed(goods)]
    return make_load(names, _listed(tonnes), carriage, _listed(tunnel_code), packing_group, GoodsTable(goods_table))


def parameters_for(network: Tables, overrides: Overrides) -> Parameters:
    """Read the overrides, refusing one that could have had its effect only when the network was built."""
    parameters = Parameters(overrides)
    for name, value in parameters.overridden.items():
        if network.built_with.get(name, value) != value:
            raise InputError(
                f"{name} is fixed when a network is built, and {network.source} was built with "
                f"{network.built_with[name]:g}. Build it again with these parameters."
            )
    return parameters


def assumed_in(network: Tables, parameters: Parameters) -> list[str]:
    """Name the assumed parameters of the build and of the calculation."""
    return sorted({*network.assumed, *parameters.assumed()})
