"""Which of the Danish model's five substances stands for a good. The matching is our own assumption."""

from tankroute.data.inputs.goods_table import Good

SUBSTANCES = ("chlorine", "ammonia", "lpg", "petrol", "diesel")  # the most lethal first

_THEMSELVES = {
    "1017": "chlorine",
    "1005": "ammonia",
    **dict.fromkeys(("1011", "1075", "1965", "1969", "1978"), "lpg"),
    "1203": "petrol",
    "1202": "diesel",
}
_AMMONIA_SOLUTIONS = ("2073", "3318")


def model_substance(good: Good) -> str | None:
    """Return the nearest substance by ADR class and classification code, or None if none is near."""
    code = good.classification_code
    if good.un in _THEMSELVES:
        return _THEMSELVES[good.un]
    if good.un in _AMMONIA_SOLUTIONS:
        return "ammonia"
    if good.adr_class == "2":
        # The code does not tell how toxic a gas is: phosgene shares ammonia's. So take the worse one.
        if "T" in code:
            return "chlorine"
        return "lpg" if "F" in code else None
    if good.adr_class == "3" and code.startswith("F"):
        return "diesel" if good.packing_group == "III" else "petrol"
    return None


def stand_in_note(good: Good) -> str | None:
    """Say how far the model substance is from the good, unless it is the good itself."""
    substance = model_substance(good)
    if substance is None or good.un in _THEMSELVES:
        return None
    note = f"{good} is modelled as {substance}, the nearest of the model's five substances."
    if substance == "chlorine":
        return f"{note} It may be far more or far less toxic."
    if good.adr_class == "3" and "T" in good.classification_code:
        return f"{note} Its toxicity is not modelled, so deaths may be too low."
    return note


def tank_wall(good: Good) -> str:
    """Return "thick" for a gas, which travels under pressure, and "thin" for anything else."""
    return "thick" if good.adr_class == "2" else "thin"


def may_pollute_water(good: Good) -> bool:
    """Tell whether a water protection ban is taken to apply: to all but gases that are not toxic or corrosive."""
    code = good.classification_code
    return good.adr_class != "2" or not code or "T" in code or "C" in code or good.un in _AMMONIA_SOLUTIONS


def may_explode_or_burn(good: Good) -> bool:
    """Tell whether a ban on explosive or readily flammable goods is taken to apply."""
    if good.adr_class[:1] in ("", "1", "3", "4", "5"):
        return True
    if good.adr_class == "7":
        return False
    code = good.classification_code
    return not code or "F" in code or "S" in code  # unknown, flammable or self-heating
