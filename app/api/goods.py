"""The function behind `tankroute goods`."""

from tankroute.data.core.errors import InputError, one_of, positive
from tankroute.data.core.files import PathLike
from tankroute.data.inputs.goods_table import Good, GoodsTable
from tankroute.models.goods import adr
from tankroute.models.goods.load import MOST_TONNES, listed_code, make_load
from tankroute.results.goods import GoodsResult
from tankroute.routing.studies.goods_lookup import GoodsEntry, GoodsLookup, entry_for


def goods(
    goods: str | int | None = None,
    *,
    tonnes: float = 25,
    carriage: str = "tank",
    tunnel_code: str | None = None,
    packing_group: str | None = None,
    goods_table: PathLike | None = None,
) -> GoodsResult:
    """Look up a UN number or a name, or list all goods.

    Parameters
    ----------
    goods
        A UN number or a name. Without it, every entry is listed.
    tonnes, carriage, tunnel_code, packing_group, goods_table
        As for `route`.

    Returns
    -------
    GoodsResult
        The entries, each with its tunnel code and the tunnel categories that bar the load.

    Raises
    ------
    InputError
        If the goods are not listed and no tunnel code is given.

    Examples
    --------
    >>> ammonia = tankroute.goods("UN1005").to_dict()
    >>> ammonia["tunnel_code"], ammonia["barred_from"]
    ('C/D', ['C', 'D', 'E'])
    """
    table = GoodsTable(goods_table)
    carriage = one_of("carriage", carriage, adr.CARRIAGES)
    tonnes = positive("tonnes", tonnes, MOST_TONNES)

    def as_listed(listed: list[Good]) -> list[GoodsEntry]:
        return [entry_for(good, listed_code(good), tonnes, carriage) for good in listed]

    if goods is None:
        if tunnel_code or packing_group:
            raise InputError("--tunnel-code and --packing-group need goods to apply to.")
        entries = as_listed(table.goods)
        chosen = None
        warnings = table.warnings
    else:
        load = make_load([str(goods)], [tonnes], carriage, [tunnel_code] if tunnel_code else [], packing_group, table)
        if len(load.parts) != 1:
            raise InputError("Name one dangerous good. Mixed loads and `none` are for `route`.")
        part = load.parts[0]
        chosen = entry_for(part.good, part.tunnel_code, tonnes, carriage)
        entries = [chosen] if tunnel_code or packing_group else as_listed(table.find(part.good.un))
        warnings = list(load.warnings)
        if part.substance is None:
            warnings.append(f"Deaths are not modelled for {part.good}: routes minimise release.")
    return GoodsResult(GoodsLookup(entries=entries, chosen=chosen, tonnes=tonnes, carriage=carriage, warnings=warnings))
