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
    """The goods on one vehicle. A load with no parts is that of an ordinary truck."""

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
    _check_counts(len(names), masses, codes, packing_group)

    warnings = list(table.warnings)
    entries = [_entries(name, table, packing_group, has_code=bool(codes)) for name in names]
    # A single code for several goods is that of the whole load, not of each good.
    part_codes = codes if len(codes) == len(names) else [""] * len(names)
    shared = len(masses) != len(names)
    if shared:
        warnings.append(f"The {masses[0]:g} t are shared evenly between the goods; give --tonnes for each.")
        masses = [masses[0] / len(names)] * len(names)
    explosive_kg = _explosive_kg([candidates[0] for candidates in entries], masses, shared=shared)

    parts = tuple(
        _part(
            candidates,
            mass,
            given_code=part_code,
            load_codes=codes,
            carriage=carriage,
            explosive_kg=explosive_kg,
            warnings=warnings,
        )
        for candidates, mass, part_code in zip(entries, masses, part_codes, strict=True)
    )
    every_code = [part.tunnel_code for part in parts] + codes
    code = adr.strictest(every_code, carriage, explosive_kg)
    if any(map(adr.depends_on_mass, every_code)):
        warnings.append(f"The net explosive mass is taken as {explosive_kg:,.0f} kg, from --tonnes.")
    warnings += _carriage_warnings(carriage)
    first = adr.first_barred(code, carriage, explosive_kg)
    if carriage == "limited":
        first = adr.first_barred_limited(sum(masses), unit_tonnes)
    load = Load(parts, carriage, tunnel_code=code, first_barred=first, warnings=warnings)
    if len(load.tanks()) > 1:
        warnings.append("Each substance of a mixed load counts as a tank of its own, so releases add up and err high.")
    return load


def _check_counts(goods: int, masses: list[float], codes: list[str], packing_group: str | None) -> None:
    """Refuse options that do not fit the number of goods."""
    for option, given in (("--tonnes", masses), ("--tunnel-code", codes)):
        if len(given) not in (0, 1, goods):
            raise InputError(f"Give {option} once, or once for each of the {goods} goods.")
    if packing_group and goods > 1:
        raise InputError("--packing-group is for a single good. For a mixed load give each --tunnel-code.")


def _explosive_kg(goods: list[Good], masses: list[float], *, shared: bool) -> float:
    """Return the most that the net explosive mass can be.

    A good that is not listed may be an explosive. If the goods have one `shared` mass, all of it may be.
    """
    counted = [mass for good, mass in zip(goods, masses, strict=True) if shared or good.adr_class in ("1", "")]
    return round(1000 * sum(counted), 6)


def _carriage_warnings(carriage: str) -> list[str]:
    if carriage == "tank":
        return []
    holder = "limited quantities" if carriage == "limited" else carriage
    warnings = [f"The risk model is for tanks. For carriage in {holder} it uses a thin tank's figures."]
    if carriage == "limited":
        warnings.append(
            "That the goods qualify as limited quantities is not checked. Bans other than tunnel categories are "
            "still obeyed."
        )
    return warnings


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
    """Return the table's entries that a name can mean. A UN number that is not listed will do if a code is given."""
    entries = table.find(name)
    if not entries:
        number = un_number(name)
        if not has_code or number is None:
            label = f"UN {number}" if number else repr(name)
            raise InputError(f"{label} is not in {table.source}. {REMEDIES}")
        return [Good(number, "not listed")]
    if packing_group:
        group = one_of("packing group", packing_group, ("i", "ii", "iii")).upper()
        if not any(good.packing_group == group for good in entries):
            groups = listing(good.packing_group or "none" for good in entries)
            raise InputError(f"{entries[0]} has no packing group {group} in {table.source}; it has {groups}.")
        entries = [good for good in entries if good.packing_group == group]
    allowed = [good for good in entries if "PROHIBITED" not in f"{good.note} {good.tunnel_code}".upper()]
    if not allowed:
        raise InputError(f"{entries[0].place}: ADR prohibits the carriage of {entries[0]}.")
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
    entries: list[Good],
    tonnes: float,
    *,
    given_code: str,
    load_codes: list[str],
    carriage: str,
    explosive_kg: float,
    warnings: list[str],
) -> Part:
    """Choose among a UN number's entries, always towards the stricter and the more lethal."""
    if carriage == "tank":
        if not any(good.in_tanks for good in entries):
            warnings.append(f"The table lists no tank for {entries[0]}. Check --carriage.")
        entries = [good for good in entries if good.in_tanks] or entries
    # An entry that is not modelled goes first: its deaths are unknown, not lower.
    order = (None, *substances.SUBSTANCES)
    good = min(entries, key=lambda entry: order.index(substances.model_substance(entry)))
    if len({substances.model_substance(entry) for entry in entries}) > 1:
        warnings.append(f"{good} has entries of different danger; the worst is used. Give --packing-group.")

    listed = [code for code in dict.fromkeys(map(listed_code, entries)) if code]
    if given_code and listed and given_code not in listed:
        warnings.append(f"The given tunnel code {given_code} is used, but {good} is listed with {' or '.join(listed)}.")
    elif not given_code and len(listed) > 1:
        warnings.append(
            f"{good} can have tunnel code {' or '.join(listed)}; the strictest is used. "
            "Give --packing-group or --tunnel-code."
        )
    candidates = [given_code] if given_code else (listed or load_codes)
    if not candidates:
        raise InputError(f"{good.place}: {good} has no tunnel code. Give the transport document's with --tunnel-code.")

    substance = substances.model_substance(good)
    if note := substances.stand_in_note(good):
        warnings.append(note)
    return Part(good, tonnes, adr.strictest(candidates, carriage, explosive_kg), substance)
