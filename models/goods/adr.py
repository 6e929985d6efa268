"""ADR 8.6.3 and 8.6.4: which tunnel categories a tunnel restriction code bars."""

import math
import re

from tankroute.data.core.errors import InputError

CATEGORIES = "ABCDE"
CARRIAGES = ("tank", "bulk", "packages", "limited")
CODES = ("B", "B1000C", "B/D", "B/E", "C", "C5000D", "C/D", "C/E", "D", "D/E", "E", "-")


def parse_code(text: str) -> str:
    """Read a code as a transport document or Table A writes it: "C/D", "(C/D)", "2 (C/D)" or "(—)"."""
    bracketed = re.findall(r"\(([^()]*)\)", text)
    code = re.sub(r"\s", "", bracketed[0] if len(bracketed) == 1 else text).upper()
    code = re.sub("[\u2010-\u2015\u2212]", "-", code)
    if code not in CODES:
        raise InputError(f"{text!r} is not an ADR tunnel code. The codes are {', '.join(CODES[:-1])} and (-).")
    return code


def first_barred_limited(tonnes: float, unit_tonnes: float = math.inf) -> str | None:
    """Return the category barred to limited quantities: E if the unit must be marked (3.4.13 and 3.4.14)."""
    return "E" if unit_tonnes > 12 and round(tonnes, 9) > 8 else None


def depends_on_mass(code: str) -> bool:
    """Tell a code such as B1000C, whose first letter holds above that net explosive mass in kg."""
    return code[1:-1].isdigit()


def first_barred(code: str, carriage: str, explosive_kg: float) -> str | None:
    """Return the first category that the code bars, with all later ones, or None if it bars none.

    `explosive_kg` is the net explosive mass on the whole transport unit.
    """
    if code == "-":
        return None
    if depends_on_mass(code):
        return code[0] if explosive_kg > int(code[1:-1]) else code[-1]
    # In a code such as C/E the first letter is for tanks. Only in D/E is it for bulk as well.
    return code[0] if carriage == "tank" or (carriage == "bulk" and code == "D/E") else code[-1]


def strictest(codes: list[str], carriage: str, explosive_kg: float) -> str:
    """Return the code that bars the most categories for this carriage and mass."""
    return min(codes, key=lambda code: (first_barred(code, carriage, explosive_kg) or "Z", CODES.index(code)))


def categories_from(first: str | None) -> list[str]:
    """Return a category and all stricter ones."""
    return [] if first is None else list(CATEGORIES[CATEGORIES.index(first) :])
