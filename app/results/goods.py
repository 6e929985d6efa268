"""What `goods` returns."""

from typing import TYPE_CHECKING, Any

import pandas as pd

from tankroute.results.base import Result
from tankroute.routing.studies.goods_lookup import GoodsEntry, GoodsLookup
from tankroute.views.text.catalogues import goods_summary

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

    def __init__(self, lookup: GoodsLookup) -> None:
        self._lookup = lookup
        self.warnings = lookup.warnings

    def to_dict(self) -> dict[str, Any]:
        """Return what `goods --json` prints."""
        lookup = self._lookup
        chosen = {} if lookup.chosen is None else _as_dict(lookup.chosen)
        return {
            **chosen,
            "tonnes": lookup.tonnes,
            "carriage": lookup.carriage,
            "entries": [_as_dict(entry) for entry in lookup.entries],
            "warnings": list(self.warnings),
            "assumed": [],
        }

    def to_frame(self) -> pd.DataFrame:
        """Return one row for each entry."""
        return pd.DataFrame([_as_dict(entry) for entry in self._lookup.entries])

    def plot(self) -> "Figure":
        """Draw how many of the entries each tunnel category bars."""
        from tankroute.views.plots.tables import of_goods

        return of_goods(self._lookup.entries)

    def _report(self) -> "Report":
        from tankroute.views.report.tables import goods_report

        return goods_report(self.to_frame())

    def summary(self) -> str:
        """Return the entries as a table."""
        return goods_summary(self._lookup)


def _as_dict(entry: GoodsEntry) -> dict[str, Any]:
    good = entry.good
    return {
        "un": good.un,
        "name": good.name,
        "class": good.adr_class or None,
        "classification_code": good.classification_code or None,
        "packing_group": good.packing_group or None,
        "tunnel_code": entry.tunnel_code,
        "barred_from": list(entry.barred_from),
        "substance": entry.substance,
        "note": good.note,
    }
