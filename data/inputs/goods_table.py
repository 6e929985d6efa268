"""The bundled catalogue of goods, or a user's ADR Table A."""

import re
from dataclasses import dataclass
from pathlib import Path

from tankroute.data.core.errors import InputError, listing, suggest
from tankroute.data.core.files import PathLike
from tankroute.data.formats.table import read_table

CATALOGUE = Path(__file__).parents[1] / "goods.csv"
REMEDIES = "Give the transport document's code with --tunnel-code, or a full ADR Table A with --goods-table FILE."
_NUMBER = re.compile(r"(?:UN[\s-]*)?([0-9]{1,4})(?:[.,]0+)?", re.IGNORECASE)
_CLASSES = ("1", "2", "3", "4.1", "4.2", "4.3", "5.1", "5.2", "6.1", "6.2", "7", "8", "9")
_ALIASES = {
    **dict.fromkeys(("un_no", "un_number", "un_nr"), "un"),
    **dict.fromkeys(("name_and_description", "proper_shipping_name"), "name"),
    "adr_class": "class",
    "tunnel_restriction_code": "tunnel_code",
    "transport_category_tunnel_restriction_code": "tunnel_code",
}


@dataclass(frozen=True)
class Good:
    """One entry of ADR Table A. A UN number can have several, by packing group or state."""

    un: str
    name: str
    adr_class: str = ""
    classification_code: str = ""
    packing_group: str = ""
    tunnel_code: str = ""  # as written in the table
    in_tanks: bool = True
    note: str = ""
    aliases: tuple[str, ...] = ()
    place: str = ""  # file and line

    def __str__(self) -> str:
        return f"UN {self.un} ({self.name if len(self.name) < 60 else self.name[:57] + '...'})"


def un_number(text: str) -> str | None:
    """Return the four digits of "1005", "UN 1005" or a spreadsheet's "161" or "1,005", or None for anything else."""
    match = _NUMBER.fullmatch(re.sub(r"^([1-9])[.,' \u00a0\u202f](\d{3})$", r"\1\2", text.strip()))
    return match[1].zfill(4) if match else None


class GoodsTable:
    """Goods by UN number and by name."""

    def __init__(self, path: PathLike | None = None) -> None:
        self.bundled = path is None
        table = read_table(
            Path(path or CATALOGUE),
            [["un"], ["name"], ["class"], ["tunnel_code"]],
            ["classification_code", "packing_group", "tank_code", "note", "aliases"],
            aliases=_ALIASES,
        )
        self.source = "the catalogue" if self.bundled else str(table.path)
        self.warnings = table.warnings
        if "classification_code" not in table:
            self.warnings.append(f"{table.path.name} has no classification_code, so few goods can be modelled.")
        classes = table.choices("class", _class_spellings())
        columns = ("name", "classification_code", "packing_group", "tunnel_code", "tank_code", "note", "aliases")
        self.goods = []
        for row, (un, name, code, group, tunnel, tank, note, aliases) in enumerate(
            zip(table.text("un", required=True), *map(table.text, columns), strict=True)
        ):
            if (number := un_number(un)) is None:
                raise table.error(row, "un", f"{un!r} is not a UN number.")
            self.goods.append(
                Good(
                    un=number,
                    name=" ".join(name.split()),
                    adr_class=classes[row],
                    classification_code=code.upper(),
                    packing_group=group.upper(),
                    tunnel_code=tunnel,
                    in_tanks=bool(tank) or "tank_code" not in table,
                    note=note,
                    aliases=tuple(filter(None, aliases.split("|"))),
                    place=table.place(row),
                )
            )

    def find(self, text: str) -> list[Good]:
        """Return the entries of the good that `text` names; none if it is a number that is not listed."""
        number = un_number(text) or self._number_of(text)
        return [good for good in self.goods if good.un == number]

    def _number_of(self, text: str) -> str:
        wanted = _fold(text)
        # The catalogue's everyday names serve for a user's table too.
        everyday = self.goods if self.bundled else GoodsTable().goods
        for goods in (everyday, self.goods):
            named = {good.un: good for good in goods if wanted in map(_fold, _names(good))}
            if len(named) == 1:
                return next(iter(named))
            if named:
                raise InputError(f"{text!r} can be {listing(map(str, named.values()))}. Give the UN number.")
        partly = [str(good) for good in self.goods if wanted and f" {wanted} " in f" {_fold(good.name)} "]
        every_name = (name for good in self.goods for name in _names(good))
        hint = f" Is it {listing(partly)}?" if partly else suggest(text, every_name)
        raise InputError(f"No goods are called {text!r} in {self.source}.{hint} A UN number is the surest.")


def _class_spellings() -> dict[str, str]:
    """Return each ADR class by the ways in which a spreadsheet may write it, such as 6,1 or 6.1e+00 or 3.0."""
    spellings: dict[str, str] = {}
    for name in _CLASSES:
        has_division = "." in name
        decimal = name if has_division else f"{name}.0"
        scientific = [f"{float(name):.{digits}e}" for digits in ((1, 2) if has_division else (0, 1, 2))]
        spellings |= dict.fromkeys([name, decimal, decimal.replace(".", ","), *scientific], name)
    return spellings


def _names(good: Good) -> list[str]:
    """Return a good's whole name, the alternatives in a name such as "PETROL or GASOLINE", and its aliases."""
    return [good.name, *re.split(r"(?<=[A-Z.)]) or (?=[A-Z])", good.name), *good.aliases]


def _fold(name: str) -> str:
    return " ".join(re.findall(r"\w+", name.casefold().replace("sulph", "sulf")))
