"""Looks up dangerous goods, with the tunnel categories that bar a load of them."""

from dataclasses import dataclass

from tankroute.data.inputs.goods_table import Good
from tankroute.models.goods import adr, substances


@dataclass(frozen=True, kw_only=True)
class GoodsEntry:
    """An entry of the catalogue or of Table A, as it applies to one load."""

    good: Good
    tunnel_code: str | None
    barred_from: list[str]  # tunnel categories
    substance: str | None  # the substance by which deaths are modelled, if any


@dataclass(frozen=True, kw_only=True)
class GoodsLookup:
    """The entries for a load of `tonnes`. If one good was asked for, `chosen` is the entry that a route would use."""

    entries: list[GoodsEntry]
    chosen: GoodsEntry | None
    tonnes: float
    carriage: str
    warnings: list[str]


def entry_for(good: Good, tunnel_code: str | None, tonnes: float, carriage: str) -> GoodsEntry:
    """Work out which tunnel categories bar a load of one good."""
    if carriage == "limited":
        first_barred = adr.first_barred_limited(tonnes)
    elif tunnel_code:
        first_barred = adr.first_barred(tunnel_code, carriage, round(tonnes * 1000, 6))
    else:
        first_barred = None
    return GoodsEntry(
        good=good,
        tunnel_code=tunnel_code,
        barred_from=adr.categories_from(first_barred),
        substance=substances.model_substance(good),
    )
