"""Splits the value of a `:conditional` tag, such as "no @ (Mo-Fr 07:00-09:00 AND weight>7.5); yes @ delivery"."""

import re
from functools import lru_cache
from typing import NamedTuple

LONGEST = 1000  # characters; OpenStreetMap itself allows 255


class Clause(NamedTuple):
    """A value that holds when all of its conditions do."""

    value: str
    conditions: tuple[str, ...]


@lru_cache(maxsize=4096)
def clauses(text: str) -> tuple[Clause, ...] | None:
    """Return the clauses in the order written, or None if the text is not made of clauses."""
    if len(text) > LONGEST or text.count("(") != text.count(")"):
        return None
    first, *rest = text.split("@")
    parsed = []
    value = first
    for number, piece in enumerate(rest, 1):
        next_value = ""
        if number < len(rest):
            # The next value follows the closing bracket, or else the last semicolon.
            closing = piece.rfind(")") if piece.lstrip().startswith("(") else -1
            cut = piece.find(";", closing) if closing >= 0 else piece.rfind(";")
            if cut < 0:
                return None
            piece, next_value = piece[:cut], piece[cut + 1 :]
        parts = re.split(r"\s+AND\s+", re.sub(r"[()]", " ", piece), flags=re.IGNORECASE)
        clause = Clause(value.strip(), tuple(part.strip(" ;\t") for part in parts))
        if not (clause.value and all(clause.conditions)):
            return None
        parsed.append(clause)
        value = next_value
    return tuple(parsed) or None
