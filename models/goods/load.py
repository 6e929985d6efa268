"""What one vehicle carries: its goods, their tunnel code, and how the risk model sees them."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from tankroute.data.core.errors import InputError, listing, one_of, positive, within
from tankroute.data.inputs.goods_table import REMEDIES, Good, GoodsTable, un_number
from tankroute.models.goods import adr, substances

MOST_TONNES = 10_000


@dataclass(frozen=True)
class Part:
    """One good of a load."""

    good: Good
    tonnes: float
    tunnel_code: str
    substance: str | None


@dataclass(frozen=True)
class Load:
    """A load; with no parts, an ordinary truck's."""

    parts: tuple[Part, ...] = ()
    carriage: str = "tank"
    tunnel_code: str | None = None
    first_barred: str | None = None
    warnings: list[str] = field(default_factory=list, compare=False)
    safety_level: float | None = None

    @property
    def barred(self) -> list[str]:
        """The tunnel categories that the load may not pass."""
        return adr.categories_from(self.first_barred)

    @property
    def deaths_modelled(self) -> bool:
        """Whether the model covers every part. A figure for only some of them would be too low."""
        return bool(self.parts) and all(part.substance for part in self.parts)

    def tanks(self) -> dict[tuple[str, str | None], float]:
        """Return tonnes by tank wall and model substance. Each such tank fails on its own."""
        tonnes: dict[tuple[str, str | None], float] = {}
        for part in self.parts:
            key = (substances.tank_wall(part.good) if self.carriage == "tank" else "thin", part.substance)
            tonnes[key] = tonnes.get(key, 0) + part.tonnes
        return tonnes


def make_load(
    goods: Sequence[str],
    tonnes: Sequence[float],
    carriage: str,
    tunnel_codes: Sequence[str],
    packing_group: str | None,
    table: GoodsTable,
    unit_tonnes: float = math.inf,
) -> Load:
    """Look the goods up and work out what they may not pass. `unit_tonnes` is the vehicle's permitted mass."""
    carriage = one_of("carriage", carriage, adr.CARRIAGES)
    names = [name for text in goods for name in _split(text)]
    if not names or not tonnes:
        raise InputError("Name the goods, or `none` for an ordinary truck, and their tonnes.")
    masses = [positive("tonnes", mass, MOST_TONNES) for mass in tonnes]
    codes = [adr.parse_code(code) for code in tunnel_codes]
    if "none" in map(str.casefold, names):
        if len(names) > 1 or codes:
            raise InputError("The goods `none` mean an ordinary truck: no other goods or tunnel code go with them.")
        return Load(carriage=carriage)
    for option, given in (("--tonnes", masses), ("--tunnel-code", codes)):
        if len(given) not in (0, 1, len(names)):
            raise InputError(f"Give {option} once, or once for each of the {len(names)} goods.")
    if packing_group and len(names) > 1:
        raise InputError("--packing-group is for a single good. For a mixed load give each --tunnel-code.")

    warnings = list(table.warnings)
    entries = [_entries(name, table, packing_group, has_code=bool(codes)) for name in names]
    own_codes = codes if len(codes) == len(names) else [""] * len(names)
    shared = len(masses) != len(names)
    if shared:
        warnings.append(f"The {masses[0]:g} t are shared evenly between the goods; give --tonnes for each.")
        masses = [masses[0] / len(names)] * len(names)
    explosive = [found[0].adr_class in ("1", "") for found in entries]
    counted = [mass for mass, counts in zip(masses, explosive, strict=True) if counts or shared]
    explosive_kg = round(1000 * sum(counted), 6)

    parts = tuple(
        _part(found, mass, own, codes, carriage, explosive_kg, warnings)
        for found, mass, own in zip(entries, masses, own_codes, strict=True)
    )
    every_code = [part.tunnel_code for part in parts] + codes
    code = adr.strictest(every_code, carriage, explosive_kg)
    if any(each[1:-1].isdigit() for each in every_code):
        warnings.append(f"The net explosive mass is taken as {explosive_kg:,.0f} kg, from --tonnes.")
    if carriage != "tank":
        holder = "limited quantities" if carriage == "limited" else carriage
        warnings.append(f"The risk model is for tanks. For carriage in {holder} it uses a thin tank's figures.")
    first = adr.first_barred(code, carriage, explosive_kg)
    if carriage == "limited":
        first = adr.first_barred_limited(sum(masses), unit_tonnes)
        warnings.append(
            "That the goods qualify as limited quantities is not checked. Bans other than tunnel categories are "
            "still obeyed."
        )
    load = Load(parts, carriage, code, first, warnings)
    if len(load.tanks()) > 1:
        warnings.append("Each substance of a mixed load counts as a tank of its own, so releases add up and err high.")
    return load


def in_tank(load: Load, safety_level: float) -> Load:
    """Return the load in a road tank of this safety level."""
    level = within("tank safety", safety_level, 0.02, 20)
    if load.carriage != "tank" or not load.parts:
        raise InputError("--tank-safety is for dangerous goods in a tank.")
    if any(wall != "thin" for wall, _ in load.tanks()):
        raise InputError(
            "--tank-safety is for liquids in thin-walled tanks. The figures for a gas allow for its thick wall already."
        )
    note = (
        f"Releases by road are scaled by the reference tank's safety level over {level:g}. That is our assumption "
        "(tank.release_exponent): the level only ranks tanks. Wagons and a table's own consequences are not scaled."
    )
    return replace(load, safety_level=level, warnings=[*load.warnings, note])


def _split(text: str) -> list[str]:
    """Split "1203+1965" or "1203,1965"; a name keeps its commas."""
    pieces = [text] if un_number(text) else [piece.strip() for piece in re.split("[+,;]", text)]
    return pieces if all(map(un_number, pieces)) else [piece.strip() for piece in text.split("+")]


def _entries(name: str, table: GoodsTable, packing_group: str | None, *, has_code: bool) -> list[Good]:
    found = table.find(name)
    if not found:
        number = un_number(name)
        if not has_code or number is None:
            raise InputError(f"{f'UN {number}' if number else repr(name)} is not in {table.source}. {REMEDIES}")
        return [Good(number, "not listed")]
    if packing_group:
        group = one_of("packing group", packing_group, ("i", "ii", "iii")).upper()
        if not any(good.packing_group == group for good in found):
            groups = listing(good.packing_group or "none" for good in found)
            raise InputError(f"{found[0]} has no packing group {group} in {table.source}; it has {groups}.")
        found = [good for good in found if good.packing_group == group]
    allowed = [good for good in found if "PROHIBITED" not in f"{good.note} {good.tunnel_code}".upper()]
    if not allowed:
        raise InputError(f"{found[0].place}: ADR prohibits the carriage of {found[0]}.")
    return allowed


def listed_code(good: Good) -> str | None:
    """Return the entry's tunnel code, or None if the table gives none."""
    if "NOT SUBJECT" in f"{good.note} {good.tunnel_code}".upper():
        return "-"
    try:
        return adr.parse_code(good.tunnel_code) if good.tunnel_code else None
    except InputError as error:
        raise InputError(f"{good.place}, column tunnel_code: {error}") from error


def _part(
    found: list[Good],
    tonnes: float,
    own: str,
    given: list[str],
    carriage: str,
    explosive_kg: float,
    warnings: list[str],
) -> Part:
    """Choose among a UN number's entries, always towards the stricter and the more lethal."""
    if carriage == "tank":
        if not any(good.in_tanks for good in found):
            warnings.append(f"The table lists no tank for {found[0]}. Check --carriage.")
        found = [good for good in found if good.in_tanks] or found
    # An entry that is not modelled goes first: its deaths are unknown, not lower.
    order = (None, *substances.SUBSTANCES)
    good = min(found, key=lambda entry: order.index(substances.model_substance(entry)))
    if len({substances.model_substance(entry) for entry in found}) > 1:
        warnings.append(f"{good} has entries of different danger; the worst is used. Give --packing-group.")

    listed = [code for code in dict.fromkeys(map(listed_code, found)) if code]
    if own and listed and own not in listed:
        warnings.append(f"The given tunnel code {own} is used, but {good} is listed with {' or '.join(listed)}.")
    elif not own and len(listed) > 1:
        warnings.append(
            f"{good} can have tunnel code {' or '.join(listed)}; the strictest is used. "
            "Give --packing-group or --tunnel-code."
        )
    if not (candidates := [own] if own else listed or given):
        raise InputError(f"{good.place}: {good} has no tunnel code. Give the transport document's with --tunnel-code.")

    substance = substances.model_substance(good)
    if note := substances.stand_in_note(good):
        warnings.append(note)
    return Part(good, tonnes, adr.strictest(candidates, carriage, explosive_kg), substance)
