"""The function behind `tankroute goods`."""

from typing import TYPE_CHECKING, Any

import pandas as pd

from tankroute.data.core.errors import InputError, one_of, positive
from tankroute.data.core.files import PathLike
from tankroute.data.inputs.goods_table import Good, GoodsTable
from tankroute.models.goods import adr, substances
from tankroute.models.goods.load import MOST_TONNES, listed_code, make_load
from tankroute.results.base import Result
from tankroute.views import formatting

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from tankroute.views.report.content import Report


class GoodsResult(Result):
    """Entries of the catalogue or of Table A.

    Attributes
    ----------
    warnings
        Stand-ins for the goods, and choices between entries.
    """

    def __init__(self, entries: list[dict[str, Any]], load: dict[str, Any], warnings: list[str]) -> None:
        self._entries = entries
        self._load = load
        self.warnings = warnings

    def to_dict(self) -> dict[str, Any]:
        """Return what `goods --json` prints."""
        return {**self._load, "entries": self._entries, "warnings": list(self.warnings), "assumed": []}

    def to_frame(self) -> pd.DataFrame:
        """Return one row for each entry."""
        return pd.DataFrame(self._entries)

    def plot(self) -> "Figure":
        """Draw how many of the entries each tunnel category bars."""
        from tankroute.views.plots import tables as table_plots

        return table_plots.of_goods(self._entries)

    def _report(self) -> "Report":
        from tankroute.views.report import tables as of_tables

        return of_tables.report("Dangerous goods", "The transport document prevails.", self.to_frame())

    def summary(self) -> str:
        """Return the entries as a table."""
        header = ("UN", "Name", "Class", "Code", "Group", "Tunnel code", "Barred from", "Modelled as")
        rows = [
            (
                *(entry[key] or "" for key in ("un", "name", "class", "classification_code", "packing_group")),
                f"({entry['tunnel_code']})" if entry["tunnel_code"] else entry["note"] or "not listed",
                " ".join(entry["barred_from"]) or ("none" if entry["tunnel_code"] else ""),
                entry["substance"] or "no deaths model",
            )
            for entry in self._entries
        ]
        footer = f"Barred tunnel categories are for {self._load['tonnes']:g} t, carriage: {self._load['carriage']}."
        return f"{formatting.table(header, rows, left=len(header))}\n\n{footer} The transport document prevails."


def goods(
    goods: str | int | None = None,
    *,
    tonnes: float = 25,
    carriage: str = "tank",
    tunnel_code: str | None = None,
    packing_group: str | None = None,
    goods_table: PathLike | None = None,
) -> GoodsResult:
    """Look up a UN number or a name, or list all goods. The options are those of `route`.

    Raises
    ------
    InputError
        If the goods are not listed and no tunnel code is given.
    """
    table = GoodsTable(goods_table)
    carriage = one_of("carriage", carriage, adr.CARRIAGES)
    facts: dict[str, Any] = {"tonnes": positive("tonnes", tonnes, MOST_TONNES), "carriage": carriage}

    def entry(good: Good, code: str | None) -> dict[str, Any]:
        first = code and adr.first_barred(code, carriage, round(tonnes * 1000, 6))
        return {
            "un": good.un,
            "name": good.name,
            "class": good.adr_class or None,
            "classification_code": good.classification_code or None,
            "packing_group": good.packing_group or None,
            "tunnel_code": code,
            "barred_from": adr.categories_from(adr.first_barred_limited(tonnes) if carriage == "limited" else first),
            "substance": substances.model_substance(good),
            "note": good.note,
        }

    if goods is None:
        if tunnel_code or packing_group:
            raise InputError("--tunnel-code and --packing-group need goods to apply to.")
        return GoodsResult([entry(good, listed_code(good)) for good in table.goods], facts, table.warnings)
    load = make_load([str(goods)], [tonnes], carriage, [tunnel_code] if tunnel_code else [], packing_group, table)
    if len(load.parts) != 1:
        raise InputError("Name one dangerous good. Mixed loads and `none` are for `route`.")
    part = load.parts[0]
    chosen = entry(part.good, part.tunnel_code)
    listed = [entry(good, listed_code(good)) for good in table.find(part.good.un)]
    unmodelled = [f"Deaths are not modelled for {part.good}: routes minimise release."] * (part.substance is None)
    entries = [chosen] if tunnel_code or packing_group else listed
    return GoodsResult(entries, chosen | facts, load.warnings + unmodelled)
