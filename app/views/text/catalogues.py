"""The lists of dangerous goods and of model parameters as text."""

from collections.abc import Mapping
from typing import Any

from tankroute.data.core.parameters import flatten
from tankroute.routing.studies.goods_lookup import GoodsEntry, GoodsLookup
from tankroute.views import formatting

_COMMENT_COLUMNS = 105


def goods_summary(lookup: GoodsLookup) -> str:
    """Lay out the entries, and say for which load the barred categories hold."""
    header = ("UN", "Name", "Class", "Code", "Group", "Tunnel code", "Barred from", "Modelled as")
    table = formatting.table(header, [_goods_row(entry) for entry in lookup.entries], left=len(header))
    return (
        f"{table}\n\nBarred tunnel categories are for {lookup.tonnes:g} t, carriage: {lookup.carriage}. "
        "The transport document prevails."
    )


def _goods_row(entry: GoodsEntry) -> list[str]:
    good = entry.good
    barred_from = " ".join(entry.barred_from)
    if entry.tunnel_code:
        tunnel_code = f"({entry.tunnel_code})"
        barred_from = barred_from or "none"
    else:
        tunnel_code = good.note or "not listed"
    return [
        good.un,
        good.name,
        good.adr_class,
        good.classification_code,
        good.packing_group,
        tunnel_code,
        barred_from,
        entry.substance or "no deaths model",
    ]


def parameters_summary(definitions: Mapping[str, Mapping[str, Any]]) -> str:
    """Write parameters as TOML, each under comments with its status, unit and source."""
    blocks = []
    for name, item in definitions.items():
        lines = _comment(f"{item['status'].upper()}: {item['unit']}") + _comment(item["source"])
        lines += [f"{leaf} = {value}" for leaf, value in flatten(item["value"], name)]
        blocks.append("\n".join(lines))
    return "\n\n".join(blocks)


def _comment(text: str) -> list[str]:
    return [f"# {line}" for line in formatting.fill(text, _COMMENT_COLUMNS).splitlines()]
